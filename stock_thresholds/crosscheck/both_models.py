"""`compare`: solve both models, on finer meshes while that closes the gap."""

import logging
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from numbers import Real

from pyomo_models import InputError, Problem
from pyomo_models.discretization import Discretization, count_states
from pyomo_models.words import checked_word

from ..defaults import DEFAULT_STARTS
from ..digits import rounded
from ..errors import SolveError
from ..guarantees.multistart.customized import warn_unless_theta
from ..guarantees.multistart.settings import Customize, Settings
from ..guarantees.multistart.solver_options import Solver
from ..guarantees.one_vector import solve_structured
from ..guarantees.problem import check_problem
from ..parallel import Progress, workers
from .comparison import Comparison
from .obstacles import is_shrinking
from .refining import check_meshes, check_solver, refine, stocks_for
from .result import mesh_name
from .tabular import own_value

LOG = logging.getLogger("stock_thresholds.compare")  # says each mesh's gap as it is done

USUAL_ELEMENTS = 10, 20, 40
# Past these, one mesh can take many minutes, so it is solved only if it is asked for.
_MOST_ELEMENTS = 160
_MOST_STATES = 10_000


def _finer_meshes(problem: Problem, last: Discretization) -> list[Discretization]:
    """The doublings of a mesh that are within the limits."""
    finer = replace(last, elements=2 * last.elements)
    if finer.elements > _MOST_ELEMENTS or count_states(problem, finer) > _MOST_STATES:
        return []
    return [finer, *_finer_meshes(problem, finer)]


def _worth_refining(comparison: Comparison) -> bool:
    """Whether the gap is still open, and was shrinking."""
    return comparison.verdict == "inconclusive" and is_shrinking(comparison.gaps)


def compare(
    problem: Problem,
    elements: Sequence[int] | None = None,
    *,
    word: str | Sequence[str] | None = None,
    tolerance: float = 1e-5,
    points: int = 3,
    scheme: str = "radau",
    clock: str = "active",
    mesh: str = "moving",
    stocks: str | None = None,
    solver: Solver = "cyipopt",
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
    customize: Customize | None = None,
) -> Comparison:
    """Check the structured optimum against collocation, which assumes none of its structure.

    Parameters
    ----------
    problem
        The switches and the horizon, with K <= 1000.
    elements
        The sizes of the meshes, rising. By default they are 10, 20 and 40, and then 80 and 160
        while the gap is open and shrinking, up to 10,000 states. Each gap goes to the logger
        `stock_thresholds.compare`, at the level INFO.
    word
        The structured model's order of levels, as in `solve`.
    tolerance
        The largest gap that counts as agreement, from 1e-8 to 0.1.
    points
        Collocation points in each element, 1 to 10.
    scheme
        "radau" or "legendre".
    clock
        "active" counts time in customers above the first threshold. "calendar" runs from 0 to 1,
        and needs a finite horizon.
    mesh
        "moving" lets the edges of the elements go to the switching times; "uniform" does not.
    stocks
        "all" gives each stock a state, for K <= 100; "low" only those up to s_2. By default it is
        "low" for K > 10, unless in calendar time or with `customize`, which may use any stock.
    solver
        A name from `solvers.list_solvers`, or an object from either of Pyomo's solver factories.
    starts
        How many points to start the solver from, 1 to 10,000.
    seed
        The seed of those points. The same seed gives the same answer.
    jobs
        The number of local processes. The answer does not depend on it.
    executor
        A `concurrent.futures.Executor` to use in their place.
    progress
        Called with (done, total) as the work goes on.
    customize
        Called on each model of either kind, as in `solve`. The gaps and the verdict are then those
        of the models' own objectives.

    Returns
    -------
    Comparison
        Its `verdict` is "agree", "structure-beaten" or "inconclusive". Both sides are local
        searches, so "agree" is evidence and not proof.

    Raises
    ------
    InputError
        If an argument is out of range, or the solver cannot be used.
    SolveError
        If the structured model gives no trustworthy value.

    Examples
    --------
    >>> compare(Problem((2, 1)), elements=(10,), starts=2).verdict
    'agree'
    """
    check_problem(problem)
    checked_word(problem, word)
    wanted = USUAL_ELEMENTS if elements is None else elements
    counts = wanted if isinstance(wanted, Iterable) else [wanted]
    if stocks is None:
        stocks = stocks_for(problem.units, clock, customize is not None)
    meshes = [Discretization(count, points, scheme, clock, mesh, stocks) for count in counts]
    check_meshes(problem, meshes)
    spare = _finer_meshes(problem, meshes[-1]) if elements is None else []
    if not isinstance(tolerance, Real) or not 1e-8 <= float(tolerance) <= 0.1:
        raise InputError(f"The tolerance must be from 1e-8 to 0.1, not {tolerance!r}.")
    settings = Settings.checked(solver, starts, seed, jobs, customize)
    check_solver(settings)
    with workers(jobs, executor) as pool:
        structured = solve_structured(problem, word, settings, pool, progress=progress)
        warn_unless_theta(structured.objective, structured.ratio)
        LOG.info("structured: %s", rounded(own_value(structured), 9))
        so_far = Comparison(structured, (), tolerance)
        try:
            for found in refine(problem, [*meshes, *spare], settings, pool, progress):
                so_far = replace(so_far, discretized=(*so_far.discretized, found))
                LOG.info("%s: gap %+.1e", mesh_name(found), so_far.gaps[-1])
                done = len(so_far.discretized)
                if progress:
                    progress(done, max(done, len(meshes)))
                if done >= len(meshes) and not _worth_refining(so_far):
                    break
        except SolveError as error:
            so_far = replace(so_far, failure=str(error))
    if so_far.discretized and structured.customized:
        finest = so_far.discretized[-1]
        warn_unless_theta(finest.objective, finest.ratio, finest.uncertainty)
    return so_far
