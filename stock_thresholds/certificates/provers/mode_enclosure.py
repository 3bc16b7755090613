"""The verifier's bound on a box over the modes, predicted in floating point.

Arrays of lengths have both levels of each mode along their last axis, unless they are said to be
by mode.
"""

from itertools import product

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from pyomo_models import Problem
from pyomo_models.arrays import Array, Integers
from pyomo_models.evaluation import prophet_sales
from pyomo_models.problem import saturation

from ..trusted.box_verifier import LEAST_STAIR, STAIR
from ..trusted.verifier import OFF, TICKS, modes_of, with_both_levels
from .box_search import poisson_ball, poisson_weights

_GRID = 16  # points in each round of the search for a turn
_ROUNDS = 6  # enough to come within a tick of it
_STAIRS = 46  # doublings of the least step that cover the longest segment


def turned(turns: Integers, by_mode: Array) -> Array:
    """The lengths of both levels of each mode."""
    off = np.where(turns == OFF, by_mode, turns / TICKS)
    return np.stack([off, by_mode - off], axis=-1).reshape(*off.shape[:-1], -1)


def _convolved(rows: Array, weights: Array) -> Array:
    """Each row's product with a polynomial, cut to the row's length."""
    padded = np.concatenate([np.zeros(len(weights) - 1), weights])
    return np.asarray(rows @ sliding_window_view(padded, len(weights))[::-1])


class ModeEnclosure:
    """The gaps over the modes that serve one problem, with their curvature and their penalties."""

    def __init__(self, problem: Problem, theta: float, last_unit: bool) -> None:
        self.units = problem.units
        self.last_unit = last_unit
        self._theta = theta
        self._inner = problem.switches[1:]
        modes = modes_of(problem.thresholds, last_unit)
        self.axes = len(modes)
        self._word = with_both_levels(modes)
        self._floors = [problem.floor(r) for r, _ in self._word]
        self._low = problem.floor(1) + 1
        inner = range(1, problem.thresholds)
        shape = len(inner), len(self._word)
        self._alphas = np.reshape([[a >= (i, True) for a in self._word] for i in inner], shape)
        self._rooms = np.reshape([[r > i for r, _ in self._word] for i in inner], shape)

    def _free(self, time: Array, count: int) -> Array:
        return np.asarray(scipy.special.gammaincc(self.units - np.arange(count), time[..., None]))

    def _room(self, mass: Array) -> Array:
        return np.asarray(self._theta * scipy.special.gammaincc(self.units, mass))

    def _states(self, lengths: Array) -> tuple[list[Array], list[Array]]:
        """At each end of a segment: the low tails, and their excess over a free seller's."""
        low = self._low
        elapsed = np.cumsum(lengths, axis=-1)
        free = np.ones((*lengths.shape[:-1], low))
        held = [np.zeros_like(free)]
        tails = [free]
        for j, floor in enumerate(self._floors):
            before = free
            free = self._free(elapsed[..., j], low)
            after = held[-1] + before - free
            jumps = poisson_weights(np.arange(low - floor, dtype=float), lengths[..., j, None])
            for k in range(floor, low):
                after[..., k] = (jumps[..., : low - k] * held[-1][..., k:]).sum(axis=-1)
            held.append(after)
            tails.append(free + after)
        return tails, held

    def turns(self, low: Array, high: Array) -> Integers:
        """For boxes by mode, the turns of the alphas that are best at their centres."""
        centre = (low + high) / 2
        starts = np.cumsum(centre, axis=1) - centre
        modes = np.array([r for r, _ in self._word[::2]])
        turns = np.zeros(low.shape, dtype=int)
        for i, switch in enumerate(self._inner, start=1):
            # The best alpha comes on when the chance of a sale falls to the price theta P(A).
            begin = np.zeros(len(low))
            step = centre.sum(axis=1)
            for _ in range(_ROUNDS):
                step = step / _GRID
                times = begin[:, None] + step[:, None] * np.arange(1, _GRID)
                past = np.clip(times[..., None] - starts[:, None], 0, centre[:, None])
                masses = centre[:, None] @ (modes >= i) - past @ (modes == i)
                chances = self._states(turned(np.array(OFF), past))[0][-1][..., switch]
                begin = begin + step * (chances > self._room(masses)).sum(axis=1)
            wanted = (begin + 1.5 * step)[:, None] - starts
            ticks = np.floor(np.clip(wanted, 0, low) * TICKS).astype(int)
            turns = np.where(modes == i, np.where(wanted > centre, OFF, ticks), turns)
        return turns

    def corners(self, turns: Integers, low: Array, high: Array) -> Array:
        """For boxes by mode, the gaps by box, corner and constraint."""
        upper = np.array(list(product([False, True], repeat=self.axes)))
        lengths = turned(turns[:, None], np.where(upper, high[:, None], low[:, None]))
        tails, held = self._states(lengths)
        sales = prophet_sales(self.units, np.cumsum(lengths, axis=-1))
        sales = sales - np.stack(held[1:], axis=-2).sum(axis=-1)
        gains = np.diff(sales, prepend=0.0) @ self._alphas.T
        credit = 1 - self._theta if self.last_unit else 0.0
        gaps = [
            tails[-1][..., :1] - self._theta,
            sales[..., -1:] + credit - self._theta * self.units,
            tails[-1][..., list(self._inner)] - self._room(lengths @ self._rooms.T),
            gains + credit - self._theta * prophet_sales(self.units, lengths @ self._alphas.T),
        ]
        if self.last_unit:
            del gaps[0]
        return np.concatenate(gaps, axis=-1)

    def penalties(self, low: Array, high: Array) -> Array:
        """By box and cover, how far another alpha can lower the gap."""
        total = np.zeros((len(low), len(self._inner)))
        shortest = np.where(low < high, high - low, np.inf).min(axis=1)
        first = np.maximum(shortest / STAIR, LEAST_STAIR)
        count = min(int(np.log2(max((high.max(axis=1) / first).max(), 1))) + 2, _STAIRS)
        reach = first[:, None] * np.append(0.0, 2.0 ** np.arange(count))
        for j, (r, plus) in enumerate(self._word):
            if r > len(self._inner) or not high[:, j].any():
                continue
            distances = np.minimum(reach, high[:, j, None])
            earlier, priced = (low, high) if plus else (high, low)
            points = np.zeros((len(low), count, len(self._word)))
            points[..., :j] = earlier[:, None, :j]
            points[..., j] = distances[:, :-1] if plus else high[:, j, None] - distances[:, :-1]
            chances = self._states(points)[0][-1][..., self._inner[r - 1]]
            excess = chances - self._room(priced @ self._alphas[r - 1])[:, None]
            heights = np.maximum(excess if plus else -excess, 0)
            total[:, r - 1] += (heights * np.diff(distances)).sum(axis=1)
        return total

    def tails_between(self, low: Array, high: Array) -> Array:
        """By box, corner and segment, the tails at the lowest and the highest corner.

        Only so many stocks are kept as a costate's differences can reach.
        """
        reach = self._low + saturation(int(high[:, 1:].sum(axis=1).max()) + 1)
        lengths = np.stack([low, high], axis=1)
        tails = self._free(np.cumsum(lengths, axis=-1), min(int(reach), self.units))
        tails[..., : self._low] = np.stack(self._states(lengths)[0][1:], axis=-2)
        return tails

    def curvatures(self, weights: Array, low: Array, high: Array, tails: Array) -> Array:
        """For one box and each row of weights, a bound from above on each mode's curvature."""
        if self.last_unit:  # the gap that is dropped has the weight 0
            weights = np.pad(weights, ((0, 0), (1, 0)))
        tangency, cover = np.split(weights[:, 2:], 2, axis=1)
        size = tails.shape[-1]
        final = np.zeros((len(weights), size))
        final[:, [0, *self._inner]] = np.column_stack([weights[:, 0], tangency])
        steps = np.diff(final, prepend=0.0)
        doubt = np.zeros_like(steps)
        changes = np.diff(weights[:, 1:2] + cover @ self._alphas, append=0.0)
        bends = np.zeros((len(weights), len(low)))
        base = 0
        for j, floor in reversed(list(enumerate(self._floors))):
            steps[:, sorted({0, base})] += changes[:, j, None]
            if floor != base:
                steps[:, base] -= steps[:, :base].sum(axis=1)
                doubt[:, base] += doubt[:, :base].sum(axis=1)
                steps[:, floor] += steps[:, :floor].sum(axis=1)
                doubt[:, floor] += doubt[:, :floor].sum(axis=1)
                base = floor
            if low[j] < high[j]:
                rises = np.diff(steps[:, floor:] + doubt[:, floor:], prepend=0.0)
                most, least = tails[:, j, floor:]
                bends[:, j] = np.where(rises > 0, rises * most, rises * least).sum(axis=1)
            if high[j] and (low[:j] < high[:j]).any():
                middle, radius = poisson_ball(np.arange(size - floor), low[j], high[j])
                spread = _convolved(abs(steps[:, floor:]), radius)
                doubt[:, floor:] = spread + _convolved(doubt[:, floor:], middle + radius)
                steps[:, floor:] = _convolved(steps[:, floor:], middle)
        bends += self._bends_of_denominators(tangency, cover, low, high)
        return np.asarray((bends * (low < high)).reshape(len(weights), -1, 2).sum(axis=2))

    def _bends_of_denominators(
        self, tangency: Array, cover: Array, low: Array, high: Array
    ) -> Array:
        last_two = np.array([[self.units - 2], [self.units - 1]])
        middle, radius = poisson_ball(last_two, self._rooms @ low, self._rooms @ high)
        of_rooms = tangency * (middle[0] - middle[1]) + abs(tangency) * radius.sum(axis=0)
        middle, radius = poisson_ball(last_two[1], self._alphas @ low, self._alphas @ high)
        of_covers = cover * middle + abs(cover) * radius
        return np.asarray(self._theta * (of_rooms @ self._rooms + of_covers @ self._alphas))
