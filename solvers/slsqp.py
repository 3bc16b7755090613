"""SciPy's SLSQP with exact first derivatives. It is dense, so it suits small models."""

from collections.abc import Mapping
from typing import Any

import casadi
import numpy as np
from pyomo.opt import TerminationCondition as Ended
from scipy.optimize import Bounds, minimize

from .nlp import CompiledNLP, numeric
from .outcome import Outcome, UnsupportedModelError

MAX_VARIABLES = 1500


class ScipyBackend:
    """`options` go to `scipy.optimize.minimize(method="SLSQP")`."""

    def __init__(self, model: Any, options: Mapping[str, Any], tee: bool = False) -> None:
        self.nlp = nlp = CompiledNLP(model)
        if len(nlp.variables) > MAX_VARIABLES:
            raise UnsupportedModelError(
                f"The scipy solver is dense and takes at most {MAX_VARIABLES} variables, not "
                f"{len(nlp.variables)}. Use cyipopt or a smaller model."
            )
        self._options = {"ftol": 1e-9, "maxiter": 500, "disp": tee, **options}
        self._objective = numeric([nlp.x], casadi.densify(nlp.f))
        self._gradient = numeric([nlp.x], casadi.densify(casadi.gradient(nlp.f, nlp.x)))
        rows: dict[str, list[Any]] = {"eq": [], "ineq": []}
        for body, low, high in zip(casadi.vertsplit(nlp.g), nlp.g_lower, nlp.g_upper, strict=False):
            if np.isfinite(low):
                rows["eq" if low == high else "ineq"].append(body - low)
            if np.isfinite(high) and low != high:
                rows["ineq"].append(high - body)
        self._constraints = [self._constraint(kind, row) for kind, row in rows.items() if row]

    def _constraint(self, kind: str, rows: list[Any]) -> dict[str, Any]:
        x, body = self.nlp.x, casadi.vertcat(*rows)
        jacobian = numeric([x], casadi.densify(casadi.jacobian(body, x).T))
        return {
            "type": kind,
            "fun": numeric([x], casadi.densify(body)),
            "jac": lambda point: jacobian(point).reshape(len(rows), -1),
        }

    def solve(self) -> Outcome:
        found = minimize(
            lambda x: self._objective(x)[0],
            self.nlp.start(),
            jac=self._gradient,
            method="SLSQP",
            bounds=Bounds(self.nlp.x_lower, self.nlp.x_upper),
            constraints=self._constraints,
            options=self._options,
        )
        ended = {0: Ended.optimal, 9: Ended.maxIterations}.get(found.status, Ended.solverFailure)
        return self.nlp.finish(ended, found.message, found.x, found.fun, None)
