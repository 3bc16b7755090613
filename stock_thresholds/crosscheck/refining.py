"""Solve the collocation model on finer and finer meshes. No structured optimum is used."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import pyomo_models
from pyomo_models import Controls, InputError, Problem, evaluate_controls
from pyomo_models.discretization import Discretization

from ..errors import SolveError
from ..guarantees.customized import objective_of
from ..guarantees.many_starts import PLATEAU, none_converged
from ..guarantees.runner import Runner
from ..guarantees.settings import Customize, Settings, Solver, is_global
from ..parallel import Progress
from .meshes import averaged, scattered_controls, subdivided
from .result import CollocationResult

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from solvers import Attempt

_COARSE = 10  # elements; on more, cold starts begin to fail
# Ties leave flat directions, along which a tighter tolerance is never met.
# MUMPS's own scaling slows its factorisations of these matrices severalfold.
_IPOPT = {"tol": 1e-7, "mu_min": 1e-9, "mumps_scaling": 0, "mumps_permuting_scaling": 0}
_MOVING_ITERATIONS = 120  # a moving mesh that needs more is drifting, and is then held fixed


def check_meshes(problem: Problem, meshes: Sequence[Discretization], solver: Solver) -> None:
    """Refuse bad meshes before any long work."""
    for mesh in meshes:
        mesh.check(problem)
    if not meshes or any(a.elements >= b.elements for a, b in pairwise(meshes)):
        raise InputError("Give the numbers of elements in rising order, like 10,20,40.")
    if is_global(solver):
        raise InputError("The collocation model is too large for a global solver. Use cyipopt.")


def _build(problem: Problem, mesh: Discretization, frozen: Controls | None) -> ConcreteModel:
    model = pyomo_models.collocation_model(problem, **asdict(mesh))
    if frozen is not None:
        for e, duration in zip(model.elements, frozen.durations, strict=True):
            model.duration[e].fix(duration)
        model.total.fix(frozen.edges[-1], skip_validation=True)
    return model


class _Solution(NamedTuple):
    """What a solved model holds. Only a customized one has a `state_error`."""

    controls: Controls
    objective: float
    sense: int = 1
    state_error: float | None = None


def _read(problem: Problem, model: ConcreteModel) -> tuple[_Solution, float]:
    """The solution, ranked by the exact Theta of its controls."""
    controls = pyomo_models.read_controls(problem, model)
    return _Solution(controls, model.theta.value), evaluate_controls(problem, controls).theta


def _read_customized(problem: Problem, model: ConcreteModel) -> tuple[_Solution, float]:
    """The solution, ranked by the model's own objective without the pull on the edges."""
    from pyomo_models.collocation import state_error

    if hasattr(model, "spring"):
        pull = model.spring.expr
        model.spring.set_value(0.0)
        objective = objective_of(model)
        model.spring.set_value(pull)
    else:
        objective = objective_of(model)
    controls = pyomo_models.read_controls(problem, model)
    solution = _Solution(controls, objective.value, objective.sense, state_error(problem, model))
    return solution, objective.cost


def _customize_then_add_spring(customize: Customize, model: ConcreteModel) -> None:
    """The user sees a plain objective, and the pull on the edges joins whichever they leave."""
    from pyomo.environ import Objective

    model.objective.expr = model.theta
    customize(model)
    for objective in model.component_data_objects(Objective, active=True):
        objective.expr += int(objective.sense) * model.spring


def _runner(
    problem: Problem, mesh: Discretization, settings: Settings, frozen: Controls | None = None
) -> Runner[Controls, _Solution]:
    from pyomo_models.collocation import load_controls

    moving = mesh.mesh == "moving" and frozen is None
    build = partial(_build, problem, mesh, frozen)
    load = partial(load_controls, problem)
    options = {**_IPOPT, "max_iter": _MOVING_ITERATIONS if moving else 300}
    if settings.customize and mesh.mesh == "moving":
        customize = partial(_customize_then_add_spring, settings.customize)
        settings = replace(settings, customize=customize)
    read = _read_customized if settings.customize else _read
    return Runner(settings, build, load, partial(read, problem), options)


def _best(
    problem: Problem, mesh: Discretization, settings: Settings, attempts: list[Attempt[_Solution]]
) -> Attempt[_Solution]:
    best = min((a for a in attempts if a.converged), key=lambda a: a.value, default=None)
    if best is None:
        fault = none_converged(attempts, settings)
    elif best.value > PLATEAU and math.isinf(problem.horizon) and not settings.customize:
        fault = "every start stalled on the plateau near 1"
    else:
        return best
    raise SolveError(
        f"Collocation of switches {problem.switches} on {mesh.elements} elements failed: {fault}. "
        "Try more starts, another mesh or another solver."
    )


def _step(
    problem: Problem, mesh: Discretization, settings: Settings, coarser: Attempt[_Solution]
) -> Attempt[_Solution]:
    """Solve from the coarser solution; if the edges find no better places, keep the coarser's."""
    controls = coarser.point.controls
    attempts = _runner(problem, mesh, settings).run([averaged(controls, mesh.elements)], None)
    improved = attempts[0].converged and attempts[0].value < coarser.value + 1e-7
    if mesh.mesh == "moving" and not improved:
        start = subdivided(controls, mesh.elements)
        attempts += _runner(problem, mesh, settings, start).run([start], None)
    return _best(problem, mesh, settings, attempts)


def refine(
    problem: Problem,
    meshes: Sequence[Discretization],
    settings: Settings,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Iterator[CollocationResult]:
    """A multistart on a coarse uniform mesh, then one result for each mesh in turn."""
    from solvers import summarize

    coarse = replace(meshes[0], elements=min(meshes[0].elements, _COARSE), mesh="uniform")
    starts = scattered_controls(
        problem, coarse.elements, coarse.clock, settings.starts, settings.seed
    )
    attempts = _runner(problem, coarse, settings).run(starts, executor, progress)
    best = _best(problem, coarse, settings, attempts)
    reached = coarse
    for index, mesh in enumerate(meshes):
        while reached != mesh:
            # Cold starts fail on fine meshes, so no step more than doubles the elements.
            # And the step that frees the edges adds none.
            grown = 2 * reached.elements if reached.mesh == mesh.mesh else reached.elements
            reached = replace(mesh, elements=min(grown, mesh.elements))
            best = _step(problem, reached, settings, best)
        if progress:
            progress(index + 1, len(meshes))
        yield CollocationResult(
            problem=problem,
            ratio=evaluate_controls(problem, best.point.controls).theta,
            discretization=mesh,
            starts=summarize(attempts),
            **best.point._asdict(),
            **settings.origin(),
        )
