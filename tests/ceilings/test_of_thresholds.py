"""The ceiling of m thresholds: against outside values, a differential equation and forgeries."""

import json

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.stats import poisson

from pyomo_models import lottery_model
from stock_thresholds import (
    Forecast,
    InputError,
    Policy,
    SolveError,
    ThresholdCeiling,
    ceiling,
    certify_ceiling,
    policy,
    shipped_table,
    table,
)
from stock_thresholds.ceilings import column_generation
from stock_thresholds.ceilings.streams import CoverPoints, Stream, best_releases, prophet_value


def random_case(seed):
    rng = np.random.default_rng(seed)
    units, blocks = int(rng.integers(1, 9)), rng.integers(1, 6)
    inner = rng.permutation(np.arange(1, units))[: rng.integers(0, 4)]
    values = np.sort(rng.uniform(0.1, 1, blocks))[::-1]
    masses = np.append(rng.exponential(units / 3, blocks - 1), rng.choice([1, 10, 60]))
    stream = Stream(rng.uniform(0, 2), tuple(values.tolist()), tuple(masses.tolist()))
    return stream, (units, *sorted(inner.tolist(), reverse=True))


def by_equation(stream, switches):
    """The seller who may wait at the switches, and only there."""
    least_gain = np.where(np.isin(np.arange(1, switches[0] + 1), switches), 0, -np.inf)
    worth = np.full(switches[0], stream.rare)
    for value, mass in zip(stream.values, stream.masses, strict=True):

        def growth(_, worth, value=value):
            return np.maximum(value - np.diff(worth, prepend=0), least_gain)

        worth = solve_ivp(growth, (0, mass), worth, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    return worth[-1]


@pytest.mark.parametrize("seed", range(40))
def test_the_sweep_and_the_equation_agree(seed):
    stream, switches = random_case(seed)
    rule = best_releases(stream, switches)
    assert rule.value == pytest.approx(by_equation(stream, switches), abs=1e-8)


@pytest.mark.parametrize("seed", range(15))
def test_the_best_releases_are_thresholds_that_earn_as_much(seed):
    stream, switches = random_case(seed)
    rule = best_releases(stream, switches)
    ends = np.cumsum(stream.masses)
    edges = np.unique(np.round([0, *ends, *rule.times], 10))
    blocks = np.searchsorted(ends, (edges[1:] + edges[:-1]) / 2)
    values = np.array(stream.values)[blocks] * (1 - 1e-11 * np.arange(len(blocks)))
    values = np.append(values[0] + stream.rare * 1e9, values)
    forecast = Forecast(values, np.diag(np.append(1e-9, np.diff(edges)))[::-1])
    thresholds = [(values[np.argmin(abs(edges - time))], 1) for time in rule.times]
    found = Policy(switches, thresholds).evaluate(forecast)
    assert found.policy_value == pytest.approx(rule.value, abs=1e-7)
    assert found.prophet_value == pytest.approx(prophet_value(stream, switches[0]), abs=1e-7)


@pytest.mark.parametrize("seed", range(15))
def test_a_rule_earns_the_weighted_sum_of_its_covers(seed):
    switches, rng = random_case(seed)[1], np.random.default_rng(seed)
    grid = CoverPoints(switches[0])
    weights = np.zeros(len(grid.points))
    weights[[0, -1, *rng.integers(1, 900, 4)]] = rng.random(6)
    rule = best_releases(grid.stream(weights), switches)
    assert weights @ grid.covers(rule) == pytest.approx(rule.value, abs=1e-10)


@pytest.mark.parametrize("units", [1, 3, 20])
def test_one_threshold_gives_the_row_of_chawla_devanur_and_lykouris(units):
    def surplus(mass):
        return poisson.cdf(units - 1, mass) - poisson.sf(range(units), mass).sum() / units

    known = poisson.cdf(units - 1, brentq(surplus, 0, 2 * units))
    assert -1e-10 < ceiling(units, 1).ratio - known < 2e-6


@pytest.mark.parametrize("units", [2, 3, 6])
def test_a_threshold_for_each_unit_gives_the_ceiling_of_all_policies(units):
    assert -1e-10 < ceiling(units, thresholds=units).ratio - ceiling(units).ratio < 2e-6


@pytest.mark.parametrize("solver", ["scip_direct", "casadi", pyo.SolverFactory("appsi_highs")])
def test_the_solver_can_be_swapped(solver):
    assert ceiling(2, 2, solver=solver).ratio == pytest.approx(ceiling(2).ratio, abs=2e-6)


def test_the_model_is_the_matrix_game():
    model = lottery_model([[1.0, 0.0], [0.25, 0.5]])
    pyo.SolverFactory("highs").solve(model)
    assert (model.theta.value, model.chance[0].value) == pytest.approx((0.4, 0.4))


def test_an_unfinished_search_is_too_high_and_says_so(monkeypatch):
    monkeypatch.setattr(column_generation, "_ROUNDS", 3)
    found = ceiling(4, 2)
    assert found.ratio - found.gap < shipped_table()[4, 2].at_most < found.ratio
    assert "stopped early" in found.describe()
    assert certify_ceiling(4, 2).upper == pytest.approx(found.ratio, abs=2e-9)


def test_a_failed_solve_is_no_result():
    failing = pyo.SolverFactory("highs")
    failing.options["time_limit"] = 0.0
    with pytest.raises(SolveError, match=r"did not solve .*\(maxTimeLimit\)"):
        ceiling(3, 2, solver=failing)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-K 3 -m 4", "thresholds"),
        ("-K 3 -m 0", "thresholds"),
        ("-K 101 -m 2", "100"),
        ("-K 40 -m 5", "82,251 switching vectors"),
        ("-K 3 -m 2 --benchmark lp", "no benchmark"),
        ("-K 3 -m 2 --solver hihgs", "unknown or not installed"),
    ],
)
def test_bad_requests(run, options, message):
    assert message in run("ceiling", *options.split(), status=2).stderr


@pytest.mark.parametrize(
    ("units", "thresholds"), [(3, 2), pytest.param(7, 2, marks=pytest.mark.slow), (4, 3)]
)
def test_our_own_policy_reaches_the_figure_on_the_instance(run_json, tmp_path, units, thresholds):
    size = "-K", units, "-m", thresholds
    files = (
        "--instance",
        "i.csv",
        "--certificate",
        "c.json",
        "--output",
        "r.json",
        "--plot",
        "r.png",
    )
    made, found = run_json("ceiling", *size, *files), run_json("policy", "i.csv", *size)
    assert -1e-5 < made["ratio"] - found["policy_value"] / found["prophet_value"] < 1e-4
    assert made["ratio"] < run_json("verify", "c.json")["upper"] < made["ratio"] + 2e-9
    assert made["ratio"] == pytest.approx(shipped_table()[units, thresholds].at_most, abs=2e-6)
    assert ThresholdCeiling.load("r.json").ratio == made["ratio"]
    (tmp_path / "r.json").write_text(json.dumps({**made, "ratio": made["ratio"] - 1e-6}))
    with pytest.raises(InputError, match="damaged"):
        ThresholdCeiling.load("r.json")


@pytest.mark.parametrize("format", ["json", "csv", "markdown", "latex"])
def test_every_format_has_both_ends(format):
    shown = table(entries=[(3, 2)]).render(format)
    assert "0.673225" in shown and "0.680423" in shown
    assert "0.680423" not in table(entries=[(3, 2)], horizon=9).render(format)


def test_policy_confirms_that_falling_blocks_are_worse_than_rising_streams():
    values = [0.3521, 0.4001, 0.4385, 0.4721, 0.5507, 0.6595, 1]
    masses = [64, 0.4954, 1.1267, 0.7020, 0.8544, 0.9037, 0.7026]
    falling = np.outer(values, 1 - 1e-7 * np.arange(20)).ravel()
    instance = Forecast([*falling, 1e9], np.diag([*np.repeat(masses, 20) / 20, 1e-9]))
    found = [policy(instance, switches=(8, second)) for second in range(1, 8)]
    share = max(best.policy_value / best.prophet_value for best in found)
    assert share == pytest.approx(0.776926, abs=1e-5)
    assert share < shipped_table()[8, 2].at_most - 1e-4
