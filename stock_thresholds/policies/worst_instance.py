"""The worst-case schedule as a forecast, and the best that thresholds do on it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyomo_models import InputError, Problem, Schedule
from pyomo_models.problem import saturation
from pyomo_models.schedule import rank

from ..digits import rounded
from ..display import Block, Shown
from ..forecasts.forecast import Forecast
from ..guarantees.one_vector import solve_structured
from ..guarantees.result import problem_dict
from ..guarantees.settings import DEFAULT_STARTS, Settings, check_problem
from ..rules.policy import Policy, check_limits, rule_at
from ..rules.ranking import Ranking
from ..search.rule_search import Search
from .for_forecast import best_rule

_RARE = 1e-9


@dataclass(frozen=True)
class WorstCase(Shown):
    """`lower` is the computed guarantee and `upper` the best cover ratio found on `forecast`.

    Both are for these switches and come from searches; neither is certified.
    """

    problem: Problem
    lower: float
    upper: float
    forecast: Forecast
    policy: Policy

    @property
    def gap(self) -> float:
        """`upper` less `lower`. Near 0, the guarantee is tight for these switches."""
        return self.upper - self.lower

    def _blocks(self) -> list[Block]:
        verdict = "tight for these switches" if self.gap < 1e-5 else "not shown to be tight"
        lines = [
            ("switches", ",".join(map(str, self.problem.switches))),
            ("lower", f"{rounded(self.lower)} (the computed guarantee)"),
            (
                "upper",
                f"{rounded(self.upper, up=True)} (the best cover ratio found on this instance)",
            ),
            ("gap", f"{self.gap:.1e}: {verdict}"),
        ]
        return [Block(lines)]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            **problem_dict(self.problem),
            "status": "computed",
            "lower": self.lower,
            "upper": self.upper,
            "gap": self.gap,
            "rules": self.policy.to_dict()["rules"],
        }


def instance(problem: Problem, schedule: Schedule) -> Forecast:
    """A flood of the lowest value, a value for each level, and a rare highest value last."""
    steps = [
        ("flood", 1, math.ceil(saturation(problem.units))),
        *((f"level {level}", 2 + rank(level), length) for level, length in schedule),
        ("rare", 2 * problem.thresholds + 1, _RARE),
    ]
    names, values, lengths = zip(*steps, strict=True)
    return Forecast(values, np.diag(lengths), (f"{n}: {name}" for n, name in enumerate(names, 1)))


def worst_case(
    problem: Problem, *, solver: Any = "cyipopt", starts: int = DEFAULT_STARTS, seed: int = 0
) -> WorstCase:
    """Solve for the worst schedule, make it a forecast, and find its most robust policy."""
    check_problem(problem)
    check_limits(problem.units, problem.thresholds)
    if math.isfinite(problem.horizon):
        raise InputError("The worst instance opens with a flood, so leave the horizon infinite.")
    worst = solve_structured(problem, None, Settings.checked(solver, starts, seed))
    ranking = Ranking(instance(problem, worst.schedule), problem.units)
    search = Search(ranking, "robust", problem.thresholds, problem.switches)
    best = best_rule(search, problem.switches, worst.ratio)
    chosen = Policy(problem.switches, [rule_at(ranking, mass) for mass in best.masses])
    # Where the bound is tight, rounding errors can put the two in the wrong order.
    return WorstCase(problem, worst.ratio, max(best.score, worst.ratio), ranking.forecast, chosen)
