"""Solve the collocation model on finer and finer meshes. No structured optimum is used."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, replace
from functools import partial
from itertools import pairwise
from typing import Any

from pyomo_models import Controls, InputError, Problem, evaluate_controls
from pyomo_models.collocation import Discretization, collocation_model, load_controls, read_controls
from solvers import Attempt, summarize
from solvers.selection import GLOBAL_SOLVERS

from ..errors import SolveError
from ..guarantees.runner import PLATEAU, Runner
from ..guarantees.settings import Settings
from ..parallel import Progress
from .meshes import averaged, scattered_controls, subdivided
from .result import CollocationResult

_COARSE = 10
# Ties leave flat directions, along which a tighter tolerance is never met.
# MUMPS's own scaling slows its factorisations of these matrices severalfold.
_IPOPT = {"tol": 1e-7, "mu_min": 1e-9, "mumps_scaling": 0, "mumps_permuting_scaling": 0}
_MOVING_ITERATIONS = 120


def check_meshes(problem: Problem, meshes: Sequence[Discretization], settings: Settings) -> None:
    """Refuse bad meshes before any long work."""
    for mesh in meshes:
        mesh.check(problem)
    if not meshes or any(a.elements >= b.elements for a, b in pairwise(meshes)):
        raise InputError("Give the numbers of elements in rising order, like 10,20,40.")
    if settings.name in GLOBAL_SOLVERS:
        raise InputError(
            f"The collocation model is too large for the global solver {settings.name}. "
            "Use a local one, such as cyipopt."
        )


def _build(problem: Problem, mesh: Discretization, frozen: Controls | None) -> Any:
    model = collocation_model(problem, **asdict(mesh))
    if frozen is not None:
        for e, duration in zip(model.elements, frozen.durations, strict=True):
            model.duration[e].fix(duration)
        model.total.fix(frozen.edges[-1], skip_validation=True)
        model.span.deactivate()
    return model


def _read(problem: Problem, model: Any) -> tuple[tuple[Controls, float], float]:
    controls = read_controls(problem, model)
    return (controls, model.theta.value), evaluate_controls(problem, controls).theta


def _runner(
    problem: Problem, mesh: Discretization, settings: Settings, frozen: Controls | None = None
) -> Runner[Any]:
    moving = mesh.mesh == "moving" and frozen is None
    return Runner(
        settings,
        partial(_build, problem, mesh, frozen),
        partial(load_controls, problem),
        partial(_read, problem),
        **_IPOPT,
        max_iter=_MOVING_ITERATIONS if moving else 300,
    )


def _best(problem: Problem, mesh: Discretization, attempts: list[Attempt[Any]]) -> Attempt[Any]:
    best = min((a for a in attempts if a.converged), key=lambda a: a.value, default=None)
    if best is None:
        fault = f"no start converged ({attempts[-1].message})"
    elif best.value > PLATEAU and math.isinf(problem.horizon):
        fault = "every start stalled on the plateau near 1"
    else:
        return best
    raise SolveError(
        f"Collocation of switches {problem.switches} on {mesh.elements} elements failed: {fault}. "
        "Try more starts, another mesh or another solver."
    )


def _step(
    problem: Problem, mesh: Discretization, settings: Settings, coarser: Attempt[Any]
) -> Attempt[Any]:
    """Solve from the coarser solution; if the edges find no better places, keep the coarser's."""
    controls = coarser.point[0]
    attempts = _runner(problem, mesh, settings).run([averaged(controls, mesh.elements)], None)
    improved = attempts[0].converged and attempts[0].value < coarser.value + 1e-7
    if mesh.mesh == "moving" and not improved:
        start = subdivided(controls, mesh.elements)
        attempts += _runner(problem, mesh, settings, start).run([start], None)
    return _best(problem, mesh, attempts)


def refine(
    problem: Problem,
    meshes: Sequence[Discretization],
    settings: Settings,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Iterator[CollocationResult]:
    """A multistart on a coarse uniform mesh, then one result for each mesh in turn."""
    coarse = replace(meshes[0], elements=min(meshes[0].elements, _COARSE), mesh="uniform")
    starts = scattered_controls(
        problem, coarse.elements, coarse.clock, settings.starts, settings.seed
    )
    attempts = _runner(problem, coarse, settings).run(starts, executor, progress)
    best, reached = _best(problem, coarse, attempts), coarse
    for index, mesh in enumerate(meshes):
        while reached != mesh:
            # Cold starts fail on fine meshes, so no step more than doubles the elements.
            grown = reached.elements * (1 + (reached.mesh == mesh.mesh))
            reached = replace(mesh, elements=min(grown, mesh.elements))
            best = _step(problem, reached, settings, best)
        if progress:
            progress(index + 1, len(meshes))
        controls, objective = best.point
        yield CollocationResult(
            problem,
            best.value,
            objective,
            controls,
            mesh,
            settings.name,
            settings.seed,
            summarize(attempts),
        )
