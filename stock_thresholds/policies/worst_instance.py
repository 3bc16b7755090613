"""The worst-case schedule as a forecast, and the best that thresholds do on it."""

import math
from dataclasses import dataclass

import numpy as np

from pyomo_models import InputError, Problem, Schedule
from pyomo_models.problem import saturation
from pyomo_models.schedule import rank

from .. import storage
from ..defaults import DEFAULT_STARTS
from ..digits import rounded
from ..display import Block, Shown, with_commas
from ..forecasts.forecast import Forecast
from ..guarantees.multistart.settings import Settings
from ..guarantees.multistart.solver_options import Solver
from ..guarantees.one_vector import solve_structured
from ..guarantees.problem import check_problem
from ..guarantees.results.solved import problem_dict
from ..rules.policy import Policy, check_policy_size
from ..rules.ranking import Ranking
from ..search.guaranteed import Promise, as_policy, rule_meeting
from ..search.rule_search import OBJECTIVES, RuleSearch
from ..version import __version__

_RARE = 1e-9  # the mass of the last value; it moves the cover ratio by about as much


@dataclass(frozen=True)
class WorstCase(storage.WithJson, Shown):
    """The demand that is worst for a switching vector. Neither bound is certified.

    Attributes
    ----------
    problem
        The switches.
    lower
        Their computed guarantee.
    upper
        The best cover ratio that was found on `forecast` with these switches.
    forecast
        The worst schedule as an instance. Only the ranking of its values matters.
    policy
        The rule that has that cover ratio.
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
        upper = rounded(self.upper, up=True)
        lines = [
            ("switches", with_commas(self.problem.switches)),
            ("lower", f"{rounded(self.lower)} (the computed guarantee)"),
            ("upper", f"{upper} (the best cover ratio found on this instance)"),
            ("gap", f"{self.gap:.1e}: {verdict}"),
        ]
        return [Block(lines)]

    def to_dict(self) -> storage.JsonObject:
        return {
            **problem_dict(self.problem),
            "status": "computed",
            "lower": self.lower,
            "upper": self.upper,
            "gap": self.gap,
            "rules": self.policy.to_dict()["rules"],
            "package_version": __version__,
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
    problem: Problem, *, solver: Solver = "cyipopt", starts: int = DEFAULT_STARTS, seed: int = 0
) -> WorstCase:
    """Find the worst schedule, make it a forecast, and find the most robust rule for that.

    Parameters
    ----------
    problem
        The switches, with an infinite horizon.
    solver, starts, seed
        As in `solve`.

    Returns
    -------
    WorstCase

    Raises
    ------
    InputError
        If the horizon is finite, or K > 1000, or m > 8.
    SolveError
        If no trustworthy value is found.

    Examples
    --------
    >>> worst_case(Problem((2, 1))).gap < 1e-6
    True
    """
    check_problem(problem)
    check_policy_size(problem.units, problem.thresholds)
    if math.isfinite(problem.horizon):
        raise InputError("The worst instance opens with a flood, so leave the horizon infinite.")
    worst = solve_structured(problem, None, Settings.checked(solver, starts, seed))
    ranking = Ranking(instance(problem, worst.schedule), problem.units)
    search = RuleSearch(ranking, OBJECTIVES["robust"], problem.thresholds, problem.switches)
    best = rule_meeting(Promise(problem.switches, worst.ratio), search)
    chosen = as_policy(best, ranking)
    # Where the bound is tight, rounding errors can put the two in the wrong order.
    return WorstCase(problem, worst.ratio, max(best.score, worst.ratio), ranking.forecast, chosen)
