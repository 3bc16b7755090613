"""`solve`: check the user's arguments and hand them to one of the two models."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

from pyomo_models import InputError, Problem
from pyomo_models.discretization import Discretization
from pyomo_models.problem import check_size
from pyomo_models.words import checked_word

from .crosscheck.refining import check_meshes, refine
from .crosscheck.result import CollocationResult
from .guarantees.best_vector import first_problem
from .guarantees.customized import warn_unless_theta
from .guarantees.one_vector import solve_structured
from .guarantees.result import Result
from .guarantees.settings import DEFAULT_STARTS, Customize, Settings, check_problem
from .parallel import Progress, workers


def chosen_mesh(
    units: int, thresholds: int, horizon: float, model: str, word: object, shape: dict[str, Any]
) -> Discretization | None:
    """The collocation mesh that the arguments ask for, or None for the structured model."""
    check_size(units, thresholds)
    given = {name: value for name, value in shape.items() if value is not None}
    if model == "structured":
        if given:
            raise InputError(f"Only the collocation model takes {', '.join(given)}. Choose it.")
        return None
    if model != "collocation":
        raise InputError(f"The model must be structured or collocation, not {model!r}.")
    if word is not None:
        raise InputError("The collocation model has free controls and takes no word. Drop it.")
    mesh = Discretization(**{"elements": 40, "mesh": "moving", **given})
    mesh.check(first_problem(units, thresholds, horizon))
    return mesh


def solve(
    problem: Problem,
    model: str = "structured",
    solver: Any = "cyipopt",
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    *,
    word: str | Sequence[str] | None = None,
    elements: int | None = None,
    points: int | None = None,
    scheme: str | None = None,
    clock: str | None = None,
    mesh: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
    customize: Customize | None = None,
) -> Result | CollocationResult:
    """Compute PoisOPTRe_K(s, M) for one switching vector, or raise SolveError.

    `word` belongs to the "structured" model. `elements` (40), `points` (3), `scheme` ("radau"),
    `clock` ("active") and `mesh` ("moving") belong to the "collocation" model.
    `solver` is a name or a Pyomo solver object. `progress(done, total)` is called as work ends.
    `customize(model)` may change each Pyomo model before it is solved; the ratio is then no
    guarantee.

    >>> round(solve(Problem(switches=(2, 1))).ratio, 7)
    0.6269013
    """
    check_problem(problem)
    shape = {"elements": elements, "points": points, "scheme": scheme, "clock": clock, "mesh": mesh}
    chosen = chosen_mesh(problem.units, problem.thresholds, problem.horizon, model, word, shape)
    if chosen is None:
        checked_word(problem, word)
    else:
        check_meshes(problem, [chosen], solver)
    settings = Settings.checked(solver, starts, seed, jobs, customize)
    with workers(jobs, executor) as pool:
        if chosen is None:
            structured = solve_structured(problem, word, settings, pool, progress=progress)
            warn_unless_theta(structured.objective, structured.ratio)
            return structured
        discretized = next(refine(problem, [chosen], settings, pool, progress))
    if discretized.customized:
        warn_unless_theta(discretized.objective, discretized.ratio, discretized.uncertainty)
    return discretized
