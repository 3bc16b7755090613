"""The horizon M as a mutable parameter of a model, and the numbers that follow it."""

import pyomo.environ as pyo

from . import poisson
from .problem import Problem, check_horizon


def add_horizon(model: pyo.ConcreteModel, problem: Problem) -> None:
    """Add `M`, and `flood_sales`, which is H_K(M). It also keeps a model's `lead` within M.

    They are parameters and no formulas, since no formula that all solvers read takes M = inf.
    """
    model.flood_sales = pyo.Param(mutable=True, within=pyo.PositiveReals)
    longest_lead = model.lead.value if hasattr(model, "lead") else None

    def follow(m: pyo.ConcreteModel, horizon: float) -> bool:
        check_horizon(horizon)
        m.flood_sales.set_value(poisson.flood(problem.units, horizon))
        if longest_lead:
            m.lead.set_value(min(longest_lead, horizon))
        return True

    # Pyomo calls `validate` whenever the value is set.
    model.M = pyo.Param(initialize=problem.horizon, mutable=True, within=pyo.Any, validate=follow)
