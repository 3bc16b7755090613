"""The ceiling by routes that share no code with the shooting, and each step of its argument."""

import json
from itertools import pairwise

import numpy as np
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.stats import poisson

from stock_thresholds import (
    Ceiling,
    Forecast,
    InputError,
    Policy,
    ceiling,
    certify_ceiling,
    read_forecast,
    shipped_table,
    table,
    verify,
)
from stock_thresholds.ceilings.shipped import known_ceiling
from stock_thresholds.certificates.trusted import ceiling_verifier
from stock_thresholds.storage import DATA

SHIPPED = DATA / "ceiling-certificates"
SEEDS = st.integers(0, 10**6)


def benchmarks(forecast, units):
    found = Policy([units], [(0, 1)]).evaluate(forecast)
    return found.optimal_value, found.prophet_value


@pytest.mark.parametrize(
    ("units", "prophet", "lp"),
    [
        (1, 0.5, 0.5),
        (3, 0.685235373, 0.674095657),
        (20, 0.865124156, 0.862148665),
        (100, 0.937339442, 0.936595702),
    ],
)
def test_the_values_of_an_independent_prototype(units, prophet, lp):
    assert ceiling(units).ratio == pytest.approx(prophet, abs=1e-9)
    assert ceiling(units, benchmark="lp").ratio == pytest.approx(lp, abs=1e-9)
    assert known_ceiling(units) == pytest.approx(prophet, abs=1e-9)


def test_the_lp_ceiling_is_the_papers_adaptive_row():
    for row in shipped_table().rows[:8]:
        assert round(ceiling(row.units, benchmark="lp").ratio, 4) == row.adaptive


@pytest.mark.parametrize("benchmark", ["prophet", "lp"])
@pytest.mark.parametrize(
    "units", [1, 2, 3, *(pytest.param(k, marks=pytest.mark.slow) for k in (4, 5, 6, 7)), 8]
)
def test_collocation_agrees(units, benchmark):
    found = ceiling(units, benchmark=benchmark, model="collocation")
    assert found.ratio == pytest.approx(ceiling(units, benchmark=benchmark).ratio, abs=1e-4)


@pytest.mark.parametrize("units", [1, 2, 8, 150])
def test_the_dynamic_program_earns_the_ceiling_on_the_instance(run_json, units):
    ratio = run_json("ceiling", "-K", units, "--instance", "worst.csv")["ratio"]
    optimal, prophet = benchmarks(read_forecast("worst.csv"), units)
    assert optimal / prophet == pytest.approx(ratio, abs=1e-7)
    assert known_ceiling(units) == pytest.approx(ratio, abs=1e-12)


@given(SEEDS, st.integers(1, 5))
def test_rising_values_are_worst_and_the_checker_knows_their_value(seed, units):
    rng = np.random.default_rng(seed)
    arrivals = rng.exponential(size=(3, 4)) * (rng.random((3, 4)) < 0.6) + 0.01
    mixed = Forecast(rng.lognormal(0, 1.5, 4), arrivals)
    masses = mixed.arrivals.sum(axis=0)
    lowest, prophet = benchmarks(Forecast(mixed.values[::-1], np.diag(masses[::-1])), units)
    assert lowest <= benchmarks(mixed, units)[0] * (1 + 1e-9)
    assert lowest / prophet >= known_ceiling(units)
    share = ceiling_verifier.best_share(units, [*map(arb, mixed.values)], [*map(arb, masses)])
    assert float(share) == pytest.approx(lowest / prophet, abs=1e-8)


@pytest.mark.parametrize("units", [2, 5])
def test_the_policy_covers_every_type_by_matrix_exponentials(units):
    proof = json.loads((SHIPPED / f"{units}.json").read_text())
    releases, stocks = np.array(proof["policy"]["releases"]), np.arange(units + 1)
    grid = np.union1d(np.linspace(0, 3 * units, 200), releases)[::-1]
    states = [np.eye(units + 1)[-1]]
    for start, end in pairwise(grid):
        rates = np.append(0.0, releases >= start)
        states.append(expm((np.diag(rates[1:], 1) - np.diag(rates)) * (start - end)) @ states[-1])
    sales = (np.array(states) - states[-1]) @ stocks
    shares = sales[:-1] / poisson.sf(stocks[:-1, None], grid[:-1]).sum(axis=0)
    assert proof["lower"] <= shares.min() < proof["lower"] + 1e-3


def test_the_shipped_certificates_bracket_the_table():
    rows = [row for row in shipped_table().rows if row.published]
    for units in range(1, 9):
        found = verify(SHIPPED / f"{units}.json")
        assert (found.valid, found.kind, found.units) == (True, "ceiling", units)
        assert found.lower < known_ceiling(units) < found.upper < found.lower + 1e-9
        assert all(row.at_least < found.upper for row in rows if row.units == units)
    assert min(row.share_of_ceiling for row in rows if row.thresholds == 3) > 0.969
    assert shipped_table()[2, 2].ratio == pytest.approx(known_ceiling(2), abs=1e-9)
    assert all(row.ratio < row.ceiling + 1e-9 for row in shipped_table().rows)


def test_a_large_certificate():
    found = certify_ceiling(50)
    assert 0 < found.upper - found.lower < 1e-9


def test_the_command_saves_and_draws(run, run_json, tmp_path):
    made = run_json(
        "ceiling", "-K", 3, "--certificate", "c.json", "--output", "r.json", "--plot", "r.png"
    )
    assert run_json("verify", "c.json")["lower"] == made["lower"] < made["ratio"] < made["upper"]
    assert "certified by an instance" in run("verify", "c.json").stdout
    assert Ceiling.load("r.json") == ceiling(3)
    (tmp_path / "r.json").write_text(json.dumps({**made, "ratio": 0.69}))
    with pytest.raises(InputError, match="damaged"):
        Ceiling.load("r.json")


@pytest.mark.parametrize("format", ["json", "csv", "markdown", "latex"])
def test_tables_show_the_ceiling_only_for_an_infinite_horizon(format):
    assert ("0.62690128" if format in ("json", "csv") else "0.6269013") in table(
        entries=[(2, 1)]
    ).render(format)
    assert "0.6269012" not in table(entries=[(2, 1)], horizon=9).render(format)
