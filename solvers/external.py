"""Any solver object with Pyomo's `solve` interface."""

import math
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition

from .outcome import Outcome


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
        objective = next(self._model.component_data_objects(pyo.Objective, active=True))
        return Outcome(ended, str(ended), pyo.value(objective))
