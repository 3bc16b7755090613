from itertools import combinations_with_replacement

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stock_thresholds import (
    Forecast,
    Policy,
    policy,
    shipped_table,
)
from tests.support.forecasts import SAMPLE, TWO_FARES, forecasts, value_by_expm


def test_reference_values():
    """From matrix exponentials and an ODE solver, with whole-value thresholds."""
    one, two = policy(TWO_FARES, 3, 1), policy(TWO_FARES, 3, 2)
    assert (two.prophet_value, two.optimal_value) == pytest.approx((721.9173, 601.4981), rel=1e-6)
    assert two.policy_value == pytest.approx(587.6141, rel=1e-6)
    assert one.policy_value > 564.0790
    assert 0 < one.rules[0].tie_probability < 1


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


def test_a_label_stays_text_in_a_figure(tmp_path):
    forecast = Forecast([1, 2], [[1, 1], [1, 1]], [r"$\oops$", "b"])
    ax = policy(forecast, 1, 1).plot_thresholds()
    ax.figure.savefig(tmp_path / "p.png")
    assert ax.get_xticklabels()[0].get_text() == r"$\oops$"


def test_the_guarantee_is_not_worded_as_a_promise_of_the_rule():
    found = policy(Forecast([100, 400], [[6, 0], [1, 1.5]]), 3, 2)
    assert (
        found.certified
        == found.to_dict()["certified"]
        == shipped_table()[3, 2].to_dict()["certified"]
    )
    text = found.describe()
    assert "0.6732 (computed), 0.6732 (certified for the switches 3,1)" in text
    assert "if they are set anew for it and it is right" in text
    assert "this rule may earn far less" in text
    elsewhere = found.policy.evaluate(Forecast([50], [[9]]))
    assert elsewhere.policy_value < 0.1 * elsewhere.prophet_value


@pytest.mark.parametrize("size", [{"units": 11, "thresholds": 1}, {"switches": (5, 4)}])
def test_no_certified_figure_is_given_for_other_switches(size):
    found = policy(Forecast([100, 400], [[6, 0], [1, 1.5]]), **size)
    assert found.certified is None
    assert "certified" not in found.describe()


def test_a_borrowed_bound_is_printed_with_its_own_figure_and_switches():
    found = policy(SAMPLE, 8, 4, objective="robust")
    assert (found.certified, found.certified_switches) == (
        shipped_table()[8, 3].certified,
        (8, 2, 1),
    )
    assert "0.7752 (computed), 0.7706 (certified for the switches 8,2,1)" in found.describe()
