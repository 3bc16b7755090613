"""The values that are worst for a policy, among all with the forecast's ranking."""

from dataclasses import dataclass

import numpy as np

from pyomo_models import InputError
from pyomo_models.arrays import Array
from pyomo_models.evaluation import prophet_sales
from pyomo_models.problem import saturation
from pyomo_models.valuation import valuation_model
from solvers.linear import LinearSolver

from ..digits import rounded
from ..display import Block, Shown
from ..errors import SolveError
from ..reading.files import ForecastSource, read_forecast
from .policy import Policy, Threshold, threshold_at
from .ranking import Ranking

_GRID = 60  # types around the worst, and ten times as many over all


@dataclass(frozen=True)
class WorstValues(Shown):
    """The values that are worst for a rule. They are a single step.

    Attributes
    ----------
    ratio
        What the rule earns when the prophet earns 1. By duality it is the cover ratio.
    cutoff
        The customers who pass this threshold are worth something, and all others 0.
    value
        What each of those is worth.
    """

    ratio: float
    cutoff: Threshold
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
    outcome = LinearSolver("highs").solve(model)
    if not outcome.converged:
        raise SolveError(
            f"HiGHS did not solve the LP over values ({outcome.message}). Use the cover ratio "
            "instead."
        )
    return outcome.objective, int(np.argmax([v.value for v in model.share.values()]))


def worst_values(policy: Policy, forecast: ForecastSource) -> WorstValues:
    """Solve the paper's OP: the worst values among those that rank customers as a forecast does.

    It is an LP on a grid of types, solved again on a finer grid around the worst.

    Parameters
    ----------
    policy
        The rule. A price list is not taken.
    forecast
        A Forecast, or what `read_forecast` takes.

    Returns
    -------
    WorstValues

    Raises
    ------
    InputError
        If the LP would be too large.
    SolveError
        If HiGHS does not solve it.
    """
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
    return WorstValues(ratio, threshold_at(ranking, types[worst]), value)
