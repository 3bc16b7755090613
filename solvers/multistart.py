"""Minimise from many starts with one compiled model, and count what happened."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy.stats import qmc

from .derivatives import Array
from .outcome import Backend

Start = TypeVar("Start")
Point = TypeVar("Point")


@dataclass(frozen=True)
class Attempt(Generic[Point]):
    """Where one start ended: the caller's own `value` of the point, and the solver's claim."""

    point: Point
    value: float
    objective: float
    converged: bool
    message: str


@dataclass(frozen=True)
class StartReport:
    """How many starts ran, converged and reached the best value; and the other local values."""

    total: int
    converged: int
    reached_best: int
    other_values: tuple[float, ...]


def quasi_random(count: int, dimension: int, seed: int) -> Array:
    """Scrambled Sobol points in the unit cube. A larger count extends a smaller one."""
    sampler = qmc.Sobol(dimension, seed=np.random.default_rng(seed))
    return np.asarray(sampler.random_base2(max(count - 1, 0).bit_length())[:count])


def multistart(
    backend: Backend,
    starts: Iterable[Start],
    load: Callable[[Start], None],
    read: Callable[[], tuple[Point, float]],
) -> list[Attempt[Point]]:
    """Solve from each start. `load` puts it in the model; `read` gives a point and its value."""
    attempts = []
    for start in starts:
        load(start)
        outcome = backend.solve()
        point, value = read()
        converged = outcome.converged and math.isfinite(value)
        attempts.append(Attempt(point, value, outcome.objective, converged, outcome.message))
    return attempts


def summarize(attempts: Sequence[Attempt[Point]], tolerance: float = 1e-6) -> StartReport:
    """Count the attempts, taking values within `tolerance` for the same."""
    values = sorted(attempt.value for attempt in attempts if attempt.converged)
    distinct = values[:1]
    for value in values:
        if value > distinct[-1] + tolerance:
            distinct.append(value)
    reached = sum(value <= values[0] + tolerance for value in values)
    return StartReport(len(attempts), len(values), reached, tuple(distinct[1:]))
