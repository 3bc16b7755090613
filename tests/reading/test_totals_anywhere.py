"""A labelled total never counts as customers, wherever its word stands."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stock_thresholds import InputError, read_forecast
from tests.support.layouts import text, turned

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WORDS = ["Total", "Grand Total", "TOTAL", "Summe", "Total général", "Sum of all classes"]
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
    for corner in (["class", "fare"], ["week", "fare"]):
        head = [*corner, *WEEKS]
        for later in with_a_total(by_class, demand.sum(axis=1), ["X", 193], word):
            yield turned([head, *by_class]), turned([head, *later])
            if corner[0] == "class":
                yield [head, *by_class], [head, *later]
    by_week = [[week, *counts] for week, counts in zip(WEEKS, demand, strict=True)]
    for later in with_a_total(by_week, demand.sum(axis=0), [""], word):
        yield [["week", *fares], *by_week], [["week", *fares], *later]
        yield turned([["fare", *fares], *by_week]), turned([["fare", *fares], *later])


@pytest.mark.parametrize("tables", [class_tables, long_tables, wide_tables])
@settings(max_examples=5)
@given(seed=st.integers(0, 10**6), word=st.sampled_from(WORDS))
def test_a_total_is_left_out_or_refused_with_its_cure(tables, seed, word, tmp_path_factory):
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
        with pytest.raises(InputError, match="looks like a total") as refusal:
            read(later, description=truth.description)
        assert refusal.value.readings[0].flags == "--totals drop", text(later)
        for found in (read(later), read(later, description=truth.description, totals="drop")):
            assert found.values.tolist() == fares, text(later)
            assert found.arrivals.tolist() == truth.arrivals.tolist(), text(later)


@pytest.mark.parametrize(
    "content",
    [
        "measure,class,fare,demand\nTotal,Y,400,5\nTotal,M,250,8\nTotal,Q,100,9",
        "class,fare,demand,note\nY,400,5,total rebooked\nM,250,8,\nQ,100,9,average",
        "class,fare,demand\nY,400,5\nM,250,6\nAll inclusive,100,11",
        "Hotel,Total\nweek,400,100\n1,5,8\n2,4,5",
    ],
)
def test_a_word_that_names_no_total_changes_nothing(read, content):
    found = read(content)
    assert found.arrivals.sum() == 22
    assert not any("total" in warning.lower() for warning in found.warnings)


def test_a_name_that_may_be_a_total_is_read_with_a_warning(read):
    content = "class,fare,demand\nY,400,5\nTotal Flex,250,8\nQ,100,9"
    for found in (read(content), read(content, description=read(content).description)):
        assert found.arrivals.sum() == 22
        assert "Line 3 is called 'Total Flex', and was read" in " ".join(found.warnings)


def test_a_chance_sum_that_the_user_kept_is_not_doubted_again(read):
    content = "period,90,210\npresale,1,2\nseason,2,1\nrush,3,3"
    assert read(content, description=read(content, totals="keep").description).arrivals.sum() == 12


def test_a_description_sees_a_total_in_unknown_words_as_the_guess_does(read):
    table = "Class,Fare,Mean\nY,400,5\nM,250,8\nQ,100,16"
    with pytest.raises(InputError, match="'Yhteensä' looks like a total"):
        read(f"{table}\nYhteensä,193,29", description=read(table).description)
