"""Booking snapshots, with cancellations and missing figures, and demand curves."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas import DataFrame

from stock_thresholds import InputError, policy, read_forecast
from stock_thresholds.storage import DATA
from tests.support import layouts

SNAPSHOTS = "fare,D-60,D-30,D-14,D-7,D-0\n100,8,12,13,-,-\n200,4,10,15,22,30\n300,0,1,2,5,9"
DAYS = ["D-30", "D-14", "D-7", "D-0"]
BOOKED = {400: [1, 2, 4, 8], 220: [3, 7, 10, 12], 90: [14, 20, 22, 21]}
STAYING = [[1, 3, 14], [1, 4, 6], [2, 3, 1], [4, 2, 0]]


def fares_down(booked, days=DAYS):
    lines = [["fare", *days], *([fare, *counts] for fare, counts in booked.items())]
    return "\n".join(",".join(map(str, line)) for line in lines)


def periods_down(booked):
    lines = [["days out", *booked], *zip(DAYS, *booked.values(), strict=True)]
    return "\n".join(",".join(map(str, line)) for line in lines)


def long(booked):
    rows = [f"{day},{fare},{booked[fare][t]}" for t, day in enumerate(DAYS) for fare in booked]
    return "\n".join(["days out,fare,bookings", *rows])


LAYOUTS = pytest.mark.parametrize("layout", [fares_down, periods_down, long])


@LAYOUTS
def test_those_who_stay_are_the_demand(read, layout):
    found = read(layout(BOOKED), counts="to-date")
    assert found.arrivals.tolist() == STAYING
    assert "1 of 42 bookings were cancelled" in found.describe()
    assert found.warnings == []


@LAYOUTS
def test_to_come_is_the_mirror_image(read, layout):
    mirrored = {fare: counts[::-1] for fare, counts in BOOKED.items()}
    assert read(layout(mirrored), counts="to-come").arrivals.tolist() == STAYING[::-1]
    with pytest.raises(InputError, match="hardly rise"):
        read(layout(mirrored))


@LAYOUTS
def test_a_cancellation_does_not_hide_running_totals(read, layout):
    with pytest.raises(InputError, match="hardly fall"):
        read(layout(BOOKED))


@pytest.mark.parametrize("seed", range(10))
def test_a_cancellation_takes_back_the_latest_booking(read, seed):
    changes = np.random.default_rng(seed).integers(-2, 9, 6).tolist()
    changes[0] = 12
    booked_in = []  # the period of each booking that is on hand
    for period, change in enumerate(changes):
        booked_in = booked_in + [period] * change if change >= 0 else booked_in[:change]
    text = fares_down({100: np.cumsum(changes)}, [f"week {n}" for n in range(1, 7)])
    found = read(text, counts="to-date", layout="fares-down")
    assert found.arrivals[:, 0].tolist() == np.bincount(booked_in, minlength=6).tolist()


@pytest.mark.parametrize(
    ("counts", "is_read"),
    [([3, 9, 6, 6], True), ([3, 9, 5.9, 5.9], False), ([9, 9, 9, 8], False), ([9, 10, 9, 9], True)],
)
def test_the_limit_on_cancellations(read, counts, is_read):
    text = fares_down({100: counts})
    if is_read:
        assert read(text, counts="to-date", layout="fares-down").arrivals.sum() == counts[-1]
    else:
        with pytest.raises(InputError, match="over a third, or end below their start"):
            read(text, counts="to-date", layout="fares-down")


@pytest.mark.parametrize(
    ("counts", "total", "meaning"), [("to-date", 52, "no change"), ("per-period", 131, "no demand")]
)
def test_the_account_says_what_a_dash_means(read, counts, total, meaning):
    found = read(SNAPSHOTS, counts=counts)
    assert found.arrivals.sum() == total
    assert found.account.notes == [f"2 of the cells are empty or dashes, which means {meaning}."]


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
    found = read_forecast(table, description=how, repeats="add")
    assert found.arrivals.sum() == last_totals.sum()
    assert not any("cancelled" in note for note in found.account.notes)


@pytest.mark.parametrize("heading", ["class", "luokka", "fare"])
@pytest.mark.parametrize("kind", ["to-date", "to-come"])
@given(seed=st.integers(0, 10**6))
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
    how |= {
        "totals": "keep",
        "order": "ascending",
        "skip_columns": [heading] if heading != "fare" else [],
    }
    found = read_forecast(table, description=how, repeats="add")
    assert found.arrivals.sum() == booked
    assert not any("cancelled" in note for note in found.account.notes)


def test_a_missing_row_of_unnamed_classes_is_refused(read):
    content = "days out,fare,bookings\n30,100,2\n30,100,10\n14,100,5\n14,100,12\n0,100,15"
    with pytest.raises(InputError, match="a row of the fare 100 is missing in '0'"):
        read(content, counts="to-date", repeats="add")
    assert read(f"{content}\n0,100,15", counts="to-date", repeats="add").arrivals.sum() == 30


@pytest.mark.parametrize("labels", ["AB CD AB CD", "A1 B2 C3 D4"])
def test_other_text_beside_running_totals_splits_no_class(read, labels):
    rows = zip(labels.split(), ["1,100,6", "2,100,9", "2,300,4", "1,300,1"], strict=True)
    content = "\n".join(["agent,week,fare,demand", *map(",".join, rows)])
    assert read(content, counts="to-date", skip_columns=["agent"]).arrivals.sum() == 13


CURVE = layouts.DEMAND[:, ::-1].cumsum(axis=1)[:, ::-1]


@pytest.mark.parametrize("layout", [layouts.wide, layouts.long])
def test_posted_prices_refuse_counts_that_may_be_a_demand_curve(read, layout):
    content = layouts.text(layout(demand=CURVE))
    layouts.assert_read(read(content, counts="demand-curve"))
    with pytest.raises(InputError, match="--counts demand-curve"):
        policy(read(content), 3, 1, posted_prices=True)
    assert policy(read(content), 3, 1).policy_value > 0
    assert policy(read(content, counts="per-period"), 3, 1, posted_prices=True).policy_value > 0


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["sample-forecast.csv", "sample-classes.csv"])
def test_the_samples_are_no_demand_curves(name):
    assert policy(DATA / name, 3, 1, posted_prices=True).policy_value > 0
