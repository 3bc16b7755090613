"""The ceiling by shooting, and its two witnesses, which docs/proofs/ceilings.md defines.

A is the expected number of arrivals still to come, and U_k = Pr[stock >= k]. The best policy sells
at rate theta P(A), fullest stocks first. In phase j, stock j sells at a part of its full rate, and
U_j follows from the total sold. The phase ends at the break where U_j = theta P(A). The ceiling is
the theta for which phase 1 ends at A = 0. With min(A, K) in place of H, it is that against the LP.

From the end backward, the instance has a rare value whose expected reward is 1, a block between
each two breaks, and a flood. Each block's value is the price D_j at its break.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from pyomo_models.arrays import Array
from pyomo_models.evaluation import log_poisson, prophet_sales
from pyomo_models.problem import saturation

RARE = 1e-9  # the mass of the last, very high value; the instance's ratio is off by about this


class Phase(NamedTuple):
    """From A = `start` down to `end`. `above` is U_{j+1}..U_K at the start."""

    start: float
    end: float
    above: Array
    slack: float  # U_j less the rate that is needed, at the end


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    return float(scipy.optimize.brentq(function, low, high, xtol=1e-14, rtol=1e-15))


def _weights(count: int, mass: float) -> Array:
    """Poisson weights, without those that are below rounding error."""
    return np.exp(log_poisson(min(count, int(mass + 10 * math.sqrt(mass) + 25)), mass))


def _drained(tails: Array, mass: float) -> Array:
    """The highest U_k after `mass` arrivals at full rate."""
    if not len(tails):
        return tails
    return np.convolve(tails[::-1], _weights(len(tails), mass))[: len(tails)][::-1]


def benchmark(units: int, lp: bool, mass: float) -> tuple[float, float]:
    """K - H(A) and P(A) = H'(A), for the prophet or for the LP."""
    if lp:
        return units - mass, 1.0
    room, fewer = scipy.special.gammaincc([units, max(units - 1, 1)], mass).tolist()
    if units == 1:
        return room, room
    return units * room - mass * fewer, room


def _bracket(slack: Callable[[float], float], start: float) -> tuple[float, float]:
    """Go down from `start` in doubling steps, until the slack or the arrivals are used up."""
    high = start
    step = 1.25  # a phase lasts a little over one arrival
    while True:
        low = max(high - step, 0.0)
        if low == 0 or not slack(low) > 0:
            return low, high
        high = low
        step *= 2


def phases(units: int, lp: bool, theta: float) -> Iterator[Phase]:
    """The phases K, K - 1, ..., until phase 1 or until no arrival is left."""
    start = float(units) if lp else saturation(units)
    above: Array = np.zeros(0)

    def slack(start: float, sums: Array, mass: float) -> float:
        weights = _weights(len(sums), start - mass)
        unsold, room = benchmark(units, lp, mass)
        return float(len(sums) + 1 - theta * (unsold + room) - weights @ sums[: len(weights)])

    for j in range(units, 0, -1):
        at = partial(slack, start, np.cumsum(above[::-1])[::-1])
        if j == 1:
            yield Phase(start, 0.0, above, at(0.0))
            return
        low, high = _bracket(at, start)
        if at(low) > 0:
            yield Phase(start, 0.0, above, at(low))
            return
        end = _root(at, low, high)
        yield Phase(start, end, above, 0.0)
        _, room = benchmark(units, lp, end)
        above = np.append(theta * room, _drained(above, start - end))
        start = end


def miss(units: int, lp: bool, theta: float) -> float:
    """U_1(0) - theta, continued to a theta so low that some phases are never reached."""
    *earlier, last = phases(units, lp, theta)
    return last.slack + (units - 1 - len(earlier)) * (1 - theta)


def shoot(units: int, lp: bool) -> float:
    """The theta at which the last unit is just left often enough."""
    # The loss falls like 1 / sqrt(K). A bracket that missed the root would raise.
    low = 1 - 1.01 / math.sqrt(units + 3)
    high = 1 - 0.4 / math.sqrt(units + 3)
    return round(_root(partial(miss, units, lp), low, high), 14)


def worst_blocks(
    units: int, breaks: tuple[float, ...], rare: float = RARE
) -> tuple[list[tuple[float, float]], float]:
    """The worst instance as (value, mass) in time order; and the best policy's share on it.

    Each value is the dynamic program's price of a unit, which leaves the seller indifferent.
    """
    prices = np.zeros(units)
    blocks: list[tuple[float, float]] = []
    for j, mass in enumerate([rare, *np.diff([0.0, *breaks]), saturation(units)]):
        value = float(prices[j - 1]) if j else 1 / rare
        value = min(value, blocks[-1][0]) if blocks else value
        gains = np.maximum(value - prices, 0.0)
        # The first block's price is 1 - exp(-rare) of a huge value, which a difference would lose.
        sold = scipy.special.gammainc(np.arange(1, units + 1), mass)
        prices = prices + np.convolve(np.diff(gains, prepend=0.0), sold)[:units]
        blocks.append((value, float(mass)))
    values, masses = np.array(blocks).T
    prophet = -np.diff(values, append=0.0) @ prophet_sales(units, np.cumsum(masses))
    return blocks[::-1], float(prices.sum() / prophet)


def releases(units: int, theta: float) -> list[float]:
    """T_1..T_K: holding unit j until A < T_j leaves U_j as phase j does."""

    def excess(phase: Phase, release: float) -> float:
        tails = np.append(1.0, _drained(phase.above, phase.start - release))
        weights = _weights(len(tails), release - phase.end)
        return float(
            weights @ tails[: len(weights)] - theta * benchmark(units, False, phase.end)[1]
        )

    return [_root(partial(excess, p), p.end, p.start) for p in phases(units, False, theta)][::-1]
