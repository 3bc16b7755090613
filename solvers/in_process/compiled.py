"""What the in-process back ends share: compile once, and check each claim of an optimum."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from pyomo.core.base.block import BlockData
from pyomo.opt import TerminationCondition as Ended

from .. import interrupts
from ..checks.optimality import descent, infeasibility
from ..checks.tolerances import Tolerances
from ..compiler.matrices import Array
from ..compiler.nlp import CompiledNLP
from ..outcome import Outcome
from .redundancy import needed_bounds

_RESTARTS = 2  # each restart scales the model anew; the limit keeps a false claim cheap


class Iterate(NamedTuple):
    """Where a solver stopped, with its multipliers: df + y dg - z_lower + z_upper = 0.

    `code` is the ending in AMPL's numbering, if the solver has one.
    """

    termination: Ended
    message: str
    x: Array
    y: Array | None = None
    z_lower: Array | None = None
    z_upper: Array | None = None
    code: int | None = None


class CompiledBackend:
    """A subclass supplies `run`, one call of its solver."""

    def __init__(self, nlp: CompiledNLP) -> None:
        self.nlp = nlp
        self.g_lower, self.g_upper = needed_bounds(nlp)

    def run(self, start: Array) -> Iterate:
        """Call the solver once. The start and the last point may lie outside the bounds."""
        raise NotImplementedError

    def tolerances(self, claim: Ended) -> Tolerances:
        """How exact a point must be that the solver calls optimal or feasible."""
        return Tolerances()

    def descent(self, found: Iterate) -> str | None:
        """Why the solver's last point, which is feasible, is not stationary, if it is not."""
        # Forces balance at the solver's own point. In a stiff model the least move upsets them.
        return descent(self.nlp, found.x, found.y, self.tolerances(found.termination))

    def checked(self) -> Iterate:
        """Solve without touching the model. The point is within its bounds."""
        return interrupts.run(self._checked, interrupts.Watch(holding=False))

    def _checked(self) -> Iterate:
        nlp = self.nlp
        if nlp.conflict:
            return Iterate(Ended.infeasible, nlp.conflict, nlp.start())
        start = nlp.values()
        # A solver that scaled the model at a steep start stops early, and recovers on a restart.
        for _ in range(1 + _RESTARTS):
            found = self.run(start)
            start = nlp.within_bounds(found.x)
            if found.termination not in (Ended.optimal, Ended.feasible):
                return found._replace(x=start)
            violation = infeasibility(nlp, start, self.tolerances(found.termination))
            fault = violation or self.descent(found)
            if fault is None:
                return found._replace(termination=Ended.optimal, x=start)
        modest = found.termination == Ended.feasible and not violation
        return found._replace(
            termination=Ended.feasible if modest else Ended.other,
            message=f"The solver said '{found.message}', but {fault}",
            x=start,
            code=None,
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


# A subclass, called with the model, the options, and whether to print a log. None leaves that to
# the options. The option `max_wall_time` is a limit in seconds.
BackendKind = Callable[[BlockData, Mapping[str, object], bool | None], CompiledBackend]
