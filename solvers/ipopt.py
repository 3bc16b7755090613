"""IPOPT in process, through cyipopt or through CasADi's own copy."""

from collections.abc import Mapping
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

import casadi
import numpy as np
from pyomo.opt import TerminationCondition as Ended

from . import ipopt_options, suffixes
from .compiled import CompiledBackend, Iterate
from .derivatives import Array, numeric

# IPOPT's return codes, by number (cyipopt) and by name (CasADi).
_ENDINGS = [
    (0, "Solve_Succeeded", Ended.optimal),
    (1, "Solved_To_Acceptable_Level", Ended.feasible),
    (2, "Infeasible_Problem_Detected", Ended.infeasible),
    (3, "Search_Direction_Becomes_Too_Small", Ended.minStepLength),
    (4, "Diverging_Iterates", Ended.unbounded),
    (5, "User_Requested_Stop", Ended.userInterrupt),
    (6, "Feasible_Point_Found", Ended.feasible),
    (-1, "Maximum_Iterations_Exceeded", Ended.maxIterations),
    (-2, "Restoration_Failed", Ended.solverFailure),
    (-3, "Error_In_Step_Computation", Ended.solverFailure),
    (-4, "Maximum_CpuTime_Exceeded", Ended.maxTimeLimit),
    (-5, "Maximum_WallTime_Exceeded", Ended.maxTimeLimit),
    (-10, "Not_Enough_Degrees_Of_Freedom", Ended.invalidProblem),
    (-11, "Invalid_Problem_Definition", Ended.invalidProblem),
    (-12, "Invalid_Option", Ended.error),
    (-13, "Invalid_Number_Detected", Ended.error),
]


def _ending(status: int | str) -> tuple[Any, str]:
    for code, name, condition in _ENDINGS:
        if status in (code, name):
            return condition, name.replace("_", " ").capitalize()
    return Ended.internalSolverError, f"IPOPT ended with status {status}"


class _Ipopt(CompiledBackend):
    """The options, the suffixes and the Hessian, for either copy of IPOPT."""

    def __init__(self, model: Any, options: Mapping[str, Any], tee: bool) -> None:
        self.options = ipopt_options.typed(options, tee)
        super().__init__(model, self.options)
        suffixes.warn_of_unused(model, self.options)
        self._model = model
        self._weights = casadi.SX.sym("w"), casadi.SX.sym("y", len(self.nlp.constraints))
        self._hessian = self.nlp.derivatives.hessian(casadi.vertcat(*self._weights))
        scaled = self.options.get("nlp_scaling_method") == "user-scaling"
        self._scaling = suffixes.scaling(model, self.nlp) if scaled else None

    def _warm_start(self) -> tuple[Array, Array, Array] | None:
        warm = self.options.get("warm_start_init_point") == "yes"
        return suffixes.multipliers(self._model, self.nlp) if warm else None


def _not_empty(matrix: Any) -> Any:
    """cyipopt takes an empty structure for a dense one."""
    if matrix.nnz() or not matrix.numel():
        return matrix
    return casadi.project(matrix, casadi.Sparsity.triplet(*matrix.shape, [0], [0]))


class CyipoptBackend(_Ipopt):
    """cyipopt, fed exact sparse first and second derivatives by CasADi."""

    def __init__(self, model: Any, options: Mapping[str, Any], tee: bool = False) -> None:
        import cyipopt

        super().__init__(model, options, tee)
        nlp, (weight, multipliers) = self.nlp, self._weights
        jacobian, hessian = _not_empty(nlp.dg), _not_empty(self._hessian)
        callbacks = SimpleNamespace(
            objective=lambda x: nlp.objective(x)[0],
            gradient=nlp.gradient,
            constraints=nlp.bodies,
            jacobian=nlp.jacobian if nlp.dg.nnz() else numeric([nlp.x], jacobian),
            jacobianstructure=lambda: jacobian.sparsity().get_triplet(),
            hessian=numeric([nlp.x, multipliers, weight], hessian),
            hessianstructure=lambda: hessian.sparsity().get_triplet(),
        )
        self._problem = cyipopt.Problem(
            n=len(nlp.x_lower),
            m=len(nlp.constraints),
            problem_obj=callbacks,
            lb=nlp.x_lower,
            ub=nlp.x_upper,
            cl=self.g_lower,
            cu=self.g_upper,
        )
        if self._scaling:
            objective, x, g = self._scaling
            self._problem.set_problem_scaling(objective, x, g if len(g) else None)
        for name, setting in self.options.items():
            self._set(name, setting)

    def _set(self, name: str, setting: Any) -> None:
        whole = not isinstance(setting, str) and float(setting).is_integer()
        for candidate in [setting, int(setting), float(setting)] if whole else [setting]:
            with suppress(TypeError, OverflowError):  # a rare option's type was guessed wrongly
                return self._problem.add_option(name, candidate)
        raise ipopt_options.refused(name, setting)

    def run(self, start: Array) -> Iterate:
        x, info = self._problem.solve(start, *map(list, self._warm_start() or ()))
        multipliers = info["mult_g"], info["mult_x_L"], info["mult_x_U"]
        return Iterate(*_ending(info["status"]), x, *multipliers)


class CasadiBackend(_Ipopt):
    """The IPOPT inside CasADi. That takes no scaling factors, so they are applied here."""

    def __init__(self, model: Any, options: Mapping[str, Any], tee: bool = False) -> None:
        super().__init__(model, options, tee)
        nlp, (weight, y), hessian = self.nlp, self._weights, self._hessian
        x, f, g, dg, none = nlp.x, nlp.f, nlp.g, nlp.dg, casadi.SX(0, 1)
        if self._scaling:
            self.options["nlp_scaling_method"] = "none"
            of_f, of_x, of_g = self._scaling
            back, rows = casadi.diag(1 / of_x), casadi.diag(casadi.DM(of_g))
            f, g, dg, hessian = casadi.substitute(
                [of_f * f, rows @ g, rows @ dg @ back, back @ hessian @ back],
                [x, weight, y],
                [back @ x, of_f * weight, rows @ y],
            )
        settings = {
            "ipopt": self.options,
            "jac_g": casadi.Function("jacobian", [x, none], [g, dg]),
            "hess_lag": casadi.Function("hessian", [x, none, weight, y], [hessian.T]),
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "inputs_check": False,  # it warns of redundant rows, which are welcome
        }
        try:
            self._solver = casadi.nlpsol("nlp", "ipopt", {"x": x, "f": f, "g": g}, settings)
        except RuntimeError as error:
            cause = str(error).strip().splitlines()[-1].partition(": ")[2]
            raise ValueError(f"IPOPT refuses the options {dict(options)}: {cause}") from None

    def run(self, start: Array) -> Iterate:
        nlp, (of_f, of_x, of_g) = self.nlp, self._scaling or (1.0, 1.0, 1.0)
        given = {"x0": start * of_x, "lbx": nlp.x_lower * of_x, "ubx": nlp.x_upper * of_x}
        if warm := self._warm_start():
            given |= {"lam_g0": warm[0] * of_f / of_g, "lam_x0": (warm[2] - warm[1]) * of_f / of_x}
        found = self._solver(**given, lbg=self.g_lower * of_g, ubg=self.g_upper * of_g)
        status = self._solver.stats()["return_status"]
        if status == "NonIpopt_Exception_Thrown":  # how CasADi reports Ctrl-C
            raise KeyboardInterrupt
        x, y, z = (found[name].full().ravel() for name in ("x", "lam_g", "lam_x"))
        y, z = y * of_g / of_f, z * of_x / of_f
        return Iterate(*_ending(status), x / of_x, y, np.maximum(-z, 0), np.maximum(z, 0))
