"""The values that are worst for a policy, among all with the forecast's ranking."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pyomo_models import InputError
from pyomo_models.evaluation import Array, prophet_sales
from pyomo_models.problem import saturation
from pyomo_models.valuation import valuation_model
from solvers.linear import LinearSolver

from ..digits import rounded
from ..display import Block, Shown
from ..errors import SolveError
from ..reading.files import read_forecast
from .policy import Policy, Rule, rule_at
from .ranking import Ranking

_GRID = 60


@dataclass(frozen=True)
class WorstValues(Shown):
    """Customers whom `cutoff` accepts are worth `value` and all others 0.

    The prophet then earns 1 and the policy earns `ratio`, which by duality is its cover ratio.
    """

    ratio: float
    cutoff: Rule
    value: float

    def _blocks(self) -> list[Block]:
        lines = [
            ("share of the prophet", f"{rounded(self.ratio)} (computed, under the worst values)"),
            ("worth something", f"those served by the threshold '{self.cutoff}'"),
            ("their value", f"{self.value:.6g}; all others are worth 0"),
        ]
        return [Block(lines)]


def _solve(ranking: Ranking, policy: Policy, types: Array) -> tuple[float, int]:
    accepted = ranking.rates(policy.masses(ranking.forecast))
    model = valuation_model(policy.switches, accepted, ranking.rates(types))
    if not LinearSolver("highs", {"small_matrix_value": 1e-12}).solve(model):
        raise SolveError("HiGHS did not solve the LP over values. Use the cover ratio instead.")
    return pyo.value(model.objective), int(np.argmax([v.value for v in model.share.values()]))


def worst_values(policy: Policy, forecast: Any) -> WorstValues:
    """Solve the paper's OP on a grid of types, and again on a finer one around the worst."""
    if not isinstance(policy, Policy):
        raise InputError("Give a Policy, such as the field `policy` of a result without prices.")
    ranking = Ranking(read_forecast(forecast), policy.switches[0])
    top = min(ranking.edges[-1], saturation(ranking.units))
    roots = np.linspace(0, top**0.5, 10 * _GRID)[1:]
    types = np.unique([1e-9 * min(ranking.edges[1], 1), *ranking.edges[1:], *roots**2])
    _, worst = _solve(ranking, policy, types)
    around = np.linspace(types[max(worst - 1, 0)], types[min(worst + 1, len(types) - 1)], _GRID)
    types = np.union1d(types, around)
    ratio, worst = _solve(ranking, policy, types)
    value = 1 / float(prophet_sales(ranking.units, types[worst]))
    return WorstValues(ratio, rule_at(ranking, types[worst]), value)
