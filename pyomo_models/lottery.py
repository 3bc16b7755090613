"""The best lottery over given rules, as a linear program."""

from collections.abc import Sequence

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression


def lottery_model(covers: Sequence[Sequence[float]]) -> pyo.ConcreteModel:
    """Maximise `theta`, the least cover of a lottery that draws rule r with `chance[r]` >= 0::

        cover[a]:  sum_r covers[a][r] * chance[r] >= theta
        one_rule:  sum_r chance[r] = 1

    `covers[a][r]` is what rule r sells among the last a arrivals, over what the prophet does.
    The duals of `cover` are the worst values: each is the rise in value at a, times H(a).

    Parameters
    ----------
    covers
        A row for each point a, and a column for each rule r.

    Returns
    -------
    pyomo.environ.ConcreteModel
        A linear program.
    """
    model = pyo.ConcreteModel(name="The best lottery over rules")
    model.rules = pyo.RangeSet(0, len(covers[0]) - 1)
    model.points = pyo.RangeSet(0, len(covers) - 1)
    model.chance = pyo.Var(model.rules, bounds=(0, None), initialize=1 / len(model.rules))
    model.theta = pyo.Var(initialize=0)
    model.objective = pyo.Objective(expr=model.theta, sense=pyo.maximize)

    chances = list(model.chance.values())
    model.cover = pyo.Constraint(
        model.points,
        rule=lambda m, a: LinearExpression(linear_coefs=covers[a], linear_vars=chances) >= m.theta,
    )
    model.one_rule = pyo.Constraint(expr=pyo.quicksum(chances) == 1)
    return model
