"""The baseline in use, a wrong forecast, class tables, and many products."""

import csv
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from test_policies import SAMPLE, forecasts

from stock_thresholds import Forecast, InputError, each_product, limits, policy, read_forecast
from stock_thresholds.rules.baselines import baselines

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def renewed_by_expm(forecast, units, scale):
    values, to_go = forecast.values, np.eye(units + 2)[-1]
    for t in reversed(range(len(forecast.periods))):
        left, levels = forecast.arrivals[t:].sum(axis=0), [0]
        for j in range(1, len(values)):
            mean, level = left[:j].sum(), 0
            if mean:
                level = NormalDist(mean, mean**0.5).inv_cdf(
                    1 - values[j] * mean / (values[:j] @ left[:j])
                )
            levels.append(max(round(level), *levels))
        matrix = np.zeros((units + 2, units + 2))
        for k in range(1, units + 1):
            rates = scale * forecast.arrivals[t] * (k > np.array(levels))
            matrix[k, [k - 1, k, -1]] = rates.sum(), -rates.sum(), rates @ values
        to_go = expm(matrix) @ to_go
    return to_go[units]


@given(forecasts(), st.integers(1, 9), st.sampled_from([1, 0.7, 1.5]))
def test_reoptimised_emsr_b_by_the_textbook(forecast, units, scale):
    found = baselines(forecast, units, Forecast(forecast.values, scale * forecast.arrivals))
    assert found.emsr_b_reoptimised == pytest.approx(
        renewed_by_expm(forecast, units, scale), rel=1e-9
    )
    assert len([*found]) == 3  # as programs written against a release unpack it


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


def classes(fares, means, deviations):
    return pd.DataFrame({"fare": fares, "mean": means, "sd": deviations})


FIVE = classes([620, 410, 290, 180, 120], [9, 18, 26, 40, 55], [4.5, 8, 11, 15, 20])


def levels(found):
    return [limit.protection_level for limit in found]


def simulated(table, units, own, runs=400_000):
    rng, stock, earned = np.random.default_rng(0), np.full(runs, units), 0.0
    for (fare, mean, deviation), level in zip(table.to_numpy()[::-1], own[::-1], strict=True):
        demand = (
            rng.poisson(mean, runs) if np.isnan(deviation) else rng.normal(mean, deviation, runs)
        )
        sold = np.clip(demand.round(), 0, np.maximum(stock - level, 0))
        stock, earned = stock - sold, earned + fare * sold
    return pytest.approx(earned.mean(), abs=4 * earned.std() / runs**0.5)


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
    for own in product([0], range(5), range(5)):
        rival = simulated(table, 4, own, 20_000)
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
    with pytest.raises(InputError, match="'-1' is no deviation"):
        limits(FIVE.assign(sd=-1), 9)


def test_a_class_table_gets_no_single_gain_until_its_order_is_chosen(run, run_json):
    FIVE.to_csv("five.csv", index=False)
    shown = run("policy", "five.csv", "-K", 110, "--no-lottery").stdout
    assert "%" not in shown and "No single gain" in shown and "`limits`" in shown
    found = run_json("policy", "five.csv", "-K", 110, "--limits", "l.csv")
    mixed, poisson, stated = found["orders"]
    assert mixed["policy_value"] == pytest.approx(found["policy_value"])
    own = pd.read_csv("l.csv")["protection_level"].tolist()
    assert poisson["policy_value"] == simulated(FIVE.assign(sd=np.nan), 110, own)
    assert stated["policy_value"] == simulated(FIVE, 110, own)
    assert stated["emsr_b"] == pytest.approx(26943.1785, abs=1e-4)
    assert "%" in run("policy", "five.csv", "-K", 110, "--arrivals", "mixed").stdout


def test_a_gain_that_the_tables_deviations_reverse_is_not_printed():
    table = classes([400, 300, 100], [3, 4, 30], [6, 8, 1])
    found = policy(read_forecast(table, arrivals="cheapest-first"), 20)
    assert found.policy_value > found.baselines.emsr_b
    assert found.orders[-1].policy_value < found.orders[-1].emsr_b
    assert "%" not in found.describe() and "own deviations, EMSR-b earns more" in found.describe()


FLIGHTS = """Schedule
flight,seats,period,fare,demand
=A1,3,early,100,6
=A1,3,late,400,1.5
B2,4,early,90,oops
B2,4,late,300,2
C3,5,early,80,7
C3,5,late,200,2
C3,5,late,500,0.5
D4,2,early,80,7
D4,3,late,200,2
Total,,,,28
"""


@pytest.mark.parametrize("command", ["policy", "limits"])
def test_each_product_is_answered_as_on_its_own(run, run_json, command):
    Path("f.csv").write_text(FLIGHTS.replace("C3,5,late,500", "C3,5,last,500"))
    more = ["--each", "flight", "--units-from", "seats", "--limits", "all.csv"]
    found = run_json(command, "f.csv", *more, status=1)
    assert [(own["product"], own["error"][:22]) for own in found["failed"]] == [
        ("B2", "its rows: line 5, colu"),
        ("D4", "its capacity must be o"),
    ]
    rows = list(csv.reader(Path("all.csv").read_text().splitlines()))
    assert rows[0][:2] == ["product", "value"] and rows[1][0] == "'=A1"
    for own, name, units in zip(found["products"], ("=A1", "C3"), (3, 5), strict=True):
        alone = run_json(
            command, "f.csv", "--where", f"flight={name}", "-K", units, "--limits", "one.csv"
        )
        assert (own["product"], own["policy_value"]) == (name, alone["policy_value"])
        assert [row[1:] for row in rows if row[0].endswith(name)] == list(
            csv.reader(Path("one.csv").read_text().splitlines())
        )[1:]
    assert run_json(command, "f.csv", *more, "--jobs", 2, status=1) == found
    assert "B2" in run(command, "f.csv", *more, status=1).stderr


def test_products_from_a_frame_with_labels_written_once():
    frame = pd.DataFrame(
        {
            "night": ["Fri", "", "Sat", ""],
            "week": [1, 2, 1, 2],
            100: [6, 1, 2, 0],
            400: [0, 1.5, 1, 4],
        }
    )
    with ThreadPoolExecutor(1) as pool:
        found = each_product(partial(policy, thresholds=2), frame, "night", units=3, executor=pool)
    assert found.results["Fri"].policy_value == pytest.approx(587.6141, abs=1e-4)
    assert (list(found.results), found.failed) == (["Fri", "Sat"], {})
    assert set(found.to_frame()["product"]) == {"Fri", "Sat"} and "Sat" in found._repr_html_()
