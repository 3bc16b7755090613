"""SciPy's SLSQP with exact first derivatives. It is dense, so it suits small models."""

import math
import time
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from pyomo.core.base.block import BlockData
from pyomo.opt import TerminationCondition as Ended
from scipy.optimize import Bounds, minimize

from ..checks.natural_units import Units, natural_units
from ..checks.optimality import descent, infeasibility
from ..checks.tolerances import Tolerances
from ..compiler.matrices import Array
from ..compiler.nlp import CompiledNLP
from ..outcome import UnsupportedModelError
from .compiled import CompiledBackend, Iterate

MAX_VARIABLES = 1500

_MOST_ITERATIONS = 500
# SLSQP stops on values, which leaves slopes of about the square root. Held much tighter than
# the first of these, it can circle an optimum until its iterations run out.
_FTOL = 1e-9
_NATURAL_FTOL = 1e-12  # it is relative to the objective, and a last resort
_NUMERIC = ("ftol", "eps", "maxiter", "iprint", "max_wall_time")
_CHECKED_SHARE = 1e-6  # of the objective; much more, and a constant in it would hide a descent
_DIVERGING = 1e20  # as in IPOPT
# SLSQP relaxes no bound, so a row may miss its own only by the rounding of its terms.
_TOLERANCES = Tolerances(relaxation=float(np.finfo(float).eps))
# Status 8, a line search that cannot move, is how it often stops at an optimum.
_ENDINGS = {0: Ended.optimal, 8: Ended.optimal, 9: Ended.maxIterations}


class _Stopped(Exception):
    """SLSQP has no limit on time or on the size of a point. The argument is the last Iterate."""


def _number(name: str, setting: object) -> float:
    """Scripts for `ipopt` often give a number as text."""
    try:
        number = float(str(setting))
    except ValueError:
        raise ValueError(f"SLSQP's option {name} must be a number, not {setting!r}.") from None
    return int(number) if number.is_integer() else number


class ScipyBackend(CompiledBackend):
    """`options` go to `scipy.optimize.minimize(method="SLSQP")`, all but `max_wall_time`.

    SLSQP's steps and its test for stopping depend on the units, so where those of the
    model fail, it starts again in natural ones.
    """

    def __init__(
        self, model: BlockData, options: Mapping[str, object], tee: bool | None = None
    ) -> None:
        super().__init__(CompiledNLP(model))
        nlp = self.nlp
        if len(nlp.variables) > MAX_VARIABLES:
            raise UnsupportedModelError(
                f"The scipy solver is dense and takes at most {MAX_VARIABLES} variables, not "
                f"{len(nlp.variables)}. Use cyipopt or a smaller model."
            )
        numbers = {name: _number(name, options[name]) for name in _NUMERIC if name in options}
        self._options = {"maxiter": _MOST_ITERATIONS, "disp": bool(tee), **options, **numbers}
        self._options.pop("max_wall_time", None)
        self._seconds = numbers.get("max_wall_time", math.inf)

    def tolerances(self, claim: Ended) -> Tolerances:
        return _TOLERANCES

    def descent(self, found: Iterate) -> str | None:
        """A slope that is small only because its variable has small units must not pass."""
        units = natural_units(self.nlp, found.x, _CHECKED_SHARE)
        return super().descent(found) or descent(self.nlp, found.x, None, _TOLERANCES, units)

    def _dense_jacobian(self, x: Array) -> Array:
        matrix = np.zeros((len(self.nlp.constraints), len(x)))
        matrix[self.nlp.rows, self.nlp.columns] = self.nlp.jacobian(x)
        return matrix

    def _constraints(self, steps: Array) -> list[dict[str, object]]:
        def side(kind: str, rows: NDArray[np.bool_], bound: Array, sign: int) -> dict[str, object]:
            return {
                "type": kind,
                "fun": lambda z: sign * (self.nlp.bodies(z * steps)[rows] - bound[rows]),
                "jac": lambda z: sign * self._dense_jacobian(z * steps)[rows] * steps,
            }

        lower, upper = self.g_lower, self.g_upper
        return [
            side("eq", lower == upper, lower, 1),
            side("ineq", (lower < upper) & np.isfinite(lower), lower, 1),
            side("ineq", (lower < upper) & np.isfinite(upper), upper, -1),
        ]

    def _diverged(self, x: Array) -> Iterate:
        if infeasibility(self.nlp, x, _TOLERANCES):
            return Iterate(Ended.solverFailure, "Diverging iterates, and none feasible", x)
        return Iterate(Ended.unbounded, "Diverging iterates", x)

    def _minimize(self, start: Array, units: Units, ftol: float, deadline: float) -> Iterate:
        nlp = self.nlp
        # Powers of two, so that a bound is met exactly in both units.
        steps: Array = np.exp2(np.round(np.log2(units.steps)))

        def watch(z: Array) -> None:
            if time.monotonic() > deadline:
                raise _Stopped(Iterate(Ended.maxTimeLimit, "Time limit reached", z * steps))
            if abs(z * steps).max() > _DIVERGING:
                raise _Stopped(self._diverged(z * steps))

        try:
            found = minimize(
                lambda z: nlp.objective(z * steps)[0] / units.objective,
                start / steps,
                jac=lambda z: nlp.gradient(z * steps) * steps / units.objective,
                method="SLSQP",
                bounds=Bounds(nlp.x_lower / steps, nlp.x_upper / steps),
                constraints=self._constraints(steps),
                callback=watch,
                options={"ftol": ftol, **self._options},
            )
        except _Stopped as stopped:
            last: Iterate = stopped.args[0]
            return last
        ending = _ENDINGS.get(found.status, Ended.solverFailure)
        return Iterate(ending, found.message, nlp.within_bounds(found.x * steps))

    def _passes(self, found: Iterate) -> bool:
        if found.termination != Ended.optimal:
            return False
        return not (infeasibility(self.nlp, found.x, _TOLERANCES) or self.descent(found))

    def run(self, start: Array) -> Iterate:
        deadline = time.monotonic() + self._seconds
        start = self.nlp.within_bounds(start)
        found = self._minimize(start, Units(np.ones(len(start)), 1.0), _FTOL, deadline)
        if self._passes(found):
            return found
        units = natural_units(self.nlp, start, share=1.0)
        return self._minimize(start, units, _NATURAL_FTOL, deadline)
