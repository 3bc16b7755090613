"""SciPy's SLSQP with exact first derivatives. It is dense, so it suits small models."""

import math
import time
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from pyomo.core.base.block import BlockData
from pyomo.opt import TerminationCondition as Ended
from scipy.optimize import Bounds, minimize

from .compiled import CompiledBackend, Iterate
from .matrices import Array
from .nlp import CompiledNLP
from .outcome import UnsupportedModelError

MAX_VARIABLES = 1500


class _OutOfTime(Exception):
    """SLSQP has no time limit of its own. The argument is its last point."""


class ScipyBackend(CompiledBackend):
    """`options` go to `scipy.optimize.minimize(method="SLSQP")`, all but `max_wall_time`."""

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
        self._options = {"ftol": 1e-9, "maxiter": 500, "disp": bool(tee), **options}
        self._seconds = float(str(self._options.pop("max_wall_time", math.inf)))
        lower, upper = self.g_lower, self.g_upper
        self._constraints = [
            self._constraint("eq", lower == upper, lower, 1),
            self._constraint("ineq", (lower < upper) & np.isfinite(lower), lower, 1),
            self._constraint("ineq", (lower < upper) & np.isfinite(upper), upper, -1),
        ]

    def _dense_jacobian(self, x: Array) -> Array:
        matrix = np.zeros((len(self.nlp.constraints), len(x)))
        matrix[self.nlp.rows, self.nlp.columns] = self.nlp.jacobian(x)
        return matrix

    def _constraint(
        self, kind: str, rows: NDArray[np.bool_], bound: Array, sign: int
    ) -> dict[str, object]:
        return {
            "type": kind,
            "fun": lambda x: sign * (self.nlp.bodies(x)[rows] - bound[rows]),
            "jac": lambda x: sign * self._dense_jacobian(x)[rows],
        }

    def run(self, start: Array) -> Iterate:
        deadline = time.monotonic() + self._seconds

        def check_time(x: Array) -> None:
            if time.monotonic() > deadline:
                raise _OutOfTime(x)

        try:
            found = minimize(
                lambda x: self.nlp.objective(x)[0],
                self.nlp.within_bounds(start),
                jac=self.nlp.gradient,
                method="SLSQP",
                bounds=Bounds(self.nlp.x_lower, self.nlp.x_upper),
                constraints=self._constraints,
                callback=check_time,
                options=self._options,
            )
        except _OutOfTime as stopped:
            return Iterate(Ended.maxTimeLimit, "Time limit reached", stopped.args[0])
        # Status 8, a line search that cannot move, is how it often stops at an optimum.
        endings = {0: Ended.optimal, 8: Ended.feasible, 9: Ended.maxIterations}
        return Iterate(endings.get(found.status, Ended.solverFailure), found.message, found.x)
