"""The worst order of batches in a box, as a shortest path. The verifier shares none of this.

The path runs level by level in k, the batches of mode 2 that are left. On one level its cost is a
difference of running sums, so a running minimum gives the whole level at once.
"""

import math
from collections import deque
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from pyomo_models import Ladder
from pyomo_models.arrays import Array, Integers

from .multipliers import Adversary, Multipliers, tangent

Side = tuple[float, float]
Box = tuple[Side, Side, Side]  # of S, l and A; each side is half-open

_LEVELS_AT_ONCE = 16  # their costs come from one product of matrices, and fit in a cache


class Span(NamedTuple):
    """The least and the most batches: of all, of mode 2, and below the second zero."""

    step: float
    total: tuple[int, int]
    second: tuple[int, int]
    valued: tuple[int, int]

    def holds(self, place: tuple[float, float, float]) -> bool:
        """Whether an adversary's (S, l, A) lies in it."""
        sides = zip(place, self[1:], strict=True)
        return all(least * self.step <= mass <= most * self.step for mass, (least, most) in sides)


def span_of_box(box: Box, step: float) -> Span:
    """All counts to which the points of a box may be rounded."""
    (shortest, longest), (least, most), (first, last) = box
    valued = math.floor(first / step), math.ceil(min(last, most, longest) / step)
    second = max(math.floor(least / step), valued[0]), math.ceil(min(most, longest) / step)
    total = max(math.floor(shortest / step) - 1, 0), math.ceil(longest / step) + 1
    return Span(step, total, second, valued)


class _Tables(NamedTuple):
    """By a count of batches. A column stands for a rule and a stock from its first floor up."""

    law: Array  # of the stock, times the rule's weight, if it sells only down to that floor
    sold: Array  # in that case, as a mean over the rules
    sales: Array  # to mode 2, from each stock
    remains: Array  # the chance that stock is left after those


@lru_cache(maxsize=32)
def _tables(ladder: Ladder, step: float, count: int) -> _Tables:
    units = ladder.units
    masses = step * np.arange(count)[:, None]
    beyond = scipy.special.gammainc(np.arange(1, units + 1), masses)  # Pr[N > 0], Pr[N > 1], ...
    at_least = np.hstack([np.ones_like(masses), beyond])
    capped_mean = at_least.cumsum(axis=1) - 1
    laws, sales, remains = [], [], []
    sold = np.zeros(count)
    for rule in ladder.rules:
        stocks = np.arange(rule.floor(1), units + 1)
        at_most = at_least[:, units - stocks]  # Pr[stock <= x]
        laws.append(rule.weight * np.diff(at_most, prepend=0))
        sold += rule.weight * capped_mean[:, units - rule.floor(1)]
        sales.append(capped_mean[:, stocks - rule.floor(2)])
        remains.append(np.ones_like(at_most) if rule.floor(2) else 1 - at_least[:, stocks])
    return _Tables(np.hstack(laws), sold, np.hstack(sales), np.hstack(remains))


class Lattice:
    """One span of one ladder. Arrays with a first axis of two are for the two ends of A."""

    def __init__(self, ladder: Ladder, theta: float, span: Span) -> None:
        self._units = ladder.units
        self._theta = theta
        self._span = span
        times, levels = span.total[1] + 1, span.second[1] + 1
        tables = _tables(ladder, span.step, 2 ** (times + 1).bit_length())
        self._law = tables.law[:times]
        self._batch_sales = np.diff(tables.sold[:times])
        self._sales = tables.sales[:levels]
        self._remains = tables.remains[:levels]
        self._ends = np.array(span.valued)

        # The sales in the last i batches, by their tangent at the batch `middle`.
        middle = min(sum(span.valued) // 2, span.second[0])
        self._last_sales = np.array([self._in_last(middle)] * 2)
        if middle:
            slope = self._in_last(middle) - self._in_last(middle - 1)
            self._last_sales += np.multiply.outer(self._ends - middle, slope)

    def _in_last(self, count: int) -> Array:
        earlier = np.maximum(np.arange(len(self._sales)) - count, 0)
        return self._sales - self._sales[earlier]

    def _prices(self, multipliers: Multipliers) -> Array:
        """What a batch below each zero costs, for a weight of 1."""
        slopes = scipy.special.gammaincc(self._units, multipliers.tangents)
        return np.asarray(self._theta * self._span.step * slopes)

    def _levels(self, multipliers: Multipliers) -> Iterator[tuple[Array, Array]]:
        """For k from the most down: the least cost of entering at each time, and of being there.

        The first is less that level's running sum.
        """
        first, second = multipliers.covers
        price = first * self._prices(multipliers)[0]
        by_batch = multipliers.flood * self._batch_sales
        by_batch += np.minimum(first * self._batch_sales - price, 0)
        running = np.append(0, by_batch.cumsum())
        worth = (1 - second) * self._sales + second * self._last_sales
        worth += multipliers.in_stock * self._remains

        least, most = self._span.second
        reached = np.full((2, len(running)), np.inf)
        for top in range(most, -1, -_LEVELS_AT_ONCE):
            levels = np.arange(top, max(top - _LEVELS_AT_ONCE, -1), -1)
            sums = worth[:, levels] @ self._law.T
            sums += running
            for n, k in enumerate(levels.tolist()):
                entering = np.empty_like(reached)
                np.subtract(reached[:, :-1], sums[:, n, 1:], out=entering[:, 1:])
                entering[:, 0] = -price * k if k >= least else np.inf
                reached = np.minimum.accumulate(entering, axis=1)
                reached += sums[:, n]
                yield entering, reached

    def _sums(self, multipliers: Multipliers, reached: Array) -> Array:
        """F at the end of the shortest paths, for each count of all batches from the least on."""
        at_zero = tangent(self._units, np.array(multipliers.tangents), 0.0)
        prophet = multipliers.flood * self._units + np.dot(multipliers.covers, at_zero)
        constant = self._theta * (multipliers.in_stock + prophet)
        price = multipliers.covers[1] * self._prices(multipliers)[1]
        at_the_end = reached[:, self._span.total[0] :]
        return np.asarray(at_the_end - price * self._ends[:, None] - constant)

    def margin(self, multipliers: Multipliers) -> float:
        """The least F."""
        ((_, reached),) = deque(self._levels(multipliers), maxlen=1)
        return float(self._sums(multipliers, reached).min())

    def worst(self, multipliers: Multipliers) -> tuple[float, list[Adversary], list[Adversary]]:
        """The least F; the worst adversary at each end of A; and those without the tangent."""
        levels = []
        for entering, reached in self._levels(multipliers):  # noqa: B007  # the last is used below
            levels.append(entering)
        sums = self._sums(multipliers, reached)
        found, exact = [], []
        for end, by_total in enumerate(sums):
            total = self._span.total[0] + int(by_total.argmin())
            entered = _traced([entering[end] for entering in reversed(levels)], total)
            path = multipliers, entered, total, self._span.valued[end]
            found.append(self._adversary(*path, self._last_sales[end]))
            if self._span.valued[end] < len(entered):
                exact.append(self._adversary(*path, self._in_last(self._span.valued[end])))
        return float(sums.min()), found, exact

    def _adversary(
        self,
        multipliers: Multipliers,
        entered: Integers,
        total: int,
        valued: int,
        last_sales: Array,
    ) -> Adversary:
        left = np.append(total, entered[:-1] - 1)
        moved = self._law[left] - self._law[entered]
        moved[-1] += self._law[0]
        of_mode_2, of_last, remains = (
            float(np.vdot(moved, worth[: len(moved)]))
            for worth in (self._sales, last_sales, self._remains)
        )
        is_mode_1 = np.arange(len(self._batch_sales)) < total
        is_mode_1[left[1:]] = False
        is_valued = is_mode_1 & (self._batch_sales < self._prices(multipliers)[0])
        second = len(entered) - 1
        step = self._span.step
        return Adversary(
            sales=of_mode_2 + self._batch_sales[is_mode_1].sum(),
            gains=(of_mode_2 + self._batch_sales[is_valued].sum(), of_last),
            masses=(step * (second + is_valued.sum()), step * valued),
            in_stock=remains,
            place=(step * total, step * second, step * valued),
        )


def _traced(entering: list[Array], total: int) -> Integers:
    """The times at which a shortest path enters the levels k = 0, 1, ..., back to its start."""
    entered = []
    time = total
    for costs in entering:
        time = int(costs[: time + 1].argmin())
        entered.append(time)
        if not time:
            break
        time -= 1
    return np.array(entered)
