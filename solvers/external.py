"""Any solver object with Pyomo's `solve` interface."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError, InfeasibleConstraintException, PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.core.base.block import BlockData
from pyomo.opt import SolverResults, TerminationCondition
from pyomo.util.infeasible import find_infeasible_constraints

from .compiler.nlp import CompiledNLP
from .ipopt_options import carried_by
from .optimality import descent, infeasibility
from .outcome import Outcome, PyomoSolver, SolverUnavailableError, UnsupportedModelError
from .records import Record
from .tolerances import FEASIBLE, STATIONARY, Tolerances

_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS")
# A global solver stops at a gap in value, which leaves a slope of about its square root.
_FOR_A_GAP = Tolerances(stationary=STATIONARY**0.5, negligible=STATIONARY**0.5)


def _unusable(solver: PyomoSolver, cause: str) -> SolverUnavailableError:
    kind = type(solver)
    return SolverUnavailableError(
        f"The solver {kind.__module__}.{kind.__name__} cannot be used here: {cause}. "
        "Give a plain solver by its name, or as an object from pyomo.environ.SolverFactory."
    )


@contextmanager
def _one_thread() -> Iterator[None]:
    """An executable that starts meanwhile gets one thread, unless the user has set any number.

    On a busy machine its threads wait for each other, and a small solve takes 20 times as long.
    """
    if any(name in os.environ for name in _THREADS):
        yield
        return
    os.environ.update(dict.fromkeys(_THREADS, "1"))
    try:
        yield
    finally:
        for name in _THREADS:
            os.environ.pop(name, None)


def results_of(
    solver: PyomoSolver, model: BlockData, options: Mapping[str, object], by_name: bool
) -> SolverResults:
    """Call a solver in Pyomo's usual way, without loading. Refuse one with another interface.

    `by_name` says that we made the solver object, so that its threads are ours to choose.
    """
    extra = {"options": dict(options)} if options else {}
    try:
        with _one_thread() if by_name else nullcontext():
            results = solver.solve(model, load_solutions=False, **extra)
    except InfeasibleConstraintException:
        raise
    except (TypeError, ValueError, RuntimeError, PyomoException) as error:
        said = str(error).strip().partition("\n")[0].rstrip(".:")
        raise _unusable(solver, f"solve(model, load_solutions=False) says '{said}'") from error
    if not hasattr(results, "solver"):
        raise _unusable(solver, "it does not return Pyomo's SolverResults")
    return results


class ExternalBackend:
    """Hands the model over anew for each start, as Pyomo's interfaces do."""

    def __init__(
        self,
        model: BlockData,
        solver: PyomoSolver,
        options: Mapping[str, object],
        record: Record,
        by_name: bool,
    ) -> None:
        self._model = model
        self._solver = solver
        self._options = dict(options)
        if record.reads == "ipopt":
            chosen = [*getattr(solver, "options", ()), *options]
            self._options |= carried_by(model, but=chosen)
        self._tolerances = _FOR_A_GAP if record.is_global else Tolerances()
        self._by_name = by_name

    def solve(self) -> Outcome:
        # A failed start is routine in a multistart; the outcome reports it.
        with LoggingIntercept(module="pyomo"):
            try:
                results = results_of(self._solver, self._model, self._options, self._by_name)
            except ApplicationError as error:
                return Outcome(TerminationCondition.error, str(error), math.nan)
            except InfeasibleConstraintException as error:
                return Outcome(TerminationCondition.infeasible, str(error), math.nan)
            ended = results.solver.termination_condition
            if not Outcome(ended, "", math.nan).converged:
                return Outcome(ended, str(ended), math.nan)
            self._model.solutions.load_from(results)
        fault, objective = self._checked()
        if fault:
            return Outcome(
                TerminationCondition.other, f"The solver said {ended}, but {fault}", math.nan
            )
        return Outcome(ended, str(ended), objective)

    def _checked(self) -> tuple[str | None, float]:
        """What is wrong with the loaded point, if anything, and its objective."""
        try:
            nlp = CompiledNLP(self._model)
        except UnsupportedModelError:  # such as a MINLP, where only feasibility can be checked
            for constraint, *_ in find_infeasible_constraints(self._model, 10 * FEASIBLE):
                return f"it violates {constraint.name}", math.nan
            objectives = self._model.component_data_objects(pyo.Objective, active=True)
            return None, sum(map(pyo.value, objectives))
        # Pyomo's own `value` walks a shared expression anew each time that it meets it.
        return self._fault(nlp), nlp.sign * float(nlp.objective(nlp.start())[0])

    def _fault(self, nlp: CompiledNLP) -> str | None:
        """Put the loaded point within its bounds, and say why it is no optimum, if it is none."""
        x = nlp.start()
        for variable, number in zip(nlp.variables, x.tolist(), strict=False):
            if not np.isclose(variable.value or 0.0, number, 10 * FEASIBLE, 10 * FEASIBLE):
                return f"{variable.name} is outside its bounds"
            variable.set_value(number, skip_validation=True)
        tolerances = self._tolerances
        return (
            nlp.conflict or infeasibility(nlp, x, tolerances) or descent(nlp, x, None, tolerances)
        )
