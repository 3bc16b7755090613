"""Any solver object with Pyomo's `solve` interface."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition
from pyomo.util.infeasible import find_infeasible_constraints

from .nlp import CompiledNLP
from .optimality import FEASIBLE, STATIONARY, descent, infeasibility
from .outcome import Outcome, UnsupportedModelError

GLOBAL_SOLVERS = ("scip_direct", "scip_persistent", "scip", "baron", "couenne")


class ExternalBackend:
    """Hands the model over anew for each start, as Pyomo's interfaces do."""

    def __init__(self, model: Any, solver: Any, options: Mapping[str, Any]) -> None:
        self._model, self._solver, self._options = model, solver, dict(options)

    def solve(self) -> Outcome:
        extra = {"options": self._options} if self._options else {}
        # A failed start is routine in a multistart; the outcome reports it.
        with LoggingIntercept(module="pyomo"):
            try:
                results = self._solver.solve(self._model, load_solutions=False, **extra)
            except ApplicationError as error:
                return Outcome(TerminationCondition.error, str(error), math.nan)
            ended = results.solver.termination_condition
            if not Outcome(ended, "", math.nan).converged:
                return Outcome(ended, str(ended), math.nan)
            self._model.solutions.load_from(results)
        if fault := self._fault():
            return Outcome(
                TerminationCondition.other, f"The solver said {ended}, but {fault}", math.nan
            )
        objectives = self._model.component_data_objects(pyo.Objective, active=True)
        return Outcome(ended, str(ended), sum(map(pyo.value, objectives)))

    def _fault(self) -> str | None:
        """Put the loaded point within its bounds, and say why it is no optimum, if it is none."""
        try:
            nlp = CompiledNLP(self._model)
        except UnsupportedModelError:  # such as a MINLP, where only feasibility can be checked
            broken = find_infeasible_constraints(self._model, 10 * FEASIBLE)
            return next((f"it violates {constraint.name}" for constraint, *_ in broken), None)
        x = nlp.start()
        for variable, number in zip(nlp.variables, x.tolist(), strict=False):
            if not np.isclose(variable.value or 0.0, number, 10 * FEASIBLE, 10 * FEASIBLE):
                return f"{variable.name} is outside its bounds"
            variable.set_value(number, skip_validation=True)
        # A global solver stops at a gap in value, which leaves a slope of about its square root.
        loose = getattr(self._solver, "name", None) in GLOBAL_SOLVERS
        tolerance = STATIONARY**0.5 if loose else STATIONARY
        return nlp.conflict or infeasibility(nlp, x) or descent(nlp, x, None, tolerance)
