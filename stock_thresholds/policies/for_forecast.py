"""From a forecast to a rule in four steps: read, search, evaluate, report."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, partial

from pyomo_models import InputError, Problem
from pyomo_models.problem import check_size
from pyomo_models.words import checked_word

from ..defaults import DEFAULT_STARTS, DEFAULT_THRESHOLDS
from ..errors import SolveError
from ..guarantees.lookup import quick_guarantee
from ..guarantees.multistart.settings import Settings
from ..guarantees.one_vector import solve_structured
from ..guarantees.results import proved
from ..parallel import Progress, no_progress
from ..reading.files import ForecastSource, read_forecast
from ..rules.policy import check_policy_size
from ..rules.prices import PriceList
from ..rules.ranking import Ranking
from ..rules.virtual_values import virtual_forecast
from ..search.guaranteed import MISS, Promise, as_policy, baseline_rules, rule_meeting
from ..search.moves import Candidate
from ..search.no_lottery import without_lottery
from ..search.rule_search import OBJECTIVES, RuleSearch
from ..search.space import SCORE_ERROR
from .result import PolicyResult, evaluated
from .stress import checked_scales

_STEPS = 4


@cache  # many products share their switches
def _solved_in_full(fixed: Problem) -> float:
    """The same solve as that of `worst_case`, whose forecast this may be."""
    return solve_structured(fixed, None, Settings.checked("cyipopt", DEFAULT_STARTS, 0)).ratio


def _promise(units: int, thresholds: int, fixed: Problem | None, objective: str) -> Promise:
    try:
        checked_word(fixed or Problem((units,)))
    except InputError:  # its model is too large, but any switches can imitate a single threshold
        fixed = Problem((units,))
        thresholds = 1
    if fixed and objective == "robust":
        return Promise(fixed.switches, _solved_in_full(fixed))
    problem, ratio = quick_guarantee(units, thresholds, fixed)
    return Promise(problem.switches, ratio)


def _bound(promise: Promise, thresholds: int, fixed: Problem | None) -> proved.LowerBound | None:
    """The shipped lower bound for the switches that the search may use."""
    if fixed:
        return proved.certified(promise.switches)
    return proved.at_least(promise.switches[0], thresholds)


def check_request(units: int | None, thresholds: int | None, objective: str) -> None:
    """Refuse a misspelled objective, and those sizes that are given and past the limits."""
    if objective not in list(OBJECTIVES):
        raise InputError(f"The objective must be value or robust, not {objective!r}.")
    check_policy_size(1 if units is None else units, 1 if thresholds is None else thresholds)


def _size(units: int | None, thresholds: int | None, fixed: Problem | None) -> tuple[int, int]:
    """K and m, from the arguments that give them."""
    if fixed is None and units is not None:
        return units, min(units, DEFAULT_THRESHOLDS) if thresholds is None else thresholds
    if fixed and units in (None, fixed.units) and thresholds in (None, fixed.thresholds):
        return fixed.units, fixed.thresholds
    raise InputError("Give the number of units, or switches that match it and the thresholds.")


def _cost(search: RuleSearch, with_lottery: Candidate, without: Candidate) -> float:
    """What giving up the lottery loses, in value or in cover ratio."""
    loss = with_lottery.score - without.score
    if loss <= SCORE_ERROR:
        return 0.0
    return loss * search.objective.unit(search.ranking)


def _kept_promise(result: PolicyResult, promise: Promise, lottery: bool) -> float | None:
    """The guarantee, if the exact figures meet it. Only a rule without a lottery may miss it."""
    share = result.cover_ratio
    if result.objective == "value":
        share = result.policy_value / result.prophet_value
    assert share is not None
    if not lottery:
        return promise.ratio if share >= promise.ratio else None
    if not share >= promise.ratio - MISS:
        raise SolveError(
            f"The rule found misses the computed guarantee of {promise.ratio:.7f}. "
            "Try other switches."
        )
    return promise.ratio


def policy(
    forecast: ForecastSource,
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
    """Choose thresholds for a forecast, and switches too unless they are given.

    Like the paper, it allows only thresholds that rise, or stay, as the stock falls.

    Parameters
    ----------
    forecast
        A Forecast, or what `read_forecast` takes.
    units
        K, the initial stock, from 1 to 1000. It may be left out if `switches` are given.
    thresholds
        m, from 1 to 8. By default it is 3, or K if that is less.
    switches
        Fixed switches K = s_1 > ... > s_m.
    objective
        "value" maximises the expected value. "robust" maximises the cover ratio: the share of the
        prophet under the worst values that rank customers as the forecast does.
    posted_prices
        Whether values are willingness to pay. The aim is then revenue, and the rule a `PriceList`.
    lottery
        Whether a threshold may toss a coin at a tie. Booking limits need False.
    progress
        Called with (done, total) as the work goes on.
    stress
        Factors on all demand, such as (0.8, 1.2), under each of which the rule is valued too.

    Returns
    -------
    PolicyResult
        The best rule found, with its exact expected value and those of the baselines. That no
        rule is better is not proved.

    Raises
    ------
    InputError
        If an argument is out of range, or the forecast cannot be read.
    SolveError
        If the figures fail one of their checks.

    Examples
    --------
    >>> from stock_thresholds import Forecast
    >>> print(policy(Forecast([100, 400], [[6, 0], [1, 1.5]]), units=3, thresholds=2).policy)
    With 3 units left, sell at 100 or more.
    With 1 to 2 units left, sell at 400 or more.
    """
    check_request(units, thresholds, objective)
    fixed = None if switches is None else Problem(switches)
    units, thresholds = _size(units, thresholds, fixed)
    scales = checked_scales(stress)
    check_policy_size(units, thresholds)
    check_size(units, thresholds)
    forecast = read_forecast(forecast)
    ranking = Ranking(virtual_forecast(forecast) if posted_prices else forecast, units)
    step = progress or no_progress
    fixed_switches = fixed.switches if fixed else None
    new_search = partial(RuleSearch, ranking, OBJECTIVES[objective], thresholds, fixed_switches)

    step(0, _STEPS)
    promise = _promise(units, thresholds, fixed, objective)
    best = rule_meeting(promise, new_search(partial(step, 1, _STEPS)))
    cost = None
    if not lottery:
        search = new_search(partial(step, 2, _STEPS))
        plain = search.plainest(without_lottery(search, best, baseline_rules(search)))
        cost = _cost(search, best, plain)
        best = plain

    step(3, _STEPS)
    chosen = as_policy(best, ranking)
    seller = PriceList.of(chosen, forecast) if posted_prices else chosen
    result = replace(
        evaluated(seller, forecast, ranking, scales),
        objective=objective,
        cover_ratio=ranking.cover_ratio(chosen.switches, chosen.masses(ranking.forecast)),
        no_lottery_cost=cost,
    )
    guarantee = _kept_promise(result, promise, lottery)
    if guarantee is not None:
        result = replace(result, guarantee=guarantee)
        bound = _bound(promise, thresholds, fixed)
        if bound:
            result = replace(result, certified=bound.lower, certified_switches=bound.switches)
    step(_STEPS, _STEPS)
    return result
