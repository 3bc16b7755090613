"""Cheap upper bounds on PoisOPTRe, by SQP on the costates' gradients and without a Pyomo model.

They prune switching vectors and cross-check the solver. `lookup` reports one only once confirmed.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from pyomo_models import Problem, Schedule, evaluate
from pyomo_models.arrays import Array
from pyomo_models.costates import Costates
from pyomo_models.problem import saturation
from pyomo_models.starts import informed_schedule, shifted_schedule
from pyomo_models.words import Word


class Bound(NamedTuple):
    """A schedule and its Theta. `settled` is false if the descent stopped at a cutoff."""

    problem: Problem
    schedule: Schedule
    value: float
    settled: bool


class _BelowCutoff(Exception):
    pass


def descend(problem: Problem, start: Schedule, cutoff: float = 0.0) -> Bound:
    """SQP from one start, until it settles or falls below `cutoff`."""
    if cutoff:
        value = evaluate(problem, start).theta
        if value < cutoff:  # as most rivals are
            return Bound(problem, start, value, settled=False)
    best = start
    lowest = math.inf
    # Theta's curvature falls as K grows, and SLSQP starts from a unit Hessian.
    scale = 2.0 * math.sqrt(problem.units)

    @lru_cache(maxsize=1)
    def at(key: bytes) -> Costates:
        nonlocal best, lowest
        lengths = scale * np.maximum(np.nan_to_num(np.frombuffer(key)[:-1]), 0.0)
        if lengths.sum() > problem.horizon:
            lengths *= problem.horizon / lengths.sum()
        schedule = Schedule(zip(start.word, lengths.tolist(), strict=True))
        costates = Costates(problem, schedule)
        if costates.ratios.max() < lowest:
            best = schedule
            lowest = costates.ratios.max()
        if lowest < cutoff:
            raise _BelowCutoff
        return costates

    def jacobian(x: Array) -> Array:
        slopes = at(x.tobytes()).jacobian()
        return np.column_stack([-scale * slopes, np.ones(len(slopes))])

    rows = [{"type": "ineq", "fun": lambda x: x[-1] - at(x.tobytes()).ratios, "jac": jacobian}]
    if math.isfinite(problem.horizon):
        rows.append({"type": "ineq", "fun": lambda x: problem.horizon / scale - x[:-1].sum()})
    longest = saturation(problem.units) / scale
    x = np.append(np.minimum(np.array(start.lengths) / scale, longest), 1.0)
    try:
        scipy.optimize.minimize(
            lambda x: x[-1],
            x,
            jac=lambda x: np.eye(len(x))[-1],
            method="SLSQP",
            bounds=[(0, longest)] * len(start) + [(0, 2)],
            constraints=rows,
            options={"ftol": 1e-11, "maxiter": 100},
        )
    except _BelowCutoff:
        return Bound(problem, best, evaluate(problem, best).theta, settled=False)
    return Bound(problem, best, evaluate(problem, best).theta, settled=True)


def screen(problem: Problem, word: Word, near: Bound | None = None, cutoff: float = 0.0) -> Bound:
    """Descend from a neighbour's schedule, then from the informed one, until below `cutoff`."""
    bounds = []
    if near is not None:
        warm = descend(problem, shifted_schedule(near.schedule, near.problem, problem), cutoff)
        if warm.value < cutoff:
            return warm
        bounds.append(warm)
    bounds.append(descend(problem, informed_schedule(problem, word), cutoff))
    return min(bounds, key=lambda bound: bound.value)


def screen_chain(
    word: Word, near: Bound, cutoff: float, problems: Sequence[Problem]
) -> list[Bound]:
    """Screen problems in order, each from the one before it."""
    bounds = []
    for problem in problems:
        near = screen(problem, word, near, cutoff)
        bounds.append(near)
    return bounds
