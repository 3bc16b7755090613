"""The collocation model on one mesh, bound to a solver, and what is read from it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import pyomo_models
from pyomo_models import Controls, Problem, evaluate_controls
from pyomo_models.discretization import Discretization

from ..guarantees.multistart.customized import objective_of
from ..guarantees.multistart.runner import Runner
from ..guarantees.multistart.settings import Customize, Settings

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

# Ties leave flat directions, along which a tighter tolerance is never met. On these banded
# matrices, refining each step and choosing a pivot order are waste.
_IPOPT = {"tol": 1e-7, "mu_min": 1e-9, "min_refinement_steps": 0, "mumps_pivot_order": 0}
_COLD = {**_IPOPT, "mu_max": 1e-5}
# A larger barrier would undo the coarser solution, and the probing oracle would lower it too soon.
_WARM = {**_IPOPT, "mu_max": 1e-6, "mu_oracle": "quality-function"}
# From this m on, the same oracle saves more iterations of a cold start than it costs.
_MANY_THRESHOLDS = 4
_MOVING_ITERATIONS = 150  # a moving mesh that needs more is drifting, and is then held fixed
# A mesh that is fitted to the jumps needs little holding. At 1e-5, its edges often drift for long.
_FITTED_STIFFNESS = 3e-5
# So weak a pull would let elements merge, to profit from their integration error.
_GROWTH = 1.2  # past the start's longest; at order 5, that is 2.5 times the error
_HARMLESS = 1.0  # in customers; no element this short has an error that matters


class Solution(NamedTuple):
    """What a solved model holds. Only a customized one has a `state_error`."""

    controls: Controls
    objective: float
    sense: int = 1
    state_error: float | None = None
    kept_from: int | None = None


def cold_runner(
    problem: Problem, mesh: Discretization, settings: Settings
) -> Runner[Controls, Solution]:
    """For starts that may be far from any optimum, on the model's own mesh."""
    build = partial(_built, problem, mesh)
    options: dict[str, object] = dict(_COLD)
    if problem.thresholds >= _MANY_THRESHOLDS:
        options["mu_oracle"] = "quality-function"
    return _runner(problem, mesh, settings, build, options)


def warm_runner(
    problem: Problem, mesh: Discretization, settings: Settings, start: Controls
) -> Runner[Controls, Solution]:
    """For one good start. The mesh keeps the start's proportions, or is pulled towards them."""
    options = dict(_WARM)
    if mesh.mesh == "moving":
        options["max_iter"] = _MOVING_ITERATIONS
    build = partial(_fitted, problem, mesh, start)
    return _runner(problem, mesh, settings, build, options)


def _runner(
    problem: Problem,
    mesh: Discretization,
    settings: Settings,
    build: Callable[[], ConcreteModel],
    options: Mapping[str, object],
) -> Runner[Controls, Solution]:
    if settings.customize:
        customize = partial(_customize, settings.customize, mesh)
        settings = replace(settings, customize=customize)
    read = _read_customized if settings.customize else _read
    load = partial(pyomo_models.load_controls, problem)
    return Runner(settings, build, load, partial(read, problem), options)


def _built(problem: Problem, mesh: Discretization) -> ConcreteModel:
    return pyomo_models.collocation_model(problem, **asdict(mesh))


def _fitted(problem: Problem, mesh: Discretization, start: Controls) -> ConcreteModel:
    model = _built(problem, mesh)
    after_lead = start.durations.copy()
    after_lead[0] -= model.lead.value
    for e, share in zip(model.elements, after_lead / after_lead.sum(), strict=True):
        model.share[e] = share
    if mesh.mesh == "moving":
        # The stiffness is meant for active time, which is this many times the mesh's own.
        pace = start.in_active_time().edges[-1] / start.edges[-1]
        model.stiffness = _FITTED_STIFFNESS * pace**2
        longest = max(_GROWTH * after_lead.max(), _HARMLESS / pace)
        for duration in model.duration.values():
            if not duration.has_ub():  # the lead has one
                duration.setub(longest)
    return model


def _customize(customize: Customize, mesh: Discretization, model: ConcreteModel) -> None:
    """The user sees a plain objective, and any pull on the edges joins whichever they leave."""
    from pyomo.environ import Objective

    model.short_total.deactivate()  # their change may call for any S
    model.objective.expr = model.theta
    customize(model)
    if mesh.mesh == "moving":
        for objective in model.component_data_objects(Objective, active=True):
            objective.expr += int(objective.sense) * model.spring


def _read(problem: Problem, model: ConcreteModel) -> tuple[Solution, float]:
    """The solution, ranked by the exact Theta of its controls."""
    controls = pyomo_models.read_controls(problem, model)
    return Solution(controls, model.theta.value), evaluate_controls(problem, controls).theta


def _read_customized(problem: Problem, model: ConcreteModel) -> tuple[Solution, float]:
    """The solution, ranked by the model's own objective without the pull on the edges."""
    from pyomo_models.collocation_values import state_error

    if hasattr(model, "spring"):
        pull = model.spring.expr
        model.spring.set_value(0.0)
        objective = objective_of(model)
        model.spring.set_value(pull)
    else:
        objective = objective_of(model)
    controls = pyomo_models.read_controls(problem, model)
    solution = Solution(controls, objective.value, objective.sense, state_error(problem, model))
    return solution, objective.cost
