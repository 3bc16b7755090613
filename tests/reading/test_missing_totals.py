"""A running total that is missing, as a blank or as a dash, cancels nothing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas import DataFrame

from stock_thresholds import InputError, read_forecast

SNAPSHOTS = "fare,D-60,D-30,D-14,D-7,D-0\n100,8,12,13,-,-\n200,4,10,15,22,30\n300,0,1,2,5,9"


def test_a_dash_after_a_total_is_missing_and_the_account_says_so(read):
    found = read(SNAPSHOTS, order="countdown", counts="to-date")
    assert found.arrivals.sum() == 52
    assert found.account.notes == [
        "A dash is read as a missing figure, so the running total stays as it was (2 cells)."
    ]


def test_a_dash_among_counts_per_period_is_still_zero(read):
    found = read(SNAPSHOTS, order="countdown", counts="per-period")
    assert (found.arrivals.sum(), found.account.notes) == (131, [])


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize("kind", ["to-date", "to-come"])
@given(seed=st.integers(0, 10**6))
def test_each_class_keeps_its_last_total_though_two_share_a_fare(kind, is_long, seed):
    rng = np.random.default_rng(seed)
    fares = [400, 100, 100]
    totals = rng.integers(1, 9, (3, 5)).cumsum(axis=1)
    is_missing = rng.random((3, 5)) < 0.3
    is_missing[0, 2] = False
    last_totals = np.where(is_missing, 0, totals).max(axis=1)
    cells = np.where(is_missing, "-", totals.astype(str))
    if kind == "to-come":
        cells = cells[:, ::-1]
    table = DataFrame(cells, columns=[f"week {n}" for n in range(1, 6)]).assign(fare=fares)
    how = {"header": 1, "value": "fare", "layout": "fares-down", "order": "file", "counts": kind}
    if is_long:
        table = table.melt("fare", var_name="week", value_name="demand")
        how |= {"layout": "long", "period": "week", "demand": "demand"}
    found = read_forecast(table, description=how)
    assert found.arrivals.sum() == last_totals.sum()
    assert not any("cancelled" in note for note in found.account.notes)


@pytest.mark.parametrize("heading", ["class", "luokka", "fare"])
@pytest.mark.parametrize("kind", ["to-date", "to-come"])
@given(seed=st.integers(0, 10**6))
@pytest.mark.filterwarnings("ignore:All rows share one stock")
def test_named_classes_are_matched_by_name_though_rows_are_missing_or_moved(kind, heading, seed):
    rng = np.random.default_rng(seed)
    rows = []
    booked = 0
    for name, fare in (("Y", 400), ("Q", 100), ("V", 100)):
        totals = rng.integers(1, 9, 4).cumsum()
        steps = np.flatnonzero((rng.random(4) < 0.6) | (np.arange(4) == 1))
        booked += totals[steps[-1]]
        for step in steps:
            week = step + 1 if kind == "to-date" else 4 - step
            label = f"{name} (${fare})" if heading == "fare" else name
            rows.append({"week": week, "fare": fare, heading: label, "demand": totals[step]})
    rows.append(rows[0] | {"week": 5 if kind == "to-come" else 0, "demand": 0})
    table = DataFrame([rows[n] for n in rng.permutation(len(rows))])
    how = {"header": 1, "period": "week", "value": "fare", "demand": "demand", "counts": kind}
    how |= {"order": "ascending", "skip_columns": [heading] if heading != "fare" else []}
    found = read_forecast(table, description=how)
    assert found.arrivals.sum() == booked
    assert not any("cancelled" in note for note in found.account.notes)


def test_a_missing_row_of_unnamed_classes_is_refused(read):
    content = "days out,fare,bookings\n30,100,2\n30,100,10\n14,100,5\n14,100,12\n0,100,15"
    with pytest.raises(InputError, match="a row of the fare 100 is missing in '0'"):
        read(content, counts="to-date")
    assert read(f"{content}\n0,100,15", counts="to-date").arrivals.sum() == 30


@pytest.mark.parametrize("labels", ["AB CD AB CD", "A1 B2 C3 D4"])
def test_other_text_beside_running_totals_splits_no_class(read, labels):
    rows = zip(labels.split(), ["1,100,6", "2,100,9", "2,300,4", "1,300,1"], strict=True)
    content = "\n".join(["agent,week,fare,demand", *map(",".join, rows)])
    assert read(content, counts="to-date", order="ascending").arrivals.sum() == 13
