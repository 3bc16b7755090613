"""From a forecast to a policy in four steps: read, search, evaluate, report."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from pyomo_models import InputError, Problem
from pyomo_models.problem import check_size
from pyomo_models.words import checked_word

from ..errors import SolveError
from ..forecasts.forecast import Forecast
from ..forecasts.reading import read_forecast
from ..guarantees.best_vector import guarantee
from ..guarantees.one_vector import solve_structured
from ..guarantees.result import Result
from ..guarantees.settings import DEFAULT_STARTS, Settings
from ..parallel import Progress
from .earnings import performance
from .prices import PriceList, virtual_forecast
from .ranking import Ranking
from .result import PolicyResult
from .rule_search import Search
from .rules import Policy, check_limits, rule_at
from .trust_region import Candidate


def reported(seller: Policy | PriceList, forecast: Forecast) -> PolicyResult:
    """Evaluate a policy that came from elsewhere, so that no guarantee applies."""
    found = asdict(seller.evaluate(forecast))
    return PolicyResult(**found, policy=seller, objective=None, guarantee=None, forecast=forecast)


def most_robust(ranking: Ranking, promise: Result, switches: tuple[int, ...] | None) -> Candidate:
    """The highest cover ratio found. Theorem 1 says that the promised ratio is within reach."""
    search = Search(ranking, "robust", len(switches or promise.switches))
    best = search.run(switches, [])
    best = search.insist(best, switches or promise.switches, promise.ratio - 1e-8)
    if best.score < promise.ratio - 1e-6:
        raise SolveError(
            f"The best cover ratio found, {best.score:.7f}, is below the computed guarantee of "
            f"{promise.ratio:.7f}, so one of the two searches failed. Try other switches."
        )
    return best


def _promise(units: int, thresholds: int, fixed: Problem | None) -> Result:
    if fixed is None:
        return guarantee(units, thresholds)
    try:
        checked_word(fixed)
    except InputError:
        fixed = Problem((units,))  # any switches can imitate a single threshold
    return solve_structured(fixed, None, Settings.checked("cyipopt", DEFAULT_STARTS, 0))


def policy(
    forecast: Any,
    units: int | None = None,
    thresholds: int | None = None,
    *,
    switches: Sequence[int] | None = None,
    objective: str = "value",
    posted_prices: bool = False,
    progress: Progress | None = None,
) -> PolicyResult:
    """Choose thresholds for a Forecast, a file or a DataFrame, and switches too unless given.

    The objective "value" is the expected value, and "robust" the cover ratio. With
    `posted_prices`, values are willingness to pay and the aim is revenue.

    >>> print(policy(Forecast([100, 400], [[6, 0], [1, 1.5]]), units=3, thresholds=2).policy)
    With 3 units left, sell at 100 or more.
    With 1 to 2 units left, sell at 400 or more.
    """
    if objective not in ("value", "robust"):
        raise InputError(f"The objective must be value or robust, not {objective!r}.")
    fixed = None if switches is None else Problem(switches)
    if fixed and units in (None, fixed.units) and thresholds in (None, fixed.thresholds):
        units, thresholds = fixed.units, fixed.thresholds
    elif fixed or units is None or thresholds is None:
        raise InputError("Give the numbers of units and thresholds, or switches that match them.")
    check_limits(units, thresholds)
    check_size(units, thresholds)
    forecast, vector = read_forecast(forecast), fixed.switches if fixed else None
    ranking = Ranking(virtual_forecast(forecast) if posted_prices else forecast, units)
    report = progress or (lambda done, total: None)

    promise = _promise(units, thresholds, fixed)
    report(1, 3)
    best = most_robust(ranking, promise, vector)
    report(2, 3)
    if objective == "value":  # starting from the robust policy carries its guarantee over
        best = Search(ranking, "value", thresholds).run(vector, [best])
    report(3, 3)
    chosen = Policy(best.switches, [rule_at(ranking, mass) for mass in best.masses])
    seller = PriceList.of(chosen, forecast) if posted_prices else chosen
    cover = ranking.cover_ratio(chosen.switches, chosen.masses(ranking.forecast))
    found = asdict(performance(seller, forecast, ranking, cover))
    return PolicyResult(
        **found, policy=seller, objective=objective, guarantee=promise.ratio, forecast=forecast
    )
