"""A forecast from an arrival rate and SciPy distributions that vary over time."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import quad

from pyomo_models import InputError
from pyomo_models.evaluation import Array
from pyomo_models.problem import whole_number

from .forecast import MAX_PERIODS, Forecast, Rounding, check_shape

Slices = list[tuple[float, Any]]


def _slices(rate: Any, distribution: Any, duration: float, periods: int) -> Slices:
    """Each period's expected arrivals and distribution, both read at its midpoint."""
    slices = []
    for time in (np.arange(periods) + 0.5) * duration / periods:
        count = (rate(time) if callable(rate) else rate) * duration / periods
        varies = callable(distribution) and not hasattr(distribution, "sf")
        law = distribution(time) if varies else distribution
        if not 0 <= count < math.inf:
            raise InputError(f"The rate must be finite and at least 0; at time {time:g} it is not.")
        if not hasattr(law, "sf") or not np.isfinite(law.mean()):
            raise InputError(
                f"At time {time:g} there is no distribution with a finite mean. "
                "Give a frozen one, like scipy.stats.expon(scale=100), or a function of time."
            )
        slices.append((count, law))
    return slices


def _edges(slices: Slices, values: int) -> Array:
    """Even steps while customers are likely, then geometric ones until they are negligible."""
    total = max(sum(count for count, _ in slices), 1.0)
    low, middle, top = (
        max(0.0, pick(float(law.isf(share)) for _, law in slices))
        for pick, share in ((min, 1 - 1e-12), (max, 0.02 / total), (max, 1e-9 / total))
    )
    far = np.geomspace(max(middle, 1e-6 * top, 1e-100), max(top, 1e-100), values // 5)
    return np.unique([0.0, *np.linspace(low, middle, values - len(far)), *far])


def _binned(slices: Slices, edges: Array) -> Array:
    at_least = np.array([count * law.sf(np.nextafter(edges, -np.inf)) for count, law in slices])
    return np.asarray(np.maximum(-np.diff(at_least, append=0.0), 0.0))


def discretize(
    rate: float | Callable[[float], float],
    distribution: Any,
    *,
    duration: float = 1.0,
    periods: int = 50,
    values: int = 400,
) -> Forecast:
    """Round values down to a grid and hold demand constant within equal periods of [0, duration].

    `rate` and `distribution` may each be a function of time. Evaluating a policy on the result
    reports `value_error` and `time_error`.
    """
    whole_number("The number of periods", periods, 1, MAX_PERIODS // 2)
    check_shape(2 * periods, whole_number("The number of values", values, 10, 10_000))
    if not 0 < duration < math.inf:
        raise InputError(f"The duration must be positive and finite, not {duration!r}.")
    slices = _slices(rate, distribution, duration, periods)
    edges = _edges(slices, values)
    arrivals, top = _binned(slices, edges), edges[-1]

    def above(log_ratio: float) -> float:
        value = top * math.exp(log_ratio)
        return float(value * sum(count * law.sf(value) for count, law in slices))

    with np.errstate(all="ignore"):
        tail = quad(above, 0, 200, points=(0.1, 1, 10), epsabs=1e-9 * top, full_output=True)[0]
    widths = np.diff(edges, append=top)[arrivals.sum(axis=0) > 0][::-1]
    finer = Forecast(edges, _binned(_slices(rate, distribution, duration, 2 * periods), edges))
    return Forecast(edges, arrivals, rounding=Rounding(widths, tail, finer))
