"""Rules without a lottery, their limits, today's practice, and the shortcuts of the search."""

import csv

import numpy as np
import pytest

from stock_thresholds import (
    Forecast,
    InputError,
    policy,
    read_forecast,
)
from stock_thresholds.cli import progress
from stock_thresholds.guarantees import lookup
from tests.support.forecasts import SAMPLE, TWO_FARES, nested_by_expm


@pytest.fixture(autouse=True)
def forget_guarantees():
    lookup.quick_guarantee.cache_clear()


def test_the_guarantee_is_stated_only_where_it_holds():
    """One threshold must take all of a flood or none of it."""
    hard = Forecast([1, 300], [[60, 0], [0, 0.01]])
    assert policy(hard, 3, 1).guarantee is not None
    found = policy(hard, 3, 1, lottery=False)
    assert found.guarantee is None and found.policy_value < 0.63 * found.prophet_value
    assert policy(TWO_FARES, 3, 2, lottery=False).guarantee == pytest.approx(0.6732254, abs=1e-7)
    assert policy(hard, 3, 1, objective="robust", lottery=False).guarantee is None


def test_the_limits_earn_what_is_printed(run, run_json):
    printed = run_json("policy", SAMPLE, "-K", 14, "-m", 3, "--limits", "limits.csv")
    with open("limits.csv") as stream:
        rows = list(csv.DictReader(stream))
    levels = {float(row["value"]): int(row["protection_level"]) for row in rows}
    assert [14 - int(row["booking_limit"]) for row in rows] == list(levels.values())
    earned = nested_by_expm(read_forecast(SAMPLE), 14, levels)
    assert earned == pytest.approx(printed["policy_value"], rel=1e-10)
    with pytest.raises(InputError, match="tosses a coin"):
        policy(TWO_FARES, 3, 1).save_limits("limits.csv")
    run("policy", SAMPLE, "-K", 3, "-m", 1, "--posted-prices", "--limits", "l.csv", status=2)


def test_the_text_merges_bands_and_says_who_wins(run):
    Forecast([50], [[4]]).save("one.csv")
    text = run("policy", "one.csv", "-K", 4, "-m", 3).stdout
    assert text.count("sell at 50") == 1 and "found uses 1 of the 3 thresholds" in text
    Forecast([100, 200, 400], np.diag([30, 9, 5])).save("three.csv")
    text = run("policy", "three.csv", "-K", 20, "-m", 1).stdout
    assert "loses to the best baseline, static EMSR-b" in text and "needs no clock" in text


def test_a_long_search_shows_progress(run, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    assert "Searching: 1 of 4 done." in run("policy", SAMPLE, "-K", 3, "-m", 2, "--json").stderr
