"""Descriptions, the advice in a refusal, and the doubts that are said aloud."""

import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from stock_thresholds import InputError, read_forecast
from tests.support.layouts import (
    DEMAND,
    VALUES,
    WEEKS,
    assert_read,
    long,
    text,
    turned,
    wide,
    with_column,
)
from tests.support.saved_files import DAYS, ORDINARY, REFUSED, TOTALS, aligned, rates

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FARES = dict(zip("QBY", VALUES, strict=True))


@pytest.mark.parametrize("kind", ORDINARY)
def test_what_is_ordinary_is_read_without_a_warning(read, kind):
    found = read(ORDINARY[kind])
    assert_read(found)
    assert found.warnings == []


def test_an_empty_cell_between_spaces_shifts_nothing(read):
    rows = with_column(long(), "last year", lambda *_: 3)
    rows[4][2] = ""
    with pytest.raises(InputError, match="line 5 has 3 cells"):
        read(aligned(rows, "  "))


MEANS = [["week", *(f"{v} {what}" for v in VALUES for what in ("mean", "sd"))]]
MEANS += [[t, *(x for n in row for x in (n, n**0.5))] for t, row in zip(WEEKS, DEMAND, strict=True)]
SOLD = long(head=["week", "fare", "bookings"], demand=DEMAND // 2)
DOUBTS = {
    "'bookings' has numbers.*'unconstrained'": (
        with_column(SOLD, "unconstrained", lambda t, v, _: DEMAND[WEEKS.index(t), VALUES.index(v)]),
        {},
    ),
    "'kysyntä'.*--columns 'week,fare,kysyntä' gives.*demand 30": (
        with_column(SOLD, "kysyntä", lambda t, v, _: DEMAND[WEEKS.index(t), VALUES.index(v)]),
        {"columns": ["week", "fare", "kysyntä"]},
    ),
    "class numbers.*--fares": (
        wide(head=["period", 1, 2, 3]),
        {"fares": dict(enumerate(VALUES, 1))},
    ),
    "only rise.*--counts to-date gives.*demand 30": (
        wide(DAYS, ["days prior", *VALUES], DEMAND.cumsum(0)),
        {"counts": "to-date"},
    ),
    "only fall.*--counts to-come": (
        long(demand=DEMAND[::-1].cumsum(0)[::-1]),
        {"counts": "to-come"},
    ),
    "'duration' has numbers.*--times duration": (
        rates("demand", "duration"),
        {"times": "duration"},
    ),
    "taken for a rate": (rates("arrival rate", "length"), {}),
    "'90 sd'.* not used": (MEANS, {}),
    r"'520\+' is a band": (wide(head=["week", 90, 210, "520+"]), {}),
}


@pytest.mark.parametrize("message", DOUBTS)
def test_each_doubt_is_said_with_its_cure(read, message):
    rows, cure = DOUBTS[message]
    with pytest.warns(UserWarning, match=message):
        read(text(rows))
    assert_read(read(text(rows), **cure))


def test_a_rate_needs_a_length_in_its_own_unit(read):
    with pytest.raises(InputError, match="is a rate"):
        read(text(rates("demand per day", "length (weeks)")))
    with pytest.warns(UserWarning, match="is a rate"):
        read(text(long(head=["week", "fare", "demand per day"])))


@pytest.mark.parametrize("part", ["row", "column"])
def test_what_a_workbook_hides(tmp_path, part):
    book, rows = openpyxl.Workbook(), wide()
    for row in (
        [*rows, ["week 5", 30, 10, 4]] if part == "row" else with_column(rows, 999, lambda *_: 9)
    ):
        book.active.append(row)
    (
        book.active.row_dimensions[6] if part == "row" else book.active.column_dimensions["E"]
    ).hidden = True
    book.save(path := tmp_path / "f.xlsx")
    with pytest.warns(UserWarning, match="Hidden.*--hidden skip gives.*demand 30"):
        read_forecast(path)
    assert_read(read_forecast(path, hidden="skip"))
    assert read_forecast(path, hidden="read").warnings == []


BANDS = ["80-149 €", "150-399 €", "400+"]
NO_FARES = {
    "wide": (wide(head=["week", *FARES]), FARES),
    "long": (long(head=["week", "class", "demand"], values=FARES), FARES),
    "under fare": (long(head=["week", "fare", "demand"], values=FARES), FARES),
    "down": (turned(wide(head=["class", *FARES])), FARES),
    "names": (
        wide(head=["week", "Saver", "Flex", "First"]),
        {"saver": 90, "Flex": 210, "First": 520},
    ),
    "bands": (wide(head=["week", *BANDS]), dict(zip(BANDS, VALUES, strict=True))),
    "pairs": ([["week", *(f"{c} {w}" for c in FARES for w in ("mean", "sd"))], *MEANS[1:]], FARES),
}


@pytest.mark.parametrize("kind", NO_FARES)
def test_classes_without_fares_are_named_and_can_be_given_them(read, kind):
    rows, fares = NO_FARES[kind]
    with pytest.raises(InputError, match=r"(have no fares|need one fare each).*--fares") as refused:
        read(text(rows))
    assert refused.value.readings == ()
    assert all(name.casefold() in str(refused.value).casefold() for name in fares)
    assert_read(read(text(rows), fares=fares))


def test_a_demand_or_a_deviation_is_never_offered_as_a_fare(read):
    pairs = [["week", *(f"{w} {c}" for c in FARES for w in ("fare", "demand"))]]
    pairs += [
        [t, *(x for pair in zip(VALUES, row, strict=True) for x in pair)]
        for t, row in zip(WEEKS, DEMAND, strict=True)
    ]
    means = [["Class", "Mean", "SD"], *([c, 10 * n, n] for c, n in zip(FARES, TOTALS, strict=True))]
    for rows, cause in ((pairs, "long layout"), (means, "Q, B and Y have no fares")):
        with pytest.raises(InputError, match=cause) as refused:
            read(text(rows))
        assert refused.value.readings == ()


def in_doubt(rng):
    """A random forecast, saved so that the reader cannot know how it is meant."""
    size = rng.integers(3, 7), rng.integers(2, 5)
    values = np.sort(rng.choice(np.arange(60, 900, 10), size[1], replace=False)).tolist()
    demand = np.round(rng.exponential(3, size), 2) + 0.01
    labels, head, shown = (
        [f"week {n + 1}" for n in range(size[0])],
        ["period", "fare", "demand"],
        demand,
    )
    if rng.random() < 0.4:
        for n in rng.choice(3, rng.integers(1, 4), replace=False):
            head[n] = ["jakso", "hinta", "kpl"][n]
    if rng.random() < 0.3:
        head[2], shown = f"cumulative {head[2]}", demand.cumsum(axis=0)
    if rng.random() < 0.3:
        labels, shown = labels[::-1], shown[::-1]
    rows = long(labels, head, shown, values)
    if rng.random() < 0.2:
        return turned(wide(range(1, size[0] + 1), ["week", *values], demand)), values, demand
    if rng.random() < 0.3:
        rows = with_column(rows, rng.choice(["sd", "requests"]), lambda t, v, n: round(n**0.5, 2))
    if rng.random() < 0.3:
        rows = [["flight", *rows[0]], *([f, *row] for f in ("A1", "B2") for row in rows[1:])]
    order = rng.permutation(len(rows[0]))
    return [[row[n] for n in order] for row in rows], values, demand


MISREAD = [133, 346]  # seeds at which the likelier reading is the wrong one


@pytest.mark.parametrize("count", [30, pytest.param(600, marks=pytest.mark.slow)])
def test_each_reading_that_is_offered_runs_and_one_is_the_truth(run_json, count):
    def is_truth(found):
        same = found["values"][::-1] == values and np.shape(found["arrivals"]) == demand.shape
        return same and np.allclose(np.fliplr(found["arrivals"]), demand)

    def read_with(flags):
        return run_json("forecast", "f.csv", *shlex.split(flags))

    refused = misread = 0
    for seed in {*range(count), *MISREAD}:
        rows, values, demand = in_doubt(np.random.default_rng(seed))
        Path("f.csv").write_text(content := text(rows))
        try:
            found = read_forecast("f.csv")
        except InputError as error:
            refused += 1
            outcomes = [read_with(reading.flags) for reading in error.readings]
            for reading, outcome in zip(error.readings, outcomes, strict=True):
                assert reading.flags in str(error) and list(reading.values[::-1]) == values, content
                assert outcome["read"]["total_demand"] == reading.total_demand
            assert any(map(is_truth, outcomes)), f"{error}\n{content}"
            continue
        if not is_truth({"values": found.values.tolist(), "arrivals": found.arrivals}):
            misread += 1
            cures = re.findall(r"(--.*?) gives fares", "\n".join(found.warnings))
            assert any(is_truth(read_with(cure)) for cure in cures), content
    assert refused > count / 2
    assert misread >= len(MISREAD)


NOTHING_TO_OFFER = {
    *(r"demand \[%\]", "000s.*scaled", "second table", "error #REF!"),
    *("line 5.*demand is missing", "line 6.*demand is missing"),
    *("may hold the fares", "fares of classes 11 to 13", "'Hinta' may hold"),
    *("across or down", "line 1: the fares may run"),
    *("booking log", "booking log.*booking date", "booking log.*'booking id'"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_offers_the_files_own_fares_or_nothing(read, message):
    with pytest.raises(InputError) as refused:
        read(text(REFUSED[message]))
    offered = {fare for reading in refused.value.readings for fare in reading.values}
    if message in NOTHING_TO_OFFER:
        assert refused.value.readings == ()
    else:
        assert offered
        assert offered <= {*VALUES, 400, 150, 80}
