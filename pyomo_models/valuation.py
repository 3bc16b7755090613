"""The paper's OP: the values that are worst for given thresholds, as a linear program."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.var import VarData
from pyomo.core.expr.relational_expr import RelationalExpression
from scipy.linalg import expm
from scipy.stats import poisson

from .arrays import Array
from .poisson import Term
from .problem import InputError, Problem

MAX_ENTRIES = 3_000_000


def valuation_model(switches: Sequence[int], accepted: Array, above: Array) -> pyo.ConcreteModel:
    """Minimise V^K_0 over the value increments dF(q) >= 0, with the prophet's value held at 1.

    In period t, `accepted[t, i]` arrivals are expected above threshold i + 1 and `above[t, q]`
    above type q. The variable is `share[q]` = dF(q) H_1(q), which scales better than dF(q)::

        earning[t, i]:      reward = sum over q of dF(q) * arrivals above both q and threshold i
        value_to_go[t, k]:  dV^k/dt = accepted * (V^k - V^(k-1)) - reward, solved over a period
        prophet:            sum over q of dF(q) H_1(q) = 1

    Parameters
    ----------
    switches
        K = s_1 > ... > s_m.
    accepted
        Expected arrivals, with a row for each period and a column for each threshold.
    above
        Expected arrivals, with a row for each period and a column for each type.

    Returns
    -------
    pyomo.environ.ConcreteModel
        A linear program, whose value is the cover ratio.

    Raises
    ------
    InputError
        If it would have more than 3,000,000 entries.
    """
    problem = Problem(switches)
    units = problem.units
    periods, types = above.shape
    entries = periods * (units * units // 2 + problem.thresholds * types)
    if entries > MAX_ENTRIES:
        raise InputError(
            f"The LP would have {entries:,} entries, past the limit of {MAX_ENTRIES:,}. "
            "Merge periods, or use the cover ratio, which has the same value."
        )
    band = np.array([problem.band(k) - 1 for k in range(1, units + 1)])
    taken = poisson.sf(np.arange(units)[:, None], above.sum(axis=0)).sum(axis=0)

    def across(rates: Array) -> Array:
        matrix = np.zeros((units + problem.thresholds,) * 2)
        matrix[:units, :units] = np.diag(rates[band][1:], -1) - np.diag(rates[band])
        matrix[np.arange(units), units + band] = 1.0
        return np.asarray(expm(matrix)[:units])

    steps = [across(rates) for rates in accepted]
    model = pyo.ConcreteModel(name="OP")
    model.types = pyo.RangeSet(0, types - 1)
    model.periods = pyo.RangeSet(0, periods - 1)
    model.bands = pyo.RangeSet(0, problem.thresholds - 1)
    model.stocks = pyo.RangeSet(units)
    model.share = pyo.Var(model.types, within=pyo.NonNegativeReals)
    model.reward = pyo.Var(model.periods, model.bands)
    model.V = pyo.Var(pyo.RangeSet(0, periods), model.stocks)
    model.V[periods, :].fix(0.0)

    def weighted(weights: Array, variables: Iterable[VarData]) -> Term:
        pairs = zip(weights.tolist(), variables, strict=True)
        return sum(weight * variable for weight, variable in pairs if weight > 1e-12)

    def earning(m: pyo.ConcreteModel, t: int, i: int) -> RelationalExpression:
        rates = np.minimum(above[t], accepted[t, i]) / taken
        return m.reward[t, i] == weighted(rates, m.share.values())

    def value_to_go(m: pyo.ConcreteModel, t: int, k: int) -> RelationalExpression:
        later = [*(m.V[t + 1, j] for j in m.stocks), *(m.reward[t, i] for i in m.bands)]
        return m.V[t, k] == weighted(steps[t][k - 1], later)

    model.earning = pyo.Constraint(model.periods, model.bands, rule=earning)
    model.value_to_go = pyo.Constraint(model.periods, model.stocks, rule=value_to_go)
    model.prophet = pyo.Constraint(expr=sum(model.share.values()) == 1)
    model.objective = pyo.Objective(expr=model.V[0, units])
    return model
