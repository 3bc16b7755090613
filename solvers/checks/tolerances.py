"""How exact a claimed optimum must be: our own standard, or what the user told IPOPT to accept."""

from typing import NamedTuple

from ..ipopt_options import Options, number

FEASIBLE = 1e-6
STATIONARY = 1e-4

# IPOPT's defaults, from its list of options.
_RELAXATION = 1e-8
_MAX_GRADIENT = 100.0
_S_MAX = 100.0
_DESIRED = {"tol": 1e-8, "constr_viol_tol": 1e-4, "dual_inf_tol": 1.0}
_ACCEPTABLE = {"tol": 1e-6, "constr_viol_tol": 1e-2, "dual_inf_tol": 1e10}

_MARGIN = 10  # our measure of stationarity is not IPOPT's, so a limit of its own gets this room
_NEGLIGIBLE = _MARGIN * _DESIRED["tol"]


class Tolerances(NamedTuple):
    """Limits on a row's violation and on a force, and the share by which bounds were relaxed.

    `stationary` is relative to the objective's slopes. A force below `negligible` passes, however
    small those are.
    """

    feasible: float = FEASIBLE
    stationary: float = STATIONARY
    relaxation: float = _RELAXATION
    negligible: float = _NEGLIGIBLE


class Shrinking(NamedTuple):
    """The least factors by which scaling multiplies a violation and a force before IPOPT's test."""

    violation: float = 1.0
    force: float = 1.0


def _by_options(options: Options) -> Shrinking:
    """The scaling that the options ask for, relative to IPOPT's default scaling."""

    def gradient(target: str) -> float:
        largest = number(options, "nlp_scaling_max_gradient", _MAX_GRADIENT)
        return (number(options, target, 0.0) or largest) / _MAX_GRADIENT

    force = abs(number(options, "obj_scaling_factor", 1.0))
    force *= min(number(options, "s_max", _S_MAX) / _S_MAX, 1.0)
    if options.get("nlp_scaling_method", "gradient-based") != "gradient-based":
        return Shrinking(1.0, force)
    violation = gradient("nlp_scaling_constr_target_gradient")
    return Shrinking(violation, force * gradient("nlp_scaling_obj_target_gradient"))


def _unscaled(limit: float, factor: float) -> float:
    """What a limit on a scaled error allows. IPOPT itself refuses a factor that is not positive."""
    return limit / factor if 0 < factor < 1 else limit


def asked_for(options: Options, by_suffix: Shrinking, acceptable: bool) -> Tolerances:
    """Our standard, loosened as far as the options loosen IPOPT's own test, and never tightened.

    IPOPT has two tests, for a desired and for an `acceptable` point. Each limits the scaled error
    by `tol`, and the unscaled violation and force by `constr_viol_tol` and `dual_inf_tol`.
    """
    prefix, defaults = ("acceptable_", _ACCEPTABLE) if acceptable else ("", _DESIRED)
    limits = {name: number(options, prefix + name, default) for name, default in defaults.items()}
    by_options = _by_options(options)
    violation = _unscaled(limits["tol"], by_options.violation * by_suffix.violation)
    force = _unscaled(limits["tol"], by_options.force * by_suffix.force)
    stated = max(number(options, name, 0.0) for name in (f"{prefix}constr_viol_tol", "mu_target"))
    relaxation = number(options, "bound_relax_factor", _RELAXATION)
    allowed_force = _MARGIN * max(stated, min(force, limits["dual_inf_tol"]))
    return Tolerances(
        feasible=max(FEASIBLE, stated, min(violation, limits["constr_viol_tol"])),
        stationary=max(STATIONARY, allowed_force),
        negligible=max(_NEGLIGIBLE, allowed_force),
        # IPOPT relaxes no bound by more than its limit on violations.
        relaxation=max(_RELAXATION, min(relaxation, number(options, "constr_viol_tol", 1e-4))),
    )
