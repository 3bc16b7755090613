"""What a rule earns, by routes that share no code."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stock_thresholds import (
    Forecast,
    InputError,
    Policy,
    load_policy,
    policy,
    read_forecast,
    simulate,
    worst_values,
)
from stock_thresholds.rules.occupancy import occupancy, rough_shares
from stock_thresholds.rules.virtual_values import ironed, ironed_periods, virtual_forecast
from tests.support.forecasts import SAMPLE, TWO_FARES, cases, value_by_expm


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


@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([0.01, 1, 8, 40]))
def test_the_rough_shares_are_the_exact_ones(seed, count, scale):
    rng = np.random.default_rng(seed)
    tails = [
        -np.sort(-rng.choice(np.arange(1, rng.choice([6, 90])), count - 1, replace=False))
        for _ in range(4)
    ]
    vectors = np.array([[90, *tail] for tail in tails])
    rates = -np.sort(-scale * rng.random((25, 4, count)) * (rng.random((25, 1, 1)) < 0.8))
    assert rough_shares(vectors, rates) == pytest.approx(occupancy(vectors, rates)[0], abs=1e-7)


@pytest.mark.parametrize("digits", [11, 12, 14])
@pytest.mark.parametrize(
    ("prices", "shares"),
    [
        ([80, 100, 120, 140, 160], [2, 4, 6, 5, 3]),
        ([120, 140, 200], [2, 1, 1]),
        ([80, 100, 160], [2, 1, 1]),  # two virtual values are 40 and 60, so they are ironed
        ([70, 100, 160], [2, 1, 1]),  # both are 40
        ([100, 300], [2, 1]),  # the last one is 0
    ],
)
def test_days_with_the_same_shares_get_the_same_prices(prices, shares, digits):
    days = np.outer([2, 5, 6, 8, 9, 4, 12, 3], shares) / (7 * sum(shares))
    rounded = [[float(f"{count:.{digits}g}") for count in day] for day in days]
    forecast = Forecast(prices, rounded)
    assert len(set(policy(forecast, 2, 1, posted_prices=True).policy.prices)) == 1
    assert len({(*day.slopes, *day.prices) for day in ironed_periods(forecast)}) == 1
