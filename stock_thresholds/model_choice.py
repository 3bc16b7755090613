"""`solve`: check the user's arguments and hand them to one of the two models."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NotRequired, TypedDict, Unpack, overload

from pyomo_models import InputError, Ladder, Problem, Schedule
from pyomo_models.discretization import Discretization
from pyomo_models.problem import check_size
from pyomo_models.words import checked_word

from .crosscheck.refining import check_meshes, check_solver, on_the_way_to, refine, stocks_for
from .crosscheck.result import CollocationResult
from .defaults import DEFAULT_STARTS
from .errors import SolveError
from .guarantees.best_vector import first_problem, guarantee
from .guarantees.multistart.customized import warn_unless_theta
from .guarantees.multistart.given_start import checked_start
from .guarantees.multistart.settings import Customize, Settings, Solving
from .guarantees.multistart.solver_options import Solver
from .guarantees.one_vector import solve_structured
from .guarantees.problem import check_problem
from .guarantees.results.result import Result
from .ladders.result import LadderResult
from .ladders.solving import solve_ladder
from .parallel import Progress, workers

_DEFAULT_MESH = Discretization(elements=40, mesh="moving")


class MeshOptions(TypedDict):
    """The arguments that only the collocation model takes. None leaves one at its default."""

    elements: int | None
    points: int | None
    scheme: str | None
    clock: str | None
    mesh: str | None
    stocks: NotRequired[str | None]


class _Options(TypedDict, total=False):
    """The other keyword arguments of `solve`, for its overloads."""

    word: str | Sequence[str] | None
    elements: int | None
    points: int | None
    scheme: str | None
    clock: str | None
    mesh: str | None
    stocks: str | None
    jobs: int
    executor: Executor | None
    progress: Progress | None
    customize: Customize | None
    start: Schedule | Result | CollocationResult | None


def chosen_mesh(
    units: int,
    thresholds: int,
    horizon: float,
    model: str,
    word: object,
    shape: MeshOptions,
    customized: bool = False,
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
    mesh = replace(_DEFAULT_MESH, **given)  # type: ignore[arg-type]  # `check` does that
    if "stocks" not in given:
        mesh = replace(mesh, stocks=stocks_for(units, mesh.clock, customized))
    mesh.check(first_problem(units, thresholds, horizon))
    return mesh


def _finest(
    problem: Problem,
    mesh: Discretization,
    settings: Settings,
    executor: Executor | None,
    progress: Progress | None,
    start: Schedule | None,
) -> CollocationResult:
    """The result on this mesh; or, with a warning, on the last one before it that converged."""
    meshes = on_the_way_to([mesh])
    found = []
    try:
        for result in refine(problem, meshes, settings, executor, progress, start):
            found.append(result)
            if progress:
                progress(len(found), len(meshes))
    except SolveError as error:
        if not found:
            raise
        warnings.warn(f"{error} This result is on {found[-1].elements} elements.", stacklevel=3)
    return replace(found[-1], seconds=sum(result.seconds or 0.0 for result in found))


@overload
def solve(
    problem: Problem,
    model: str = ...,
    solver: Solver = ...,
    starts: int = ...,
    seed: int = ...,
    **options: Unpack[_Options],
) -> Result | CollocationResult: ...
@overload
def solve(
    problem: Ladder,
    model: str = ...,
    solver: Solver = ...,
    starts: int = ...,
    seed: int = ...,
    **options: Unpack[_Options],
) -> LadderResult: ...
def solve(
    problem: Problem | Ladder,
    model: str = "structured",
    solver: Solver = "cyipopt",
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    *,
    word: str | Sequence[str] | None = None,
    elements: int | None = None,
    points: int | None = None,
    scheme: str | None = None,
    clock: str | None = None,
    mesh: str | None = None,
    stocks: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
    customize: Customize | None = None,
    start: Schedule | Result | CollocationResult | None = None,
) -> Result | CollocationResult | LadderResult:
    """Compute PoisOPTRe_K(s, M) for one switching vector, or a ladder's value, from many starts.

    Parameters
    ----------
    problem
        The switches s and the horizon M; or a `Ladder`, which takes no collocation, no `customize`
        and no `start`.
    model
        "structured" is the exact NLP. "collocation" has free controls on a mesh, as a cross-check.
    solver
        A name from `solvers.list_solvers`, or an object from either of Pyomo's solver factories.
    starts
        How many points to start the solver from, 1 to 10,000.
    seed
        The seed of those points. The same seed gives the same answer.
    word
        For the structured model: the order of levels that the adversary may use, like "1 2 1+", or
        "covering". By default it is covering for m <= 3, and short for more. A word of your own may
        miss the optimum, so its result has no `guarantee`. A ladder's word gets one more climb for
        as long as that lowers the value.
    elements
        For collocation: the size of the mesh, by default 40.
    points
        For collocation: the points in each element, by default 3.
    scheme
        For collocation: "radau" (the default) or "legendre".
    clock
        For collocation: "active" (the default), or "calendar" with a finite horizon.
    mesh
        For collocation: "moving" (the default) or "uniform" edges.
    stocks
        For collocation: "all" gives each stock a state, for K <= 100; "low" only those up to s_2.
        By default it is "low" for K > 10, unless in calendar time or with `customize`.
    jobs
        The number of local processes. The answer does not depend on it.
    executor
        A `concurrent.futures.Executor` to use in their place.
    progress
        Called with (done, total) as the work goes on.
    customize
        Called on each Pyomo model before it is solved, to change it in place. The ratio is then no
        guarantee.
    start
        One more start: a `Schedule`, or an earlier result, which may be for other switches or
        another M. It is shrunk to the horizon. If the word does not hold its levels in their order,
        only its time at each level is kept.

    Returns
    -------
    Result or CollocationResult or LadderResult
        Its `ratio` is computed, so it can only be too high.

    Raises
    ------
    InputError
        If an argument is out of range, or the solver cannot be used.
    SolveError
        If no trustworthy value is found.

    Examples
    --------
    >>> round(solve(Problem(switches=(2, 1))).ratio, 7)
    0.6269013
    """
    shape = MeshOptions(
        elements=elements, points=points, scheme=scheme, clock=clock, mesh=mesh, stocks=stocks
    )
    if isinstance(problem, Ladder):
        others = [*shape.values(), customize, start]
        if model != "structured" or any(option is not None for option in others):
            raise InputError("A ladder takes no collocation, `customize` or `start`. Drop them.")
        settings = Settings.checked(solver, starts, seed, jobs)
        with workers(jobs, executor) as pool:
            return solve_ladder(problem, word, settings, pool, progress)
    check_problem(problem)
    size = problem.units, problem.thresholds, problem.horizon
    chosen = chosen_mesh(*size, model, word, shape, customize is not None)
    if chosen is None:
        checked_word(problem, word)
    else:
        check_meshes(problem, [chosen])
    given = None if start is None else checked_start(problem, start)
    settings = Settings.checked(solver, starts, seed, jobs, customize)
    if chosen is not None:
        check_solver(settings)
    with workers(jobs, executor) as pool:
        if chosen is None:
            structured = solve_structured(problem, word, settings, pool, None, progress, given)
            warn_unless_theta(structured.objective, structured.ratio)
            return structured
        discretized = _finest(problem, chosen, settings, pool, progress, given)
    if discretized.customized:
        warn_unless_theta(discretized.objective, discretized.ratio, discretized.uncertainty)
    return discretized


def solve_best(
    units: int,
    thresholds: int,
    horizon: float,
    model: str,
    word: str | None,
    shape: MeshOptions,
    solving: Solving,
    progress: Progress | None,
) -> Result | CollocationResult:
    """Either model's result for the best switches. The structured model finds them."""
    mesh = chosen_mesh(units, thresholds, horizon, model, word, shape)
    best = guarantee(units, thresholds, horizon=horizon, word=word, progress=progress, **solving)
    if mesh is None:
        return best
    return solve(best.problem, model, progress=progress, **solving, **shape)
