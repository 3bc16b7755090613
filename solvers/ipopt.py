"""IPOPT in process, through cyipopt or through CasADi's own copy."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import casadi
import numpy as np
from pyomo.opt import TerminationCondition as Ended

from .nlp import CompiledNLP, numeric
from .outcome import Outcome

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


def _settings(options: Mapping[str, Any], tee: bool) -> dict[str, Any]:
    # MUMPS can crash the process on a NaN, so IPOPT must look first.
    return {"sb": "yes", "print_level": 5 * tee, "check_derivatives_for_naninf": "yes", **options}


class CyipoptBackend:
    """cyipopt, fed exact sparse first and second derivatives by CasADi."""

    def __init__(self, model: Any, options: Mapping[str, Any], tee: bool = False) -> None:
        import cyipopt

        self.nlp = nlp = CompiledNLP(model)
        weight, multipliers = casadi.SX.sym("w"), casadi.SX.sym("y", len(nlp.constraints))
        jacobian = casadi.jacobian(nlp.g, nlp.x)
        lagrangian = weight * nlp.f + casadi.dot(multipliers, nlp.g)
        hessian = casadi.tril(casadi.hessian(lagrangian, nlp.x)[0])
        if hessian.nnz() == 0:  # cyipopt cannot read an empty structure
            hessian = casadi.project(hessian, casadi.Sparsity.diag(nlp.x.numel()))
        objective = numeric([nlp.x], casadi.densify(nlp.f))
        callbacks = SimpleNamespace(
            objective=lambda x: objective(x)[0],
            gradient=numeric([nlp.x], casadi.densify(casadi.gradient(nlp.f, nlp.x))),
            constraints=numeric([nlp.x], casadi.densify(nlp.g)),
            jacobian=numeric([nlp.x], jacobian),
            jacobianstructure=lambda: jacobian.sparsity().get_triplet(),
            hessian=numeric([nlp.x, multipliers, weight], hessian),
            hessianstructure=lambda: hessian.sparsity().get_triplet(),
        )
        self._problem = cyipopt.Problem(
            n=len(nlp.variables),
            m=len(nlp.constraints),
            problem_obj=callbacks,
            lb=nlp.x_lower,
            ub=nlp.x_upper,
            cl=nlp.g_lower,
            cu=nlp.g_upper,
        )
        for name, setting in _settings(options, tee).items():
            self._set(name, setting.item() if isinstance(setting, np.generic) else setting)

    def _set(self, name: str, setting: Any) -> None:
        # IPOPT is strict about types, yet users write max_cpu_time=10 for a real option.
        real = isinstance(setting, int) and name.endswith(("_time", "tol", "_factor", "_init"))
        try:
            self._problem.add_option(name, float(setting) if real else setting)
        except TypeError:
            raise ValueError(
                f"IPOPT refuses the option {name}={setting!r}. Check its name and its type."
            ) from None

    def solve(self) -> Outcome:
        x, info = self._problem.solve(self.nlp.start())
        return self.nlp.finish(*_ending(info["status"]), x, info["obj_val"], info["mult_g"])


class CasadiBackend:
    """The IPOPT that ships inside CasADi."""

    def __init__(self, model: Any, options: Mapping[str, Any], tee: bool = False) -> None:
        self.nlp = nlp = CompiledNLP(model)
        settings = {
            "ipopt": _settings(options, tee),
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
        }
        problem = {"x": nlp.x, "f": nlp.f, "g": nlp.g}
        self._solver = casadi.nlpsol("nlp", "ipopt", problem, settings)

    def solve(self) -> Outcome:
        nlp = self.nlp
        found = self._solver(
            x0=nlp.start(), lbx=nlp.x_lower, ubx=nlp.x_upper, lbg=nlp.g_lower, ubg=nlp.g_upper
        )
        status = self._solver.stats()["return_status"]
        if status == "NonIpopt_Exception_Thrown":  # how CasADi reports Ctrl-C
            raise KeyboardInterrupt
        x, multipliers = found["x"].full().ravel(), found["lam_g"].full().ravel()
        return nlp.finish(*_ending(status), x, float(found["f"]), multipliers)
