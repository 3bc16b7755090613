"""Gains under other demand, and under other orders of classes."""

import numpy as np
import pandas as pd
import pytest

from stock_thresholds import policy, read_forecast
from tests.support.classes import FIVE, classes, simulated
from tests.support.forecasts import SAMPLE

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_sample_as_planned_and_under_stress(run, run_json):
    found = run_json("policy", SAMPLE, "-K", 20, "--no-lottery", "--stress", "0.8,1.2")
    known = [2737.3203, 2602.3708, 2701.8633, 2407.4133, 2249.6388, 2377.1139]
    known += [2882.9053, 2866.4568, 2912.8833]
    rows = [
        (r["policy_value"], r["baselines"]["emsr_b"], r["baselines"]["emsr_b_reoptimised"])
        for r in (found, *found["stress"])
    ]
    assert np.ravel(rows) == pytest.approx(known, abs=1e-4) and found["thresholds"] == 3
    shown = run("policy", SAMPLE, "-K", 20, "--stress", "0.8,1.2").stdout
    assert shown.count("%") == 1 and "than the best baseline, re-optimised EMSR-b" in shown
    assert "more than this rule at 1.2 times" in shown
    assert policy(SAMPLE, 2).switches == (2, 1)


def test_a_class_table_gets_no_single_gain_until_its_order_is_chosen(run, run_json):
    FIVE.to_csv("five.csv", index=False)
    shown = run("policy", "five.csv", "-K", 110, "--no-lottery").stdout
    assert "%" not in shown and "No single gain" in shown and "`limits`" in shown
    found = run_json("policy", "five.csv", "-K", 110, "--arrivals", "mixed", "--limits", "l.csv")
    mixed, poisson, stated = found["orders"]
    assert mixed["policy_value"] == pytest.approx(found["policy_value"])
    saved = pd.read_csv("l.csv")["protection_level"].tolist()
    assert poisson["policy_value"] == simulated(FIVE.assign(sd=np.nan), 110, saved)
    assert stated["policy_value"] == simulated(FIVE, 110, saved)
    assert stated["emsr_b"] == pytest.approx(26943.1785, abs=1e-4)
    assert "%" in run("policy", "five.csv", "-K", 110, "--arrivals", "mixed").stdout


def test_a_gain_that_the_tables_deviations_reverse_is_not_printed():
    table = classes([400, 300, 100], [3, 4, 30], [6, 8, 1])
    found = policy(read_forecast(table, arrivals="cheapest-first"), 20)
    assert found.policy_value > found.baselines.emsr_b
    assert found.orders[-1].policy_value < found.orders[-1].emsr_b
    assert "%" not in found.describe() and "own deviations, EMSR-b earns more" in found.describe()
