"""A bound on the boxes of a word, in floating point, for many boxes at once.

Its curvature is simpler than the verifier's, and nearly always looser.
"""

import numpy as np
import scipy

from pyomo_models import Problem
from pyomo_models.arrays import Array
from pyomo_models.evaluation import prophet_sales
from pyomo_models.schedule import alpha_on, mode
from pyomo_models.words import Word

from .box_search import Ball, poisson_ball, poisson_weights


def _product(a: Ball, b: Ball) -> Ball:
    return a[0] * b[0], abs(a[0]) * b[1] + a[1] * (abs(b[0]) + b[1])


class WordEnclosure:
    """The gaps of one word at the corners of boxes `low[b]` to `high[b]`, and their curvature."""

    def __init__(self, problem: Problem, word: Word, theta: float, last_unit: bool) -> None:
        self._problem = problem
        self._theta = theta
        self._last_unit = last_unit
        self._floors = [problem.floor(mode(level)) for level in word]
        inner = range(1, problem.thresholds)
        on = [[alpha_on(level, i) for level in word] for i in inner]
        self._on = np.array(on, dtype=float).reshape(len(inner), len(word))

    def _advanced(self, tails: Array, j: int, lengths: Array) -> Array:
        floor = self._floors[j]
        units = self._problem.units
        weights = poisson_weights(np.arange(float(units - floor)), lengths[..., None])
        after = tails * np.where(np.arange(units) < floor, 1.0, weights[..., :1])
        for n in range(1, units - floor):
            after[..., floor : units - n] += weights[..., n, None] * tails[..., floor + n :]
        return np.asarray(after)

    def corners(self, low: Array, high: Array) -> Array:
        """Gaps by box, corner and constraint."""
        units = self._problem.units
        theta = self._theta
        count = len(low)
        tails = np.ones((count, 1, units))
        gains = masses = np.zeros((count, 1, len(self._on)))
        for j, on in enumerate(self._on.T):
            lengths = np.stack([low[:, j], high[:, j]], axis=1)[:, None]
            after = self._advanced(tails[:, :, None], j, lengths)
            sold = tails.sum(axis=2)[..., None] - after.sum(axis=3)
            shape = (count, 2 ** (j + 1), len(on))
            gains = (gains[:, :, None] + sold[..., None] * on).reshape(shape)
            masses = (masses[:, :, None] + lengths[..., None] * on).reshape(shape)
            tails = after.reshape(count, -1, units)
        credit = 1 - theta if self._last_unit else 0.0
        gaps = [
            tails[..., :1] - theta,
            units * (1 - theta) - tails.sum(axis=2, keepdims=True) + credit,
            tails[..., list(self._problem.switches[1:])]
            - theta * scipy.special.gammaincc(units, masses),
            gains + credit - theta * prophet_sales(units, masses),
        ]
        if self._last_unit:
            del gaps[0]
        return np.concatenate(gaps, axis=2)

    def curvatures(self, weights: Array, low: Array, high: Array) -> Ball:
        """Second derivatives by box, row of `weights[b]` and axis."""
        units = self._problem.units
        stocks = np.arange(float(units))
        inner = len(self._on)
        if self._last_unit:  # the gap that is dropped has the weight 0
            weights = np.pad(weights, ((0, 0), (0, 0), (1, 0)))
        tangency = weights[..., 2 : 2 + inner]
        cover = weights[..., 2 + inner :]
        bend, spread = np.zeros((2, *weights.shape[:2], low.shape[1]))
        for i, on in enumerate(self._on):
            middle, radius = poisson_ball(stocks, low @ on[:, None], high @ on[:, None])
            factors = self._theta * np.stack([tangency[..., i], (cover - tangency)[..., i]], axis=2)
            bend += (factors * middle[:, None, -2:]).sum(axis=2, keepdims=True) * on
            spread += (abs(factors) * radius[:, None, -2:]).sum(axis=2, keepdims=True) * on

        ends = [np.ones((2, len(low), units))]
        for j in range(low.shape[1]):
            ends.append(self._advanced(ends[-1], j, np.stack([low[:, j], high[:, j]])))
        costate, doubt = np.zeros((2, *weights.shape[:2], units))
        costate[..., [0, *self._problem.switches[1:]]] = np.dstack([weights[..., :1], tangency])
        changes = np.diff(weights[..., 1:2] + cover @ self._on, append=0.0)
        for j, floor in reversed(list(enumerate(self._floors))):
            costate += changes[..., j, None]
            most, least = np.pad(ends[j + 1][:, :, None, floor:], [(0, 0)] * 3 + [(0, 2)])
            radius = abs(most - least) / 2
            second = (
                np.diff((most + least) / 2, 2),
                radius[..., :-2] + 2 * radius[..., 1:-1] + radius[..., 2:],
            )
            selling = costate[..., floor:].copy(), doubt[..., floor:].copy()
            middle, radius = _product(selling, second)
            bend[..., j] += middle.sum(axis=2)
            spread[..., j] += radius.sum(axis=2)
            jumps = poisson_ball(stocks[: units - floor], low[:, j, None], high[:, j, None])
            costate[..., floor:] = doubt[..., floor:] = 0.0
            for n in range(units - floor):
                jump = jumps[0][:, n, None, None], jumps[1][:, n, None, None]
                middle, radius = _product(selling, jump)
                costate[..., floor + n :] += middle[..., : units - floor - n]
                doubt[..., floor + n :] += radius[..., : units - floor - n]
        return bend, spread
