"""Myerson's ironed virtual values, which turn willingness to pay into values for a seller."""

import math
from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Array

from ..errors import InputError
from ..forecasts.forecast import Forecast, check_shape

# Of a price. Demand that is given to 12 digits moves a virtual value by far less.
_ROUNDING = 1e-9


class Ironed(NamedTuple):
    """The rising pieces of one period's concave revenue curve.

    Each has a slope, which is the virtual value, some arrivals, and the price at its end.
    """

    slopes: Array
    arrivals: Array
    prices: Array


class _Corner(NamedTuple):
    """A corner of the curve, with the slope that leads to it."""

    demand: float
    revenue: float
    slope: float
    price: float


def ironed(values: Array, arrivals: Array) -> Ironed:
    """The concave hull of revenue against demand, for falling values."""
    hull = [_Corner(0.0, 0.0, math.inf, math.inf)]
    present = arrivals > 0
    for price, demand in zip(values[present], np.cumsum(arrivals[present]), strict=True):
        if demand <= hull[-1].demand:  # so few that the sum did not change
            continue
        revenue = price * demand
        while True:
            slope = (revenue - hull[-1].revenue) / (demand - hull[-1].demand)
            if slope < hull[-1].slope - _ROUNDING * price:
                break
            hull.pop()
        hull.append(_Corner(demand, revenue, slope, price))
    demands, _, slopes, prices = np.array(hull).T
    rising = slopes[1:] > _ROUNDING * prices[1:]
    return Ironed(slopes[1:][rising], np.diff(demands)[rising], prices[1:][rising])


def ironed_periods(forecast: Forecast) -> list[Ironed]:
    """Each period's curve. Virtual values that differ only by rounding are made equal."""
    curves = [ironed(forecast.values, row) for row in forecast.arrivals]
    slopes = np.concatenate([curve.slopes for curve in curves])
    prices = np.concatenate([curve.prices for curve in curves])
    order = np.argsort(slopes, kind="stable")
    is_new = np.diff(slopes[order], prepend=-math.inf) > _ROUNDING * prices[order]
    lowest = slopes[order][is_new]  # of each group of equal ones
    shared = np.array([float(f"{slope:.12g}") for slope in lowest])
    return [
        curve._replace(slopes=shared[np.searchsorted(lowest, curve.slopes, "right") - 1])
        for curve in curves
    ]


def virtual_forecast(forecast: Forecast) -> Forecast:
    """The forecast of positive ironed virtual values. Its prophet is the optimal auction."""
    if forecast.account and forecast.account.total_as_curve is not None:
        raise InputError(
            "In every period the counts fall with the price, so each may include those at higher "
            f"prices. --counts demand-curve gives {forecast.account.total_as_curve:.8g} customers, "
            f"and --counts per-period gives {forecast.arrivals.sum():.8g}. Say which it is."
        )
    curves = ironed_periods(forecast)
    values = np.unique(np.concatenate([curve.slopes for curve in curves]))
    check_shape(len(curves), len(values))
    arrivals = np.zeros((len(curves), len(values)))
    for row, curve in zip(arrivals, curves, strict=True):
        np.add.at(row, np.searchsorted(values, curve.slopes), curve.arrivals)
    return Forecast(values, arrivals, forecast.periods)
