"""Forecasts, and their values by matrix exponentials."""

from types import SimpleNamespace

import numpy as np
from hypothesis import strategies as st
from scipy.linalg import expm

from stock_thresholds import Forecast, Policy
from tests.support import ROOT

SAMPLE = ROOT / "data" / "sample-forecast.csv"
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


def nested_by_expm(forecast, units, levels):
    """A fare is open while the stock is above its level."""
    seller = SimpleNamespace(switches=[units], probability=lambda value, k: k > levels[value])
    return value_by_expm(forecast, seller)
