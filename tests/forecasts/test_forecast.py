"""Forecasts as data."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import exp1

from stock_thresholds import (
    InputError,
    Policy,
    discretize,
)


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
