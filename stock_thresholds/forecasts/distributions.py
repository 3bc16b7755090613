"""A forecast from an arrival rate and SciPy distributions that vary over time."""

import math
from collections.abc import Callable
from typing import Protocol, runtime_checkable

import numpy as np
from scipy.integrate import quad

from pyomo_models import InputError
from pyomo_models.arrays import Array
from pyomo_models.problem import whole_number

from .forecast import MAX_PERIODS, Forecast, Rounding, check_shape


@runtime_checkable
class Distribution(Protocol):
    """What we need of a frozen distribution of `scipy.stats`."""

    def sf(self, value: float | Array, /) -> Array: ...

    def isf(self, share: float, /) -> float: ...

    def mean(self) -> float: ...


Rate = float | Callable[[float], float]
Values = Distribution | Callable[[float], Distribution]
Slices = list[tuple[float, Distribution]]


def _slices(rate: Rate, distribution: Values, duration: float, periods: int) -> Slices:
    """Each period's expected arrivals and distribution, both read at its midpoint."""
    slices = []
    for time in (np.arange(periods) + 0.5) * duration / periods:
        rate_now = rate(time) if callable(rate) else rate
        count = rate_now * duration / periods
        law = distribution
        if callable(law) and not isinstance(law, Distribution):
            law = law(time)
        if not 0 <= count < math.inf:
            raise InputError(f"The rate must be finite and at least 0; at time {time:g} it is not.")
        if not isinstance(law, Distribution) or not np.isfinite(law.mean()):
            raise InputError(
                f"At time {time:g} there is no distribution with a finite mean. "
                "Give a frozen one, like scipy.stats.expon(scale=100), or a function of time."
            )
        slices.append((count, law))
    return slices


def _edges(slices: Slices, values: int) -> Array:
    """Even steps while customers are likely, then geometric ones until they are negligible."""
    total = max(sum(count for count, _ in slices), 1.0)
    low = max(0.0, min(float(law.isf(1 - 1e-12)) for _, law in slices))
    middle = max(0.0, max(float(law.isf(0.02 / total)) for _, law in slices))
    top = max(0.0, max(float(law.isf(1e-9 / total)) for _, law in slices))
    far = np.geomspace(max(middle, 1e-6 * top, 1e-100), max(top, 1e-100), values // 5)
    return np.unique([0.0, *np.linspace(low, middle, values - len(far)), *far])


def _binned(slices: Slices, edges: Array) -> Array:
    at_least = np.array([count * law.sf(np.nextafter(edges, -np.inf)) for count, law in slices])
    return np.asarray(np.maximum(-np.diff(at_least, append=0.0), 0.0))


def discretize(
    rate: Rate,
    distribution: Values,
    *,
    duration: float = 1.0,
    periods: int = 50,
    values: int = 400,
) -> Forecast:
    """Make a forecast from an arrival rate and a distribution of values.

    Values are rounded down to a grid, and demand is held constant within equal periods. A policy's
    result on this forecast reports what that costs, as `value_error` and `time_error`.

    Parameters
    ----------
    rate
        Expected customers per unit of time, or a function of time that gives it.
    distribution
        A frozen distribution of `scipy.stats` with a finite mean, or a function of time that
        gives one.
    duration
        The length of the season, in the rate's unit of time.
    periods
        How many equal periods, from 1 to 2500.
    values
        How many points on the grid of values, from 10 to 10,000.

    Returns
    -------
    Forecast

    Raises
    ------
    InputError
        If a rate is negative, a mean is not finite, or a size is out of range.

    Examples
    --------
    >>> from scipy import stats
    >>> len(discretize(30, stats.expon(scale=100), periods=4).periods)
    4
    """
    whole_number("The number of periods", periods, 1, MAX_PERIODS // 2)
    check_shape(2 * periods, whole_number("The number of values", values, 10, 10_000))
    if not 0 < duration < math.inf:
        raise InputError(f"The duration must be positive and finite, not {duration!r}.")
    slices = _slices(rate, distribution, duration, periods)
    edges = _edges(slices, values)
    arrivals = _binned(slices, edges)
    top = edges[-1]

    def above(log_ratio: float) -> float:
        value = top * math.exp(log_ratio)
        return float(value * sum(count * law.sf(value) for count, law in slices))

    with np.errstate(all="ignore"):
        tail = quad(above, 0, 200, points=(0.1, 1, 10), epsabs=1e-9 * top, full_output=True)[0]
    widths = np.diff(edges, append=top)[arrivals.sum(axis=0) > 0][::-1]
    finer = Forecast(edges, _binned(_slices(rate, distribution, duration, 2 * periods), edges))
    return Forecast(edges, arrivals, rounding=Rounding(widths, tail, finer))
