"""IPOPT in process, through cyipopt or through CasADi's own copy."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import casadi
import numpy as np
from pyomo.core.base.block import BlockData
from pyomo.opt import TerminationCondition as Ended

from .. import interrupts, ipopt_options
from ..checks.tolerances import Shrinking, Tolerances, asked_for
from ..compiler.matrices import Array
from ..compiler.nlp import CompiledNLP
from ..interrupts import Watch
from ..ipopt_options import Options, Setting, number
from . import suffixes
from .callbacks import Callbacks
from .compiled import CompiledBackend, Iterate
from .installation import cure_for_cyipopt

# IPOPT's return codes, by number (cyipopt) and by name (CasADi), and the executable's for each.
_ENDINGS = [
    (0, "Solve_Succeeded", Ended.optimal, 0),
    (1, "Solved_To_Acceptable_Level", Ended.feasible, 1),
    (2, "Infeasible_Problem_Detected", Ended.infeasible, 200),
    (3, "Search_Direction_Becomes_Too_Small", Ended.minStepLength, 500),
    (4, "Diverging_Iterates", Ended.unbounded, 300),
    (5, "User_Requested_Stop", Ended.userInterrupt, 403),
    (6, "Feasible_Point_Found", Ended.feasible, 2),
    (-1, "Maximum_Iterations_Exceeded", Ended.maxIterations, 400),
    (-2, "Restoration_Failed", Ended.solverFailure, 501),
    (-3, "Error_In_Step_Computation", Ended.solverFailure, 502),
    (-4, "Maximum_CpuTime_Exceeded", Ended.maxTimeLimit, 401),
    (-5, "Maximum_WallTime_Exceeded", Ended.maxTimeLimit, 402),
    (-10, "Not_Enough_Degrees_Of_Freedom", Ended.invalidProblem, None),
    (-11, "Invalid_Problem_Definition", Ended.invalidProblem, None),
    (-12, "Invalid_Option", Ended.error, None),
    (-13, "Invalid_Number_Detected", Ended.error, None),
]
_PRINT_LEVEL = 5  # IPOPT's default
_NO_BOUND = 1e19  # IPOPT's default


def _compiled(model: BlockData, options: Options, scaled: bool) -> CompiledNLP:
    """The problem that the options ask IPOPT to solve. A negative factor asks for a maximum."""
    factor = number(options, "obj_scaling_factor", 1.0)
    if scaled:
        factor *= suffixes.objective_factor(model)
    nlp = CompiledNLP(model, reverse=factor < 0)
    nlp.drop_bounds_beyond(
        number(options, "nlp_lower_bound_inf", -_NO_BOUND),
        number(options, "nlp_upper_bound_inf", _NO_BOUND),
    )
    return nlp


def _for_the_library(options: Options, printing: bool) -> Options:
    """The options in force, less what is done outside IPOPT."""
    level = options.get("print_level", _PRINT_LEVEL)
    passed = options | {"print_level": level if printing else 0}
    passed.setdefault("file_print_level", level)
    if "obj_scaling_factor" in options:  # its sign is in the compiled objective
        passed["obj_scaling_factor"] = abs(number(options, "obj_scaling_factor", 1.0))
    if options.get("honor_original_bounds") == "yes":  # we do, once the point is checked
        passed["honor_original_bounds"] = "no"
    return passed


class _Ipopt(CompiledBackend):
    """The options, the suffixes and the Hessian, for either copy of IPOPT.

    It prints its log if `tee` says so, and by default if a `print_level` is in force.
    """

    @interrupts.deferring
    def __init__(
        self, model: BlockData, options: Mapping[str, object], tee: bool | None = None
    ) -> None:
        asked = ipopt_options.in_force(model, options)
        scaled = asked.get("nlp_scaling_method") == "user-scaling"
        super().__init__(_compiled(model, asked, scaled))
        self.options = _for_the_library(asked, "print_level" in asked if tee is None else tee)
        suffixes.warn_of_unused(model, self.options)
        self._asked = asked
        self._model = model
        self._weights = casadi.SX.sym("w"), casadi.SX.sym("y", len(self.nlp.constraints))
        self._hessian = self.nlp.derivatives.hessian(casadi.vertcat(*self._weights))
        self._scaling = suffixes.scaling(model, self.nlp) if scaled else None
        self._desired = asked_for(asked, self._shrinking(), acceptable=False)
        self._acceptable = asked_for(asked, self._shrinking(), acceptable=True)
        self._set_up()

    def _set_up(self) -> None:
        """Hand the problem and the options to the library."""
        raise NotImplementedError

    def _shrinking(self) -> Shrinking:
        if self._scaling is None:
            return Shrinking()
        of_f, of_x, of_g = self._scaling
        return Shrinking(of_g.min(initial=1.0), of_f / of_x.max(initial=1.0))

    def tolerances(self, claim: Ended) -> Tolerances:
        return self._desired if claim == Ended.optimal else self._acceptable

    def _usable(self, start: Array) -> Array:
        """IPOPT scales by the slopes at the start as given, so only an undefined start is moved."""
        inside = self.nlp.within_bounds(start)
        if np.array_equal(inside, start):
            return start
        slopes = np.append(self.nlp.gradient(start), self.nlp.jacobian(start))
        return start if np.isfinite(slopes).all() else inside

    def _iterate(
        self, status: int | str, x: Array, y: Array, z_lower: Array, z_upper: Array
    ) -> Iterate:
        for returned, name, condition, code in _ENDINGS:
            if status in (returned, name):
                message = name.replace("_", " ").capitalize()
                if name == "Invalid_Option":
                    message += f": {ipopt_options.suspects(self._asked)}"
                return Iterate(condition, message, x, y, z_lower, z_upper, code)
        message = f"IPOPT ended with status {status}"
        return Iterate(Ended.internalSolverError, message, x, y, z_lower, z_upper)

    def _warm_start(self) -> tuple[Array, Array, Array] | None:
        warm = self.options.get("warm_start_init_point") == "yes"
        return suffixes.multipliers(self._model, self.nlp) if warm else None


class CyipoptBackend(_Ipopt):
    """cyipopt, fed exact sparse first and second derivatives by CasADi."""

    def _set_up(self) -> None:
        import cyipopt

        nlp = self.nlp
        undefined = cyipopt.CyIpoptEvaluationError
        self._callbacks = Callbacks(nlp, self._hessian, self._weights, undefined)
        self._problem = cyipopt.Problem(
            n=len(nlp.x_lower),
            m=len(nlp.constraints),
            problem_obj=self._callbacks,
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

    def _set(self, name: str, setting: Setting) -> None:
        whole = not isinstance(setting, str) and float(setting).is_integer()
        for candidate in [setting, int(setting), float(setting)] if whole else [setting]:
            with suppress(TypeError, OverflowError):  # a rare option's type was guessed wrongly
                return self._problem.add_option(name, candidate)
        raise ipopt_options.refused(name, setting)

    def run(self, start: Array) -> Iterate:
        usable = self._usable(start)
        multipliers = [list(numbers) for numbers in self._warm_start() or ()]
        self._callbacks.watch = Watch(holding=True)
        solve = partial(self._problem.solve, usable, *multipliers)
        x, info = interrupts.run(solve, self._callbacks.watch)
        return self._iterate(info["status"], x, info["mult_g"], info["mult_x_L"], info["mult_x_U"])


@interrupts.deferring
def _matrices(arrays: Mapping[str, Array]) -> dict[str, casadi.DM]:
    """CasADi drops Ctrl-C while it converts an array, so that is done before the run."""
    return {name: casadi.DM(numbers) for name, numbers in arrays.items()}


class CasadiBackend(_Ipopt):
    """The IPOPT inside CasADi. That takes no scaling factors, so they are applied here."""

    def _set_up(self) -> None:
        # Both may link one library name, and the first loaded wins. A fixed order gives every
        # process the same copy, and so the same digits.
        cure_for_cyipopt()
        nlp = self.nlp
        weight, y = self._weights
        hessian = self._hessian
        x, f, g, dg = nlp.x, nlp.f, nlp.g, nlp.dg
        none = casadi.SX(0, 1)  # of parameters
        # CasADi looks for NaN itself, and IPOPT's own look can crash after it has found one.
        self.options["check_derivatives_for_naninf"] = "no"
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
            raise ValueError(f"IPOPT refuses one of the options {self.options}: {cause}") from None

    def run(self, start: Array) -> Iterate:
        nlp = self.nlp
        of_f, of_x, of_g = self._scaling or (1.0, 1.0, 1.0)
        start = self._usable(start)
        given = {"x0": start * of_x, "lbx": nlp.x_lower * of_x, "ubx": nlp.x_upper * of_x}
        given |= {"lbg": self.g_lower * of_g, "ubg": self.g_upper * of_g}
        if warm := self._warm_start():
            y, z_lower, z_upper = warm
            given["lam_g0"] = y * of_f / of_g
            given["lam_x0"] = (z_upper - z_lower) * of_f / of_x
        found = interrupts.run(partial(self._solver.call, _matrices(given)), Watch(holding=False))
        status = self._solver.stats()["return_status"]
        x, y, z = (found[name].full().ravel() for name in ("x", "lam_g", "lam_x"))
        y, z = y * of_g / of_f, z * of_x / of_f
        return self._iterate(status, x / of_x, y, np.maximum(-z, 0), np.maximum(z, 0))
