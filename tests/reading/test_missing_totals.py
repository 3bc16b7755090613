"""A running total that is missing, as a blank or as a dash, cancels nothing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas import DataFrame

from stock_thresholds import read_forecast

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
