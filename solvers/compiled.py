"""What the in-process back ends share: compile once, and check each claim of an optimum."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from pyomo.opt import TerminationCondition as Ended

from .derivatives import Array
from .nlp import CompiledNLP
from .optimality import FEASIBLE, STATIONARY, descent, infeasibility
from .outcome import Outcome
from .redundancy import needed_bounds

_RESTARTS = 2


class Iterate(NamedTuple):
    """Where a solver stopped, with its multipliers: df + y dg - z_lower + z_upper = 0."""

    termination: Any
    message: str
    x: Array
    y: Array | None = None
    z_lower: Array | None = None
    z_upper: Array | None = None


class CompiledBackend:
    """A subclass supplies `run`, one call of its solver."""

    def __init__(self, model: Any, options: Mapping[str, Any]) -> None:
        self.nlp = CompiledNLP(model)
        self.g_lower, self.g_upper = needed_bounds(self.nlp)
        names = ("tol", "constr_viol_tol", "mu_target")
        loosest = max(float(options.get(name, 0)) for name in names)
        self._tolerances = max(FEASIBLE, loosest), max(STATIONARY, 10 * loosest)

    def run(self, start: Array) -> Iterate:
        raise NotImplementedError

    def checked(self) -> Iterate:
        """Solve without touching the model. The point is within its bounds."""
        nlp, start = self.nlp, self.nlp.start()
        if nlp.conflict:
            return Iterate(Ended.infeasible, nlp.conflict, start)
        # A solver that scaled the model at a steep start stops early, and recovers on a restart.
        for _ in range(1 + _RESTARTS):
            found = self.run(start)
            start = np.clip(found.x, nlp.x_lower, nlp.x_upper)
            found = found._replace(x=start)
            if found.termination not in (Ended.optimal, Ended.feasible):
                return found
            violation = infeasibility(nlp, start, self._tolerances[0])
            fault = violation or descent(nlp, start, found.y, self._tolerances[1])
            if fault is None:
                return found._replace(termination=Ended.optimal)
        modest = found.termination == Ended.feasible and not violation
        return found._replace(
            termination=Ended.feasible if modest else Ended.other,
            message=f"The solver said '{found.message}', but {fault}",
        )

    def load(self, x: Array) -> None:
        """Put a point into the model's variables."""
        for variable, number in zip(self.nlp.variables, x.tolist(), strict=False):
            variable.set_value(number, skip_validation=True)

    def solve(self) -> Outcome:
        """Start from the model's current values and leave the last iterate in them."""
        nlp, found = self.nlp, self.checked()
        self.load(found.x)
        objective = math.nan if nlp.conflict else nlp.sign * float(nlp.objective(found.x)[0])
        # A Pyomo dual is d objective / d bound, so IPOPT's sign flips.
        duals = None if found.y is None else -nlp.sign * found.y
        return Outcome(found.termination, found.message, objective, duals)
