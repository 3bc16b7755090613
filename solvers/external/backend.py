"""Any solver object with Pyomo's `solve` interface."""

import math
from collections.abc import Mapping
from contextlib import nullcontext

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.base.block import BlockData
from pyomo.opt import TerminationCondition
from pyomo.util.infeasible import find_infeasible_constraints

from ..checks.optimality import descent, infeasibility
from ..checks.tolerances import FEASIBLE, STATIONARY, Tolerances
from ..compiler.nlp import CompiledNLP
from ..ipopt_options import carried_by
from ..outcome import Outcome, PyomoSolver, UnsupportedModelError
from ..records import Record
from .environment import our_environment
from .interfaces import call, own_options

# A global solver stops at a gap in value, which leaves a slope of about its square root.
_FOR_A_GAP = Tolerances(stationary=STATIONARY**0.5, negligible=STATIONARY**0.5)


def with_the_models(
    options: Mapping[str, object], model: BlockData, solver: PyomoSolver, record: Record
) -> dict[str, object]:
    """The options, and any for IPOPT that the model carries and nobody else has chosen."""
    if record.reads != "ipopt":
        return dict(options)
    return {**options, **carried_by(model, but=[*own_options(solver), *options])}


class ExternalBackend:
    """Hands the model over anew for each start, as Pyomo's interfaces do.

    `by_name` says that we made the solver object, so that its environment is ours to choose.
    """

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
        self._options = with_the_models(options, model, solver, record)
        self._tolerances = _FOR_A_GAP if record.is_global else Tolerances()
        self._environment = our_environment if by_name else nullcontext

    def solve(self) -> Outcome:
        with self._environment():
            ended, message, load = call(self._solver, self._model, self._options)
        if load is None:
            return Outcome(ended, message, math.nan)
        with LoggingIntercept(module="pyomo"):  # it warns of a slight excess over a bound
            load()
        fault, objective = self._checked()
        if fault:
            return Outcome(
                TerminationCondition.other, f"The solver said {ended}, but {fault}", math.nan
            )
        return Outcome(ended, message, objective)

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
