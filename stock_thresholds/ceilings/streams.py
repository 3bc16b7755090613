"""Rules on a rising stream: the best one for given values, and what a rule covers.

A is the mass still to come. Values rise as A falls, so a threshold is a release: band i sells
once A < T_i. To find the best rule, go backward with the prices D_k of
docs/proofs/ceilings.md, but without the positive part. The lowest open band closes where the price
at its switch reaches the value, and its stocks leave the sum. That this sign changes only once is a
lemma, which the tests check against the differential equation; a certificate does without it.

A rule's *covers* are the chance that a unit is left and, for each A on a grid, its sales in the
last A over H(A).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from pyomo_models.arrays import Array
from pyomo_models.evaluation import prophet_sales
from pyomo_models.problem import Vector, saturation

_STEP = 0.004  # of the grid, in units of sqrt(K); it costs the bound up to 5e-7
_LOG_FACTORIALS = np.array([math.lgamma(n + 1) for n in range(1000)])
_COUNTS = np.arange(1000.0)


class Stream(NamedTuple):
    """An instance of blocks whose values rise from one to the next.

    Attributes
    ----------
    rare
        The expected reward of a rare and very high value that comes after all others.
    values, masses
        Each block's value and expected customers, from the last block to the flood.
    """

    rare: float
    values: tuple[float, ...]
    masses: tuple[float, ...]


class Releases(NamedTuple):
    """A rule on a stream, where each threshold is a moment.

    Attributes
    ----------
    value
        What it earns.
    switches
        Its switching vector.
    times
        The expected customers above each threshold. On a rising stream, band i thus sells once
        fewer than ``times[i]`` are still to come.
    """

    value: float
    switches: Vector
    times: tuple[float, ...]


def _poisson(count: int, mean: float) -> Array:
    return np.exp(_COUNTS[:count] * math.log(mean or 1e-300) - mean - _LOG_FACTORIALS[:count])


def _later(amounts: Array, mass: float) -> Array:
    return np.convolve(amounts, _poisson(len(amounts), mass))[: len(amounts)]


def _excess_after(mass: float, downward: Array) -> float:
    return float(_poisson(len(downward), mass) @ downward)


def best_releases(stream: Stream, switches: Vector) -> Releases:
    """Sweep backward with the price D_k of each unit. A band closes where D at its top reaches v.

    A block of value v and mass h takes D to v + conv(D - v, Poisson(h)). Signs are read before v
    is added: after a long flood, rounding would lose them, and the bound would be too low.
    """
    prices = np.zeros(switches[0])
    prices[0] = stream.rare
    tops = list(switches)  # of the bands that are still open
    times = []
    floor = 0
    passed = 0.0
    for value, left in zip(stream.values, stream.masses, strict=True):
        while tops and left > 0:
            excess = prices[floor:] - value
            downward = excess[tops[-1] - floor - 1 :: -1]
            if downward[0] >= 0:
                span = 0.0
            elif _excess_after(left, downward) <= 0:
                span = left
            else:
                span = scipy.optimize.brentq(_excess_after, 0, left, (downward,), xtol=1e-9)
            prices[floor:] = value + _later(excess, span)
            passed += span
            left -= span
            if left > 0:
                times.append(passed)
                floor = tops.pop()
    always_open = [passed] * len(tops)
    return Releases(float(prices.sum()), switches, (*always_open, *reversed(times)))


def best_releases_of_each(stream: Stream, vectors: Sequence[Vector]) -> list[Releases]:
    """Each vector's best rule, the best first."""
    return sorted((best_releases(stream, switches) for switches in vectors), reverse=True)


def prophet_value(stream: Stream, units: int) -> float:
    """The rare reward, and each rise in value times H of the mass after it."""
    rises = -np.diff(stream.values, append=0.0)
    return float(stream.rare + rises @ prophet_sales(units, np.cumsum(stream.masses)))


class CoverPoints:
    """Even points A from 0 to the start of the flood. The point 0 stands for the rare reward."""

    def __init__(self, units: int) -> None:
        self.units = units
        self.points = np.arange(0, saturation(units), _STEP * math.sqrt(units))
        self._prophet = np.append(1.0, prophet_sales(units, self.points[1:]))
        logs = scipy.special.xlogy(_COUNTS[:units], self.points[:, None])
        self._poisson = np.exp(logs - self.points[:, None] - _LOG_FACTORIALS[:units])

    def stream(self, weights: Array) -> Stream:
        """The stream on which each rule earns the weighted sum of its covers."""
        used = np.flatnonzero(weights[1:]) + 1
        values = np.cumsum((weights[used] / self._prophet[used])[::-1])[::-1]
        masses = np.diff(self.points[used], prepend=0.0)
        return Stream(float(weights[0]), tuple(values.tolist()), tuple(masses.tolist()))

    def covers(self, rule: Releases) -> Array:
        """Pr[final stock > 0]; then at each A, the sales in the last A over H(A)."""
        tails = np.ones(self.units)  # Pr[stock >= k], from k = K down
        stock = np.full(len(self.points), float(self.units))
        floors = (*rule.switches[1:], 0)
        ends = (*rule.times[1:], 0.0)
        for floor, start, end in zip(floors, rule.times, ends, strict=True):
            selling = self.units - floor
            low, high = np.searchsorted(self.points, [end, start]).tolist()
            if high > low:
                sums = _later(tails[:selling], start - self.points[high - 1]).cumsum()
                stock[low:high] = floor + (self._poisson[: high - low, :selling] @ sums[::-1])[::-1]
            tails[:selling] = _later(tails[:selling], start - end)
        return np.append(tails[-1], (stock[1:] - tails.sum()) / self._prophet[1:])
