"""Booking limits for a class table."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from pandas import DataFrame

from stock_thresholds import InputError, limits, policy
from tests.support.classes import FIVE, classes, simulated
from tests.support.forecasts import SAMPLE

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def levels(found):
    return [limit.protection_level for limit in found]


def test_five_classes():
    found = limits(FIVE, 110)
    assert (levels(found.limits), levels(found.emsr_b_limits)) == (
        [0, 7, 25, 56, 100],
        [0, 7, 25, 54, 98],
    )
    assert (found.policy_value, found.baselines["emsr_b"]) == pytest.approx(
        (26952.2497, 26943.1785), abs=1e-4
    )
    assert found.policy_value == simulated(FIVE, 110, levels(found.limits))
    assert found.baselines["first_come"] == simulated(FIVE, 110, [0] * 5)
    assert found.to_dict()["warnings"] == [] and "taken as Poisson" not in found.describe()


def test_the_four_classes_of_talluri_and_van_ryzin():
    table = classes([1050, 567, 534, 520], [17.3, 45.1, 39.6, 34.0], [5.8, 15.0, 13.2, 11.3])
    assert levels(limits(table, 150).limits) == [0, 17, 42, 73]


@pytest.mark.parametrize("seed", range(6))
def test_no_levels_beat_the_limits(seed):
    rng = np.random.default_rng(seed)
    table = classes([90, 50, 30], rng.uniform(0, 4, 3), rng.choice([np.nan, 0, 0.7, 3], 3))
    found = limits(table, 4)
    assert found.policy_value == simulated(table, 4, levels(found.limits))
    for tried in product([0], range(5), range(5)):
        rival = simulated(table, 4, tried, 20_000)
        assert rival.expected < found.policy_value or found.policy_value == rival


def test_limits_take_a_variance_and_refuse_what_they_cannot_model(run, run_json):
    table = FIVE.assign(sd=FIVE["sd"] ** 2).rename(columns={"sd": "variance"})
    table.to_csv("five.csv", index=False)
    found = run_json("limits", "five.csv", "-K", 110, "--limits", "l.csv")
    assert found["policy_value"] == pytest.approx(26952.2497, abs=1e-4)
    assert (
        Path("l.csv")
        .read_text()
        .startswith("value,protection_level,booking_limit,format_version\n620.0,0,110,1")
    )
    assert "has periods" in run("limits", SAMPLE, "-K", 9, status=2).stderr
    with pytest.raises(InputError, match="'-1' is no spread"):
        limits(FIVE.assign(sd=-1), 9)


def table_of(*rows):
    return DataFrame(rows, index=[*"ABCDE"][: len(rows)], columns=["fare", "mean", "sd"])


def test_a_fare_is_not_protected_against_itself():
    found = limits(table_of((400, 10, 3.111), (100, 16, 4), (100, 16, 4)), 15)
    assert levels(found.emsr_b_limits) == levels(found.limits) == [0, 12]
    assert "earns the same as" in found.describe()


@pytest.mark.parametrize("seed", range(20))
def test_splitting_a_class_leaves_the_baselines_limits_as_they_were(seed):
    rng = np.random.default_rng(seed)
    rows = list(zip([500, 320, 210, 90], rng.uniform(3, 30, 4), rng.uniform(1, 6, 4), strict=True))
    fare, mean, deviation = rows[seed % 4]
    share = rng.uniform(0.1, 0.9)
    parts = [(fare, part * mean, part**0.5 * deviation) for part in (share, 1 - share)]
    whole = table_of(*rows)
    split = table_of(*(row for row in rows if row[0] != fare), *parts)
    assert limits(split, 60).emsr_b_limits == limits(whole, 60).emsr_b_limits
    # Poisson demand splits exactly, so there the values stay too.
    before, after = (policy(table[["fare", "mean"]], 60, 1) for table in (whole, split))
    assert after.baselines.to_dict() == pytest.approx(before.baselines.to_dict())
    assert [o.emsr_b for o in after.orders] == pytest.approx([o.emsr_b for o in before.orders])


@pytest.mark.parametrize("names", ["123", "317"])
def test_classes_that_go_by_numbers_are_no_spread(read, names):
    content = "class,fare,mean\n{},400,5\n{},200,9\n{},100,16".format(*names)
    assert np.isnan(read(content).classes.deviations).all()
