"""The baselines, against textbook formulas."""

from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from stock_thresholds import Forecast, Policy
from stock_thresholds.policies.result import evaluated
from stock_thresholds.rules.baselines import baselines
from tests.support.forecasts import cases, forecasts, nested_by_expm, value_by_expm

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


@given(cases())
def test_the_baselines_by_the_textbook(case):
    forecast, chosen = case
    units, values, demand = chosen.switches[0], forecast.values, forecast.arrivals.sum(axis=0)
    levels = {values[0]: 0}
    for j in range(1, len(values)):
        mean = demand[:j].sum()
        level = NormalDist(mean, mean**0.5).inv_cdf(
            1 - values[j] * mean / (values[:j] @ demand[:j])
        )
        levels[values[j]] = max(round(level), *levels.values())
    found = evaluated(chosen, forecast).baselines
    assert found.emsr_b == pytest.approx(nested_by_expm(forecast, units, levels), rel=1e-9)
    assert found.first_come == pytest.approx(
        nested_by_expm(forecast, units, dict.fromkeys(values, 0)), rel=1e-9
    )


def test_a_flood_is_evaluated_in_stretches():
    forecast = Forecast([1, 5], [[9e5, 0.5], [0, 2]])
    found = evaluated(Policy([6, 2], [(1, 1), (5, 1)]), forecast)
    assert found.policy_value == pytest.approx(value_by_expm(forecast, found.policy), rel=1e-8)
