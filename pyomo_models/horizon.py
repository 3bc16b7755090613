"""The horizon M as a mutable parameter of a model, and the numbers that follow it."""

from collections.abc import Callable
from functools import partial

import pyomo.environ as pyo
from pyomo.core.expr import NPV_UnaryFunctionExpression

from . import poisson
from .poisson import Term
from .problem import Problem, check_horizon


def _is_valid(model: pyo.ConcreteModel, horizon: float) -> bool:
    check_horizon(horizon)
    return True


def add_horizon(model: pyo.ConcreteModel, problem: Problem) -> None:
    """Add `model.M`. It may be infinite."""
    model.M = pyo.Param(
        initialize=problem.horizon, mutable=True, within=pyo.Any, validate=_is_valid
    )


def of_horizon(model: pyo.ConcreteModel, name: str, function: Callable[[float], float]) -> Term:
    """A function of M, which Pyomo calls anew for each solve. No formula takes an infinite M."""
    return NPV_UnaryFunctionExpression((model.M,), name, function)


def flood(model: pyo.ConcreteModel, units: int) -> Term:
    """H_K(M)."""
    return of_horizon(model, "H", partial(poisson.flood, units))
