"""One call to a solver object, in either of Pyomo's two interfaces. It leaves the object as it was.

The older interface is that of `pyomo.environ.SolverFactory`, and the newer one is
`pyomo.contrib.solver`. Some objects of the older factory, such as `ipopt_v2`, wrap a newer one.
"""

import io
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from pyomo.common.errors import ApplicationError, InfeasibleConstraintException, PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.results import legacy_termination_condition_map
from pyomo.core.base.block import BlockData
from pyomo.opt import TerminationCondition as Ended

from ..outcome import OPTIMAL, PyomoSolver, SolverUnavailableError

_QUOTED_LINES = 3  # a solver that stops with an error gives its reason within these last ones


class Reply(NamedTuple):
    """How a solve ended. `load` puts the solution into the model; None if none is claimed."""

    ended: Ended
    message: str
    load: Callable[[], object] | None = None


def last_words(log: str) -> str:
    """The end of a log or of an error's text, on one line."""
    lines = [line.strip() for line in log.splitlines() if line.strip()]
    return " ".join(lines[-_QUOTED_LINES:]).rstrip(".:")


def own_options(solver: PyomoSolver) -> dict[str, object]:
    """The options that its owner gave a solver object."""
    if isinstance(solver, SolverBase):
        return dict(solver.config.solver_options.value())
    return dict(getattr(solver, "options", {}))


def call(solver: PyomoSolver, model: BlockData, options: Mapping[str, object]) -> Reply:
    """Solve without loading, and with nothing in Pyomo's log. Refuse any other interface."""
    logged = io.StringIO()
    try:
        with LoggingIntercept(logged, module="pyomo"):
            if isinstance(solver, SolverBase):
                return _call_newer(solver, model, options)
            return _call_older(solver, model, options)
    except ApplicationError as error:
        return Reply(Ended.error, last_words(logged.getvalue() or str(error)))
    except InfeasibleConstraintException as error:
        return Reply(Ended.infeasible, str(error))
    except (TypeError, ValueError, RuntimeError, PyomoException) as error:
        kind = type(solver)
        said = str(error).strip().partition("\n")[0].rstrip(".:")
        raise SolverUnavailableError(
            f"The solver {kind.__module__}.{kind.__name__} cannot be used here: {said}. "
            "Give a plain solver by its name, or as an object from the SolverFactory of "
            "pyomo.environ or pyomo.contrib.solver."
        ) from error


def _call_older(solver: PyomoSolver, model: BlockData, options: Mapping[str, object]) -> Reply:
    extra = {"options": dict(options)} if options else {}
    results = solver.solve(model, load_solutions=False, **extra)
    if not hasattr(results, "solver"):
        raise TypeError("it does not return Pyomo's SolverResults")
    ended = results.solver.termination_condition
    if ended not in OPTIMAL:
        return Reply(ended, str(ended))
    return Reply(ended, str(ended), partial(model.solutions.load_from, results))


def _call_newer(solver: SolverBase, model: BlockData, options: Mapping[str, object]) -> Reply:
    # A wrapper would keep each argument for good, so the call goes to what it wraps.
    is_wrapped = isinstance(solver, LegacySolverWrapper)
    unwrapped: SolverBase = super(LegacySolverWrapper, solver) if is_wrapped else solver
    results = unwrapped.solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options={**own_options(solver), **options},
    )
    ended = legacy_termination_condition_map.get(results.termination_condition, Ended.other)
    if ended == Ended.error:
        return Reply(ended, last_words(results.solver_log or str(ended)))
    if ended not in OPTIMAL:
        return Reply(ended, str(ended))
    return Reply(ended, str(ended), results.solution_loader.load_solution)
