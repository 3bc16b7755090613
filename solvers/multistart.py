"""Minimise from many starts with one compiled model, and count what happened."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import numpy as np
from scipy.stats import qmc

from .compiler.matrices import Array
from .interrupts import uninterrupted
from .outcome import Backend

Start = TypeVar("Start")
Point = TypeVar("Point")


@dataclass(frozen=True)
class Attempt(Generic[Point]):
    """Where one start ended.

    Attributes
    ----------
    point
        What the caller's `read` gave.
    value
        The caller's value of that point.
    objective
        The solver's objective.
    converged
        Whether the solver found a local optimum, and the value is finite.
    message
        How the solver ended.
    """

    point: Point
    value: float
    objective: float
    converged: bool
    message: str


@dataclass(frozen=True)
class StartReport:
    """What became of the starts.

    Attributes
    ----------
    total
        How many ran.
    converged
        How many ended at a local optimum.
    reached_best
        How many of those have the least value.
    other_values
        The other local values, rising.
    """

    total: int
    converged: int
    reached_best: int
    other_values: tuple[float, ...]


def quasi_random(count: int, dimension: int, seed: int) -> Array:
    """Scrambled Sobol points in the unit cube. A larger count extends a smaller one.

    Parameters
    ----------
    count
        The number of points.
    dimension
        That of the cube.
    seed
        The same seed gives the same points.

    Returns
    -------
    numpy.ndarray
        A row for each point.
    """
    # Interrupted while it loads its tables, SciPy drops the exception and goes on without them.
    sampler = uninterrupted(partial(qmc.Sobol, dimension, seed=np.random.default_rng(seed)))
    return np.asarray(sampler.random_base2(max(count - 1, 0).bit_length())[:count])


def multistart(
    backend: Backend,
    starts: Iterable[Start],
    load: Callable[[Start], None],
    read: Callable[[], tuple[Point, float]],
) -> list[Attempt[Point]]:
    """Solve one model from each start.

    Parameters
    ----------
    backend
        A solver bound to the model, from `prepare`.
    starts
        Whatever `load` takes.
    load
        Puts a start into the model's variables.
    read
        Gives the point that the model holds, and its value.

    Returns
    -------
    list of Attempt
        One for each start, the failed ones too.

    Examples
    --------
    Keep the model's own start among them. From the solution for another K, a solve can end
    "optimal" at 1.

    >>> from functools import partial
    >>> import solvers
    >>> from pyomo_models import Problem, Schedule, evaluate, structured_model
    >>> from pyomo_models import load_schedule, read_schedule
    >>> problem = Problem((6, 3))
    >>> model = structured_model(problem)
    >>> def read():
    ...     schedule = read_schedule(model)
    ...     return schedule, evaluate(problem, schedule).theta
    >>> starts = [read_schedule(model), Schedule([("1", 2), ("2", 3), ("1+", 1)])]
    >>> backend = solvers.prepare(model, "cyipopt")
    >>> attempts = solvers.multistart(backend, starts, partial(load_schedule, model), read)
    >>> round(min(attempt.value for attempt in attempts if attempt.converged), 4)
    0.7175
    """
    attempts = []
    for start in starts:
        load(start)
        outcome = backend.solve()
        point, value = read()
        converged = outcome.converged and math.isfinite(value)
        attempts.append(Attempt(point, value, outcome.objective, converged, outcome.message))
    return attempts


def summarize(attempts: Sequence[Attempt[Point]], tolerance: float = 1e-6) -> StartReport:
    """Count the attempts, taking values within `tolerance` for the same.

    Parameters
    ----------
    attempts
        What `multistart` returned.
    tolerance
        An absolute difference in value.

    Returns
    -------
    StartReport
        The counts.
    """
    values = sorted(attempt.value for attempt in attempts if attempt.converged)
    distinct = values[:1]
    for value in values:
        if value > distinct[-1] + tolerance:
            distinct.append(value)
    reached = sum(value <= values[0] + tolerance for value in values)
    return StartReport(len(attempts), len(values), reached, tuple(distinct[1:]))
