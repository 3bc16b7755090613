"""Solve the collocation model on finer and finer meshes. No structured optimum is used."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import pairwise
from operator import attrgetter
from typing import TYPE_CHECKING, TypeAlias

from pyomo_models import Controls, InputError, Problem, Schedule, evaluate_controls
from pyomo_models.discretization import Discretization
from pyomo_models.starts import evened
from pyomo_models.tilt import tilt_on_mesh

from ..errors import SolveError
from ..guarantees.multistart.many_starts import PLATEAU, none_converged
from ..guarantees.multistart.settings import Settings
from ..parallel import Progress
from .meshes import controls_of, scattered_controls, subdivided
from .one_mesh import Solution, cold_runner, warm_runner
from .result import CollocationResult, uncertainty_of

if TYPE_CHECKING:
    from solvers import Attempt

Solved: TypeAlias = "Attempt[Solution]"

_COARSE = 10  # elements; on more, cold starts begin to fail
# With few elements for each threshold, a mesh's error exceeds the differences between local
# optima. So several are followed, as far as the mesh that tells them apart.
_FOLLOWED = 3
_ELEMENTS_PER_THRESHOLD = 3
_TELLS_APART = 20
_SAME = 1e-6  # values this close differ by the solver's tolerance alone
_FEW_UNITS = 10  # up to here every stock is a state, so that the check assumes the least


def stocks_for(units: int, clock: str, customized: bool) -> str:
    """Which stocks get states by default. A user's change may refer to any of them."""
    if customized or clock == "calendar" or units <= _FEW_UNITS:
        return "all"
    return "low"


def check_meshes(problem: Problem, meshes: Sequence[Discretization]) -> None:
    """Refuse bad meshes before any long work."""
    for mesh in meshes:
        mesh.check(problem)
    if not meshes or any(a.elements >= b.elements for a, b in pairwise(meshes)):
        raise InputError("Give the numbers of elements in rising order, like 10,20,40.")


def check_solver(settings: Settings) -> None:
    """Refuse a solver that would never finish."""
    if settings.is_global:
        raise InputError("The collocation model is too large for a global solver. Use cyipopt.")


def on_the_way_to(meshes: Sequence[Discretization]) -> list[Discretization]:
    """The meshes, with others before and between, so that no step more than doubles."""
    steps = [replace(meshes[0], elements=min(meshes[0].elements, _COARSE))]
    for mesh in meshes:
        while steps[-1] != mesh:
            steps.append(replace(mesh, elements=min(2 * steps[-1].elements, mesh.elements)))
    return steps


def _cost(problem: Problem, mesh: Discretization, settings: Settings, attempt: Solved) -> float:
    """The exact value with this mesh's tilt.

    By the value alone a long, flat tail would win on a coarse mesh, and finer ones never leave it.
    """
    if settings.customize:
        return attempt.value
    total = attempt.point.controls.in_active_time().edges[-1]
    return attempt.value + tilt_on_mesh(problem, mesh, total)


def _leaders(
    problem: Problem, mesh: Discretization, settings: Settings, attempts: Sequence[Solved]
) -> list[Solved]:
    """The best few attempts with different costs, the best first."""
    cost = partial(_cost, problem, mesh, settings)
    leaders: list[Solved] = []
    for attempt in sorted((a for a in attempts if a.converged), key=cost):
        if not leaders or cost(attempt) > cost(leaders[-1]) + _SAME:
            leaders.append(attempt)
    if not leaders:
        fault = none_converged(attempts, settings)
    elif leaders[0].value > PLATEAU and math.isinf(problem.horizon) and not settings.customize:
        fault = "every start stalled on the plateau near 1"
    else:
        enough = min(_ELEMENTS_PER_THRESHOLD * problem.thresholds, _TELLS_APART)
        return leaders[: _FOLLOWED if mesh.elements < enough else 1]
    raise SolveError(
        f"Collocation of switches {problem.switches} on {mesh.elements} elements failed: {fault}. "
        "Try more starts, another mesh or another solver."
    )


def _from_coarser(
    problem: Problem, mesh: Discretization, settings: Settings, coarser: Solved
) -> list[Solved]:
    """Solve from a coarser solution. If moving edges do not settle in better places, hold them."""

    def solved(on: Discretization, start: Controls) -> Solved:
        return warm_runner(problem, on, settings, start).run([start], None)[0]

    if mesh.mesh == "uniform":
        return [solved(mesh, evened(problem, mesh, coarser.point.controls))]
    start = subdivided(problem, mesh, coarser.point.controls)
    moved = solved(mesh, start)
    attempts = [moved]
    cost = partial(_cost, problem, mesh, settings)
    if not moved.converged or cost(moved) > cost(coarser) + _SAME:
        if cost(moved) < cost(coarser):  # it was still drifting, but its edges are the better ones
            start = subdivided(problem, mesh, moved.point.controls)
        attempts.append(solved(replace(mesh, mesh="uniform"), start))
    if settings.customize:  # its optimum may have any shape, so look further afield too
        blurred = evened(problem, mesh, coarser.point.controls)
        attempts += cold_runner(problem, mesh, settings).run([blurred], None)
    return attempts


def _no_worse(
    problem: Problem,
    mesh: Discretization,
    finer: Solved,
    coarser: Solved,
    measure: Callable[[Solved], float],
) -> Solved:
    """The finer solution; or, if that is worse, the coarser one written on this mesh."""
    found = coarser.point
    if measure(finer) <= measure(coarser) + uncertainty_of(found.objective, found.state_error):
        return finer
    kept_from = found.kept_from or len(found.controls.durations)
    controls = subdivided(problem, mesh, found.controls, shortest=0.0)
    return replace(coarser, point=found._replace(controls=controls, kept_from=kept_from))


def _step(
    problem: Problem, mesh: Discretization, settings: Settings, coarser: Sequence[Solved]
) -> list[Solved]:
    """The leaders on a mesh, from those on a coarser one. The best of them is never worse."""
    attempts = []
    for leader in coarser:
        attempts += _from_coarser(problem, mesh, settings, leader)
    leaders = _leaders(problem, mesh, settings, attempts)
    cost = partial(_cost, problem, mesh, settings)
    leaders[0] = _no_worse(problem, mesh, leaders[0], coarser[0], cost)
    return leaders


def refine(
    problem: Problem,
    meshes: Sequence[Discretization],
    settings: Settings,
    executor: Executor | None = None,
    progress: Progress | None = None,
    start: Schedule | None = None,
) -> Iterator[CollocationResult]:
    """A multistart on a coarse uniform mesh, then one result for each mesh in turn."""
    from solvers import summarize

    began = time.perf_counter()
    steps = on_the_way_to(meshes)
    coarse = replace(steps[0], mesh="uniform")
    starts = scattered_controls(problem, coarse, settings.starts, settings.seed)
    if start is not None:
        starts.append(controls_of(problem, coarse, start))
    attempts = cold_runner(problem, coarse, settings).run(starts, executor, progress)
    leaders = _leaders(problem, coarse, settings, attempts)
    lowest = leaders[0]
    for mesh in steps:
        if mesh != coarse:
            leaders = _step(problem, mesh, settings, leaders)
            lowest = _no_worse(problem, mesh, leaders[0], lowest, attrgetter("value"))
        if mesh in meshes:
            best = lowest.point
            yield CollocationResult(
                problem=problem,
                ratio=evaluate_controls(problem, best.controls).theta,
                discretization=mesh,
                starts=summarize(attempts),
                seconds=time.perf_counter() - began,
                **best._asdict(),
                **settings.origin(),
            )
            began = time.perf_counter()
