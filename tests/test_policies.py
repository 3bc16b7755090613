import math
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import expm
from scipy.special import exp1

from stock_thresholds import (
    Forecast,
    InputError,
    Policy,
    Problem,
    SolveError,
    discretize,
    load_policy,
    policy,
    read_forecast,
    shipped_table,
    simulate,
    solve,
    worst_case,
    worst_values,
)
from stock_thresholds.policies.worst_instance import instance
from stock_thresholds.rules.ranking import Ranking
from stock_thresholds.rules.virtual_values import ironed, virtual_forecast
from stock_thresholds.search.construction import guaranteed_masses
from stock_thresholds.search.guaranteed import Promise, rule_meeting
from stock_thresholds.search.rule_search import RuleSearch

SAMPLE = Path(__file__).parents[1] / "data" / "sample-forecast.csv"
TWO_FARES = Forecast([100, 400], [[6, 0], [1, 1.5]], ["early", "late"])


@st.composite
def forecasts(draw):
    """From one value to five, and from demand far below the stock to far above it."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    shape = draw(st.integers(1, 5)), draw(st.integers(1, 5))
    arrivals = rng.exponential(size=shape) * (rng.random(shape) < 0.6)
    arrivals[rng.integers(shape[0]), 0] += 0.1
    scale = draw(st.sampled_from([1, 3, 0.3, 30, 1e-4]))
    return Forecast(rng.lognormal(3, 1.5, shape[1]), scale * arrivals)


@st.composite
def cases(draw):
    forecast = draw(forecasts())
    switches = sorted(draw(st.sets(st.integers(1, 6), min_size=1, max_size=3)), reverse=True)
    rule = st.tuples(st.sampled_from(forecast.values.tolist()), st.sampled_from([1, 0.3, 0.8]))
    rules = sorted((draw(rule) for _ in switches), key=lambda r: (r[0], -r[1]))
    return forecast, Policy(switches, rules)


def value_by_expm(forecast, chosen):
    units = chosen.switches[0]
    to_go = np.eye(units + 2)[-1]
    for arrivals in forecast.arrivals[::-1]:
        matrix = np.zeros((units + 2, units + 2))
        for k in range(1, units + 1):
            rates = arrivals * [chosen.probability(v, k) for v in forecast.values]
            matrix[k, [k - 1, k, -1]] = rates.sum(), -rates.sum(), rates @ forecast.values
        to_go = expm(matrix) @ to_go
    return to_go[units]


def test_reference_values():
    """From matrix exponentials and an ODE solver, with whole-value thresholds."""
    one, two = policy(TWO_FARES, 3, 1), policy(TWO_FARES, 3, 2)
    assert (two.prophet_value, two.optimal_value) == pytest.approx((721.9173, 601.4981), rel=1e-6)
    assert two.policy_value == pytest.approx(587.6141, rel=1e-6)
    assert one.policy_value > 564.0790
    assert 0 < one.rules[0].tie_probability < 1


def test_the_dynamic_program_matches_a_closed_form():
    """One unit, values 1 and 2 at rate 1 each: both sell until the unit is worth 1."""
    found = Policy([1], [(1, 1)]).evaluate(Forecast([1, 2], [[1, 1]]))
    assert found.optimal_value == pytest.approx(2 - math.exp(math.log(3) / 2 - 1), rel=1e-8)


@given(cases())
def test_exact_values_match_matrix_exponentials(case):
    forecast, chosen = case
    found = chosen.evaluate(forecast)
    assert found.policy_value == pytest.approx(value_by_expm(forecast, chosen), rel=1e-9)
    assert found.policy_value >= (found.cover_ratio - 1e-9) * found.prophet_value


@settings(max_examples=15)
@given(cases())
def test_strong_duality(case):
    forecast, chosen = case
    worst = worst_values(chosen, forecast)
    assert worst.ratio == pytest.approx(chosen.evaluate(forecast).cover_ratio, abs=1e-6)


def test_the_worst_type_can_lie_inside_an_atom():
    forecast = Forecast([1, 2], [[0, 3], [9, 0]])
    chosen = Policy([2, 1], [(1, 1), (2, 0.3)])
    worst = worst_values(chosen, forecast)
    assert 0.1 < worst.cutoff.tie_probability < 0.99
    assert worst.ratio == pytest.approx(chosen.evaluate(forecast).cover_ratio, abs=1e-7)


def check_promises(forecast, units, thresholds):
    best = policy(forecast, units, thresholds)
    robust = policy(forecast, units, thresholds, objective="robust")
    assert robust.cover_ratio >= robust.guarantee - 1e-6
    assert robust.policy_value <= best.policy_value * (1 + 1e-12)
    assert value_by_expm(forecast, best.policy) <= best.optimal_value * (1 + 1e-8)
    assert best.optimal_value <= best.prophet_value
    for switch in range(1, units) if thresholds > 1 else ():
        for low, high in combinations_with_replacement(sorted(forecast.values), 2):
            rival = Policy([units, switch], [(low, 1), (high, 1)])
            assert value_by_expm(forecast, rival) <= best.policy_value * (1 + 1e-7)


SIZES = st.sampled_from([(3, 2), (1, 1), (4, 1), (2, 2), (6, 2), (3, 3), (6, 3)])


@settings(max_examples=12)
@given(forecasts(), SIZES)
def test_the_promises_hold_on_random_forecasts(forecast, size):
    check_promises(forecast, *size)


@pytest.mark.slow
@settings(max_examples=150)
@given(forecasts(), SIZES)
def test_the_promises_hold_on_many_random_forecasts(forecast, size):
    check_promises(forecast, *size)


@pytest.mark.parametrize("scale", [1e-6, 4, 1e5])
def test_a_single_value(scale):
    forecast = Forecast([50], [[scale]])
    best = policy(forecast, 3, 2)
    assert best.policy_value == pytest.approx(best.prophet_value, rel=1e-9)
    assert policy(forecast, 3, 2, objective="robust").cover_ratio >= best.guarantee


def awkward(rng, units):
    """Demand with ties, empty periods, and sometimes a flood or next to nothing."""
    shape = rng.integers(1, 8, 2)
    arrivals = (
        rng.exponential(1, shape) * (rng.random(shape) < 0.5) * (rng.random((shape[0], 1)) < 0.8)
    )
    arrivals[rng.integers(shape[0]), rng.integers(shape[1])] += 0.1
    if rng.random() < 0.4:
        arrivals = np.diag(rng.exponential(1, shape[1]) * np.geomspace(1, 1e-3, shape[1]))
    scale = rng.choice([1e-7, 0.01, 0.5, 1.5, 4, 30, 3000]) * units
    return Forecast(np.arange(1, shape[1] + 1), scale * arrivals / arrivals.sum())


def rare(rng, units):
    """Masses over 15 orders of magnitude, in any order or with the rarest dearest and last."""
    count = rng.integers(2, 7)
    masses = 10 ** rng.uniform(-13, 2, count)
    masses[rng.integers(count)] = units * 10 ** rng.uniform(-0.5, 1)
    arrivals = np.diag(np.sort(masses)[::-1])
    if rng.random() < 0.5:
        arrivals = rng.permutation(np.diag(masses))
    return Forecast(np.geomspace(1, 1e13, count), arrivals)


def test_m_bisections_keep_a_unit_for_a_very_rare_value():
    ranking = Ranking(Forecast([1, 1e13], [[40, 0], [0, 1e-12]]), 8)
    masses = guaranteed_masses(ranking, (8, 1), 0.760679)
    assert ranking.cover_ratio((8, 1), masses) > 0.760679 - 1e-9


@pytest.mark.parametrize("switches", [(1,), (5,), (2, 1), (8, 1), (3, 2, 1), (4, 2, 1), (8, 2, 1)])
def test_m_bisections_reach_the_guarantee_on_every_forecast(switches):
    row, rng = shipped_table()[switches[0], len(switches)], np.random.default_rng(switches)
    forecasts = [instance(row.problem, row.schedule), *(awkward(rng, row.units) for _ in range(40))]
    forecasts += [rare(rng, row.units) for _ in range(40)]
    for forecast in forecasts:
        ranking = Ranking(forecast, row.units)
        masses = guaranteed_masses(ranking, switches, row.certified)
        assert (np.diff(masses) <= 0).all()
        assert ranking.cover_ratio(switches, masses) > row.certified - 1e-9, forecast.arrivals


def test_a_cover_ratio_below_the_guarantee_is_no_result():
    with pytest.raises(SolveError, match="below the computed guarantee"):
        rule_meeting(Promise((3,), 0.9), RuleSearch(Ranking(TWO_FARES, 3), "robust", 1))


@pytest.mark.parametrize("posted_prices", [False, True])
def test_simulation_confirms_a_saved_policy(tmp_path, posted_prices):
    found = policy(SAMPLE, switches=(12, 4), objective="robust", posted_prices=posted_prices)
    found.save(tmp_path / "p.json")
    loaded = load_policy(tmp_path / "p.json")
    assert loaded == found.policy
    check = simulate(loaded, SAMPLE, 200_000, seed=1)
    for name in ("policy_value", "expected_sales", "sellout_probability"):
        mean, low, high = getattr(check, name)
        assert abs(mean - getattr(found, name)) < high - low < 0.02 * mean
    assert simulate(loaded, SAMPLE, 100, seed=2) == simulate(loaded, SAMPLE, 100, seed=2)


def test_revenue_is_virtual_value():
    found = policy(SAMPLE, switches=(8, 3), objective="robust", posted_prices=True)
    assert any(price.lower_price for row in found.policy.prices for price in row)
    virtual = virtual_forecast(read_forecast(SAMPLE))
    assert found.policy_value == pytest.approx(value_by_expm(virtual, found.policy.virtual))
    assert found.policy.price("week 1", 0).price is None
    with pytest.raises(InputError, match="no price for the period"):
        found.policy.evaluate(TWO_FARES)


def test_ironing():
    """Revenues 10, 12, 30, 20 at demands 1, 2, 6, 20: the dip is ironed and the fall dropped."""
    pieces = ironed(np.array([10.0, 6, 5, 1]), np.array([1.0, 1, 4, 14]))
    assert [part.tolist() for part in pieces] == [[10, 4], [1, 5], [10, 5]]


def test_asking_a_policy():
    chosen = Policy([20, 10], [(96, 1), (120, 0.25)])
    assert [chosen.sells(100, stock) for stock in (20, 11, 10, 0)] == [True, True, False, False]
    assert chosen.probability(120, 3) == 0.25
    assert str(chosen).startswith("With 11 to 20 units left, sell at 96 or more.")
    with pytest.raises(InputError, match="stock"):
        chosen.sells(100, 21)
    with pytest.raises(InputError, match="must not fall"):
        Policy([20, 10], [(120, 1), (96, 1)])


def test_discretizing_states_its_error():
    """For values Exp(1) at total rate 3, the prophet of one unit earns Ein(3)."""
    forecast = discretize(lambda t: 6 * t, stats.expon(), periods=8, values=300)
    found = Policy([1], [(1, 1)]).evaluate(forecast)
    lost = exp1(3) + math.log(3) + np.euler_gamma - found.prophet_value
    assert 0 < lost < found.value_error < 0.03
    rising = [
        discretize(9, lambda t: stats.uniform(0, 1 + t), periods=n, values=50) for n in (3, 60)
    ]
    coarse, fine = (Policy([2], [(0.5, 1)]).evaluate(forecast) for forecast in rising)
    assert fine.time_error < coarse.time_error / 50
    with pytest.raises(InputError, match="finite mean"):
        discretize(3, stats.cauchy())


@pytest.mark.parametrize("units", [2, 5, 8])
def test_the_bound_is_tight_with_one_unit_reserved(units):
    assert worst_case(Problem((units, 1))).gap < 1e-5


def test_sliding_the_top_block_leaves_the_gap_at_three_thresholds():
    problem = Problem((3, 2, 1))
    found = worst_case(problem)
    assert (found.lower, found.upper) == pytest.approx((0.6815, 0.7022), abs=1e-4)
    for word in ("1 2 3 2+ 1+", "1 2 2+ 3 1+"):
        slid = solve(problem, word=word)
        search = RuleSearch(Ranking(instance(problem, slid.schedule), 3), "robust", 3, (3, 2, 1))
        best = rule_meeting(Promise((3, 2, 1), slid.ratio), search)
        assert (slid.ratio, best.score) == pytest.approx((found.lower, found.upper), abs=1e-5)


def test_the_worst_case_file_is_a_forecast(run, run_json):
    bounds = run_json("worst-case", "--switches", "2,1", "--output", "w.csv")
    options = ["--switches", "2,1", "--objective", "robust", "--output", "p.json"]
    found = run_json("policy", "w.csv", *options, "--plot", "p.png")
    assert found["cover_ratio"] == pytest.approx(bounds["upper"], abs=1e-7)
    assert found["guarantee"] == bounds["lower"]
    again = run_json("policy", "w.csv", "--load", "p.json", "--simulate", 100)
    assert (again["policy_value"], again["guarantee"]) == (found["policy_value"], None)
    assert "optimal auction" in run("policy", SAMPLE, "-K", 3, "-m", 1, "--posted-prices").stdout


def test_a_label_stays_text_in_a_figure(tmp_path):
    forecast = Forecast([1, 2], [[1, 1], [1, 1]], [r"$\oops$", "b"])
    ax = policy(forecast, 1, 1).plot_thresholds()
    ax.figure.savefig(tmp_path / "p.png")
    assert ax.get_xticklabels()[0].get_text() == r"$\oops$"
