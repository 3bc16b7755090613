"""From a forecast to a policy in four steps: read, search, evaluate, report."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pyomo_models import InputError, Problem
from pyomo_models.problem import check_size
from pyomo_models.words import checked_word

from ..errors import SolveError
from ..guarantees.lookup import quick_guarantee
from ..guarantees.one_vector import solve_structured
from ..guarantees.settings import DEFAULT_STARTS, Settings
from ..parallel import Progress
from ..reading.files import read_forecast
from ..rules.baselines import emsr_b_levels
from ..rules.policy import Policy, check_limits, rule_at
from ..rules.prices import PriceList, virtual_forecast
from ..rules.ranking import Ranking
from ..search.construction import guaranteed_masses
from ..search.moves import Vector, carried, cut_down
from ..search.no_lottery import without_lottery
from ..search.rule_search import Search
from ..search.trust_region import Candidate
from .result import PolicyResult, reported
from .stress import checked_scales

DEFAULT_THRESHOLDS = 3  # a fourth adds at most half a point to the guarantee

_STEPS = 4
_ROUNDING = 1e-7  # the error of a score in the search, with room to spare
_SLACK = 1e-9  # by which a computed guarantee may be too high
_MISS = 1e-6  # a rule this far below the guarantee shows that it is wrong


def _baseline_rules(search: Search) -> list[Candidate]:
    """First come and static EMSR-b, cut down to the search's m thresholds."""
    ranking, stocks = search.ranking, np.arange(search.ranking.units, 0, -1)
    levels = emsr_b_levels(ranking.forecast.values, ranking.atoms, ranking.atoms, ranking.units)
    by_stock = (ranking.edges[np.searchsorted(own, stocks)] for own in (0 * levels, levels))
    return [cut_down(masses, search.thresholds, search.switches) for masses in by_stock]


def best_rule(search: Search, promised: Vector, ratio: float) -> Candidate:
    """The best rule found. If that misses the guarantee, go on from the rule of Theorem 1."""
    best = search.run(_baseline_rules(search) if search.objective == "value" else [])
    if best.score < ratio + (_ROUNDING if search.objective == "value" else -_SLACK):
        built = Candidate(
            0.0, promised, guaranteed_masses(search.ranking, promised, ratio - _SLACK)
        )
        best = search.run([best, carried(built, search.switches or promised)])
    if best.score < ratio - _MISS:
        raise SolveError(
            f"The best rule found reaches {best.score:.7f}, below the computed guarantee of "
            f"{ratio:.7f}. So that guarantee is too high. Try other switches."
        )
    return search.plainest(best)


def _promise(
    units: int, thresholds: int, fixed: Problem | None, robust: bool
) -> tuple[Vector, float]:
    try:
        checked_word(fixed or Problem((units,)))
    except InputError:
        fixed, thresholds = Problem((units,)), 1  # any switches can imitate a single threshold
    if fixed and robust:  # the same solve as `worst_case`, whose forecast this may be
        settings = Settings.checked("cyipopt", DEFAULT_STARTS, 0)
        return fixed.switches, solve_structured(fixed, None, settings).ratio
    problem, ratio = quick_guarantee(units, thresholds, fixed)
    return problem.switches, ratio


def check_request(units: int | None, thresholds: int | None, objective: str) -> None:
    """Refuse a misspelled objective, and those sizes that are given and past the limits."""
    if objective not in ("value", "robust"):
        raise InputError(f"The objective must be value or robust, not {objective!r}.")
    check_limits(1 if units is None else units, 1 if thresholds is None else thresholds)


def policy(
    forecast: Any,
    units: int | None = None,
    thresholds: int | None = None,
    *,
    switches: Sequence[int] | None = None,
    objective: str = "value",
    posted_prices: bool = False,
    lottery: bool = True,
    progress: Progress | None = None,
    stress: Iterable[float] = (),
) -> PolicyResult:
    """Choose thresholds for a Forecast, a file or a DataFrame, and switches too unless given.

    The objective "value" is the expected value, and "robust" the cover ratio. With
    `posted_prices`, values are willingness to pay and the aim is revenue. With `lottery=False`,
    only rules that toss no coin are searched. Each factor in `stress` values the rule on demand
    scaled by it. Unless given, `thresholds` is 3, or K if that is less.

    >>> from stock_thresholds import Forecast
    >>> print(policy(Forecast([100, 400], [[6, 0], [1, 1.5]]), units=3, thresholds=2).policy)
    With 3 units left, sell at 100 or more.
    With 1 to 2 units left, sell at 400 or more.
    """
    check_request(units, thresholds, objective)
    fixed = None if switches is None else Problem(switches)
    if fixed and units in (None, fixed.units) and thresholds in (None, fixed.thresholds):
        units, thresholds = fixed.units, fixed.thresholds
    elif fixed or units is None:
        raise InputError("Give the number of units, or switches that match it and the thresholds.")
    elif thresholds is None:
        thresholds = min(units, DEFAULT_THRESHOLDS)
    scales = checked_scales(stress)
    check_limits(units, thresholds)
    check_size(units, thresholds)
    forecast, vector = read_forecast(forecast), fixed.switches if fixed else None
    ranking = Ranking(virtual_forecast(forecast) if posted_prices else forecast, units)
    step = progress or (lambda done, total: None)

    step(0, _STEPS)
    promised, ratio = _promise(units, thresholds, fixed, objective == "robust")
    search = Search(ranking, objective, thresholds, vector, partial(step, 1, _STEPS))
    best, cost = best_rule(search, promised, ratio), None
    if not lottery:
        search = Search(ranking, objective, thresholds, vector, partial(step, 2, _STEPS))
        free, best = best, search.plainest(without_lottery(search, best, _baseline_rules(search)))
        loss = free.score - best.score
        cost = (
            loss * (ranking.prophet if objective == "value" else 1.0) if loss > _ROUNDING else 0.0
        )

    step(3, _STEPS)
    chosen = Policy(best.switches, [rule_at(ranking, mass) for mass in best.masses])
    found = reported(
        PriceList.of(chosen, forecast) if posted_prices else chosen, forecast, ranking, scales
    )
    cover = ranking.cover_ratio(chosen.switches, chosen.masses(ranking.forecast))
    share = found.policy_value / found.prophet_value if objective == "value" else cover
    kept = share >= ratio - _MISS * lottery
    if lottery and not kept:
        raise SolveError(
            f"The rule found misses the computed guarantee of {ratio:.7f}. Try other switches."
        )
    step(_STEPS, _STEPS)
    return replace(
        found,
        objective=objective,
        guarantee=ratio if kept else None,
        cover_ratio=cover,
        no_lottery_cost=cost,
    )
