"""The search, backed by Theorem 1 so that its rule meets the guarantee."""

from typing import NamedTuple

import numpy as np

from pyomo_models.problem import Vector

from ..errors import SolveError
from ..rules.baselines import emsr_b_levels
from ..rules.policy import Policy, threshold_at
from ..rules.ranking import Ranking
from .construction import guaranteed_masses
from .moves import Candidate, carried, cut_down
from .rule_search import RuleSearch
from .space import SLACK

MISS = 1e-6  # a rule this far below the guarantee shows that the guarantee is wrong


class Promise(NamedTuple):
    """A computed guarantee, and the switches that have it."""

    switches: Vector
    ratio: float


def baseline_rules(search: RuleSearch) -> list[Candidate]:
    """First come and static EMSR-b, cut down to the search's m thresholds."""
    ranking = search.ranking
    stocks = np.arange(ranking.units, 0, -1)
    emsr_b = emsr_b_levels(ranking.forecast.values, ranking.atoms, ranking.atoms, ranking.units)
    rules = []
    for levels in (np.zeros_like(emsr_b), emsr_b):
        open_fares = np.searchsorted(levels, stocks)
        rules.append(cut_down(ranking.edges[open_fares], search.thresholds, search.switches))
    return rules


def rule_meeting(promise: Promise, search: RuleSearch) -> Candidate:
    """The best rule found. If that misses the promise, go on from the rule of Theorem 1."""
    seeds = baseline_rules(search) if search.objective.starts_from_baselines else []
    best = search.run(seeds)
    if best.score < promise.ratio + search.objective.margin:
        masses = guaranteed_masses(search.ranking, promise.switches, promise.ratio - SLACK)
        built = Candidate(0.0, promise.switches, masses)
        best = search.run([best, carried(built, search.switches or promise.switches)])
    if best.score < promise.ratio - MISS:
        raise SolveError(
            f"The best rule found reaches {best.score:.7f}, below the computed guarantee of "
            f"{promise.ratio:.7f}. So that guarantee is too high. Try other switches."
        )
    return search.plainest(best)


def as_policy(rule: Candidate, ranking: Ranking) -> Policy:
    """A rule with its thresholds as values, where the search has masses."""
    return Policy(rule.switches, [threshold_at(ranking, mass) for mass in rule.masses])
