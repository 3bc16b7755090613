"""The best online policy against rising values, as a linear program in `pyomo.dae`."""

import math

import pyomo.environ as pyo
from pyomo import dae

from . import poisson
from .poisson import Term
from .problem import InputError, whole_number


def ceiling_model(units: int, benchmark: str = "prophet", elements: int = 100) -> pyo.ConcreteModel:
    """Maximise `theta` over U[k, t] = Pr[stock >= k], for t from 0 to the end T::

        no_return[k, t], one_each[k, t]:  0 <= -dU_k/dt <= U_k - U_{k+1}
        cover[t]:                         sum_k U_k(t) - sum_k U_k(T) >= theta * H(T - t)
        in_stock:                         U_1(T) >= theta
        flood:                            K - sum_k U_k(T) >= theta * K

    H(A) is E min(Poisson(A), K) for the "prophet", and min(A, K) for the "lp". U(0) is free, since
    a flood comes first. The constraints hold at Radau points only, so the value is a little high.
    `cover` is the type coverage of Jiang, Ma and Zhang (doi:10.1287/moor.2023.0221).

    Parameters
    ----------
    units
        K, from 1 to 100.
    benchmark
        "prophet" or "lp".
    elements
        The number of time elements, from 1 to 1000.

    Returns
    -------
    pyomo.environ.ConcreteModel
        A linear program. Once solved, `model.theta` is the ceiling, to the mesh's error.

    Raises
    ------
    InputError
        If an argument is outside its range.
    """
    whole_number("For collocation, the number of units K", units, 1, 100)
    whole_number("The number of elements", elements, 1, 1000)
    if benchmark not in ("prophet", "lp"):
        raise InputError(f"The benchmark must be prophet or lp, not {benchmark!r}.")
    end: float = units
    if benchmark == "prophet":
        end += 4 * math.sqrt(units) + 2  # by then the prophet has all but sold out

    model = pyo.ConcreteModel(name=f"Ceiling for {units} units")
    model.t = dae.ContinuousSet(initialize=range(elements + 1))  # counts elements
    model.stocks = pyo.RangeSet(units)
    model.theta = pyo.Var(bounds=(0, 1), initialize=0)
    model.objective = pyo.Objective(expr=model.theta, sense=pyo.maximize)
    model.U = pyo.Var(model.stocks, model.t, bounds=(0, 1), initialize=1)
    model.dU = dae.DerivativeVar(model.U, wrt=model.t, initialize=0)
    pyo.TransformationFactory("dae.collocation").apply_to(model, nfe=elements, ncp=3)
    model.nodes = pyo.Set(initialize=list(model.t)[1:])
    model.stock = pyo.Expression(model.t, rule=lambda m, t: sum(m.U[k, t] for k in m.stocks))

    def exactly(m: pyo.ConcreteModel, k: int, t: float) -> Term:
        return m.U[k, t] - (m.U[k + 1, t] if k < units else 0)

    def taken(t: float) -> float:
        left = end * (1 - t / elements)
        if benchmark == "lp":
            return left
        return float(poisson.capped_mean(units, left, poisson.at_most(units - 1, left)))

    model.ordered = pyo.Constraint(model.stocks, rule=lambda m, k: exactly(m, k, 0) >= 0)
    model.no_return = pyo.Constraint(
        model.stocks, model.nodes, rule=lambda m, k, t: m.dU[k, t] <= 0
    )
    model.one_each = pyo.Constraint(
        model.stocks,
        model.nodes,
        rule=lambda m, k, t: -m.dU[k, t] <= end / elements * exactly(m, k, t),
    )
    model.cover = pyo.Constraint(
        list(model.t)[:-1], rule=lambda m, t: m.stock[t] - m.stock[elements] >= m.theta * taken(t)
    )
    model.in_stock = pyo.Constraint(expr=model.U[1, elements] >= model.theta)
    model.flood = pyo.Constraint(expr=units - model.stock[elements] >= model.theta * units)
    return model
