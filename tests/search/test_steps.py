"""The gains of opening fares against differences of the exact value, and their step."""

import runpy
from itertools import combinations, combinations_with_replacement, pairwise

import numpy as np
import pytest
from scipy.linalg import expm

from stock_thresholds import Forecast, Policy, policy
from stock_thresholds.rules.ranking import Ranking
from stock_thresholds.search.bands_step import best_bands
from stock_thresholds.search.slopes import times_and_costs
from tests.support import ROOT

MADE_UP = runpy.run_path(str(ROOT / "benchmarks" / "made_up_forecasts.py"))


def value_of(rates, rewards):
    """By matrix exponentials, from the rates and rewards by period and stock from 1 up."""
    units = rates.shape[1]
    worth = np.eye(units + 2)[-1]  # of 0 to K units, and then the constant 1
    stocks = np.arange(1, units + 1)
    for rate, reward in zip(rates[::-1], rewards[::-1], strict=True):
        generator = np.zeros((units + 2, units + 2))
        generator[stocks, stocks] = -rate
        generator[stocks, stocks - 1] = rate
        generator[stocks, -1] = reward
        worth = expm(generator) @ worth
    return worth[units]


@pytest.mark.parametrize(
    ("units", "demand"), [(1, 2), (5, 0.01), (6, 12), (6, 3000), (70, 120), (70, 900)]
)
def test_the_slopes_are_differences_of_the_exact_value(units, demand):
    rng = np.random.default_rng(units)
    arrivals = rng.exponential(1, (4, 3)) * [[1], [0], [1], [1]] * [1, 0.2, 0.05]
    ranking = Ranking(Forecast([100, 220, 500], demand * arrivals / arrivals.sum()), units)
    count = min(units, 3)
    vectors = np.array([[units, *rng.permutation(units - 1)[: count - 1] + 1] for _ in range(2)])
    vectors = -np.sort(-vectors)
    masses = -np.sort(-(rng.uniform(0, 1, (2, count)) ** 2) * demand)
    for switches, mass, time, cost in zip(
        vectors, masses, *times_and_costs(ranking, vectors, masses), strict=True
    ):
        bands = (switches >= np.arange(1, units + 1)[:, None]).sum(axis=1) - 1
        rates = ranking.rates(mass[bands])
        rewards = ranking.rewards(mass[bands]) / ranking.prophet
        assert (time * rewards).sum() == pytest.approx(value_of(rates, rewards), abs=1e-7)
        for _ in range(3):  # along any change, such as opening a fare at some stocks
            more = rng.random(rates.shape) * rates * 1e-5
            worth = rng.uniform(100, 500) / ranking.prophet
            up, down = (value_of(rates + n * more, rewards + n * more * worth) for n in (1, -1))
            slope = (more * (time * worth - cost)).sum()
            assert slope == pytest.approx((up - down) / 2, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("count", [1, 2, 3, 6])
def test_the_best_bands_are_the_best_of_all(count):
    tables = np.random.default_rng(count).normal(size=(5, 6, 4))

    def total(table, ends, columns):
        runs = pairwise([-1, *ends])
        return sum(table[a + 1 : b + 1, c].sum() for (a, b), c in zip(runs, columns, strict=True))

    for table, ends, columns in zip(tables, *best_bands(tables, count), strict=True):
        assert (np.diff(ends) < 0).all() and (np.diff(columns) <= 0).all()
        best = max(
            total(table, [*inner, 5], rising)
            for inner in combinations(range(5), count - 1)
            for rising in combinations_with_replacement(range(4), count)
        )
        assert total(table, ends[::-1], columns[::-1]) == pytest.approx(best)


def test_the_higher_of_two_peaks_within_one_fare_is_found():
    values, arrivals, units, count = MADE_UP["small"](183)
    forecast = Forecast(values, arrivals)
    ranking = Ranking(forecast, units)
    grid = [(low, mass) for low in range(10, 40) for mass in range(110, 165, 2)]
    vectors = np.array([(units, low) for low, _ in grid])
    masses = np.array([(mass, ranking.edges[-3]) for _, mass in grid])
    found = policy(forecast, units, count)
    assert found.policy_value / found.prophet_value >= ranking.value(vectors, masses).max()


def test_a_rule_whose_threshold_falls_can_earn_more_and_the_text_says_so():
    found = policy(Forecast([100, 300], [[4, 0], [0, 3], [8, 0]]), 4)
    assert found.policy_value == pytest.approx(836.80, abs=0.005)
    assert "Thresholds that fall as stock falls were not tried" in found.describe()
    # With four units left it sells only at 300, and after that to everyone.
    rates = np.array([[4, 4, 4, 0], [3, 3, 3, 3], [8, 8, 8, 0]])
    assert value_of(rates, rates * [[100], [300], [100]]) == pytest.approx(915.88, abs=0.005)


@pytest.mark.parametrize(
    ("seed", "switches", "lowest_fares"),
    [(3, (189, 27, 5), (87, 151, 353)), (6, (245, 219, 45), (197, 246, 458))],
)
def test_the_steps_of_the_bands_reach_a_peak_that_climbs_miss(seed, switches, lowest_fares):
    """Without the steps' proposals, the search ends over 5e-4 below each of these rules."""
    values, arrivals, units, count = MADE_UP["cabin"](seed)
    forecast = Forecast(values, arrivals)
    known = Policy(switches, [(fare, 1.0) for fare in lowest_fares]).evaluate(forecast)
    assert policy(forecast, units, count).policy_value >= known.policy_value * (1 - 1e-6)
