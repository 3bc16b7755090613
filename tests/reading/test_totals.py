"""A labelled total never counts as customers, wherever its word stands."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stock_thresholds import InputError, read_forecast
from tests.support.layouts import text, turned

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WORDS = ["Total", "Grand Total", "TOTAL", "Summe", "Total général"]
CLASSES = ["Y", "M", "Q"]
WEEKS = ["week 1", "week 2", "week 3"]


def with_a_total(items, sums, usual, word):
    """`items` and one more, first, inside or last, with the word in each of its labels in turn."""
    for place, label in product({0, 1, len(items)}, range(len(usual))):
        labels = [*usual[:label], word, *usual[label + 1 :]]
        yield [*items[:place], [*labels, *sums], *items[place:]]


def class_tables(fares, demand, word):
    head = ["Class", "Fare", "Mean"]
    rows = [list(row) for row in zip(CLASSES, fares, demand.sum(axis=0), strict=True)]
    for later in with_a_total(rows, [demand.sum()], ["", 193], word):
        yield [head, *rows], [head, *later]
        yield turned([head, *rows]), turned([head, *later])


def long_tables(fares, demand, word):
    head = ["period", "class", "fare", "demand"]
    groups = [
        [[week, *row] for row in zip(CLASSES, fares, counts, strict=True)]
        for week, counts in zip(WEEKS, demand, strict=True)
    ]
    rows = [row for group in groups for row in group]
    for later in with_a_total(rows, [demand.sum()], [WEEKS[-1], "", 193], word):
        yield [head, *rows], [head, *later]
    of_weeks = [
        with_a_total(group, [counts.sum()], [week, "", 193], word)
        for group, counts, week in zip(groups, demand, WEEKS, strict=True)
    ]
    for later in zip(*of_weeks, strict=True):
        yield [head, *rows], [head, *(row for group in later for row in group)]
    of_fares = [[word, *row] for row in zip(CLASSES, fares, demand.sum(axis=0), strict=True)]
    yield [head, *rows], [head, *rows, *of_fares]


def wide_tables(fares, demand, word):
    """A line of class names and one of fares, in each order, down and across."""
    by_class = [[name, fare, *n] for name, fare, n in zip(CLASSES, fares, demand.T, strict=True)]
    for later in with_a_total(by_class, demand.sum(axis=1), ["X", 193], word):
        head = ["week", "fare", *WEEKS]
        yield turned([head, *by_class]), turned([head, *later])
        head = ["class", "fare", *WEEKS]
        yield [head, *by_class], [head, *later]
    by_week = [[week, *counts] for week, counts in zip(WEEKS, demand, strict=True)]
    for later in with_a_total(by_week, demand.sum(axis=0), [""], word):
        yield [["week", *fares], *by_week], [["week", *fares], *later]
        yield turned([["fare", *fares], *by_week]), turned([["fare", *fares], *later])


@pytest.mark.parametrize("tables", [class_tables, long_tables, wide_tables])
@settings(max_examples=5)
@given(seed=st.integers(0, 10**6), word=st.sampled_from(WORDS))
def test_a_total_is_left_out(tables, seed, word, tmp_path_factory):
    rng = np.random.default_rng(seed)
    fares = sorted(rng.choice(np.arange(200, 900, 10), 3, replace=False).tolist(), reverse=True)
    demand = rng.integers(1, 30, (3, 3)) + rng.integers(0, 4, (3, 3)) / 4
    path = tmp_path_factory.mktemp("totals") / "f.csv"

    def read(rows, **options):
        path.write_text(text(rows), encoding="utf-8")
        return read_forecast(path, **options)

    for first, later in tables(fares, demand, word):
        truth = read(first)
        assert truth.arrivals.sum() == demand.sum(), text(first)
        for description in (None, truth.description):
            try:
                found = read(later, description=description)
            except InputError as refusal:  # a subtotal amid its parts
                assert tables is long_tables and "--totals drop" in str(refusal), text(later)
                found = read(later, description=description, totals="drop")
            assert found.values.tolist() == fares, text(later)
            assert found.arrivals.tolist() == truth.arrivals.tolist(), text(later)


@pytest.mark.parametrize(
    "content",
    [
        "measure,class,fare,demand\nTotal,Y,400,5\nTotal,M,250,8\nTotal,Q,100,9",
        "class,fare,demand,note\nY,400,5,total rebooked\nM,250,8,\nQ,100,9,average",
        "class,fare,demand\nY,400,5\nM,250,8\nAll inclusive,100,9",
        "Hotel,Total\nweek,400,100\n1,5,8\n2,4,5",
    ],
)
def test_a_word_that_names_no_total_changes_nothing(read, content):
    assert read(content).arrivals.sum() == 22


@pytest.mark.parametrize(
    ("content", "total"),
    [
        ("class,fare,demand\nY,400,5\nTotal Flex,250,8\nQ,100,9", 22),
        ("period,90,210\npresale,1,2\nseason,2,1\nrush,3,3", 12),
    ],
)
def test_what_the_user_keeps_is_not_doubted_again(read, content, total):
    with pytest.raises(InputError, match="--totals keep"):
        read(content)
    how = read(content, totals="keep").description
    assert read(content, description=how).arrivals.sum() == total


def test_a_sum_in_unknown_words_can_be_dropped(read):
    content = "Class,Fare,Mean\nY,400,5\nM,250,8\nQ,100,16\nYhteensä,193,29"
    with pytest.raises(InputError, match="'Yhteensä' is the sum of others"):
        read(content)
    assert read(content, totals="drop").arrivals.sum() == 29


@pytest.mark.parametrize("labels", [WEEKS, ["early", "mid", "late"], [1, 2, 3]])
def test_a_period_of_a_series_may_equal_a_small_sum(read, labels):
    rows = [["period", 90, 210], *zip(labels, [2, 1, 3], [1, 1, 2], strict=True)]
    assert read(text(rows)).arrivals.sum() == 10


def test_an_odd_name_at_a_mean_fare_is_refused_however_small_its_sum(read):
    with pytest.raises(InputError, match="'Economy' is the sum"):
        read("class,fare,demand\nQ,410,28\nEconomy,703.59,5\nV,680,3\nK,730,3")
