"""From a forecast to a policy, with its performance and the guarantee that applies."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from pyomo_models import InputError, Problem
from pyomo_models.problem import check_size
from pyomo_models.structured import check_model_size
from pyomo_models.words import parse_word

from .. import storage
from ..errors import SolveError
from ..forecasts.forecast import Forecast
from ..forecasts.reading import read_forecast
from ..guarantees.result import Result
from ..guarantees.settings import DEFAULT_STARTS, Settings
from ..guarantees.solving import solve_structured
from ..parallel import Progress
from ..solving import guarantee
from .climbing import Candidate
from .market import Market
from .performance import Performance
from .prices import PriceList, virtual_forecast
from .rules import Policy, Rule, check_limits, rule_at
from .search import Search


@dataclass(frozen=True)
class PolicyResult(Performance):
    """A policy and its performance on the forecast that it was made for.

    `guarantee` is the computed share of the prophet's value that this way of choosing a policy
    earns on every forecast. It is None, like `objective`, for a policy that was only evaluated.
    """

    policy: Policy | PriceList
    objective: str | None
    guarantee: float | None
    forecast: Forecast = field(repr=False, compare=False)

    @property
    def switches(self) -> tuple[int, ...]:
        """The switching vector."""
        return self.policy.switches

    @property
    def rules(self) -> tuple[Rule, ...]:
        """The thresholds; for posted prices, those on virtual values."""
        return self.policy.rules

    def plot_cover(self, ax: Any = None) -> Any:
        """Draw theta * H_1 against H_2 on Matplotlib axes, and return the axes."""
        from ..plots import policies

        return policies.cover(self.policy, self.forecast, ax)

    def plot_thresholds(self, ax: Any = None) -> Any:
        """Draw the thresholds over those of the dynamic program."""
        from ..plots import policies

        return policies.thresholds(self.policy, self.forecast, ax)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, which `load_policy` also reads."""
        return {
            **self.policy.to_dict(),
            "units": self.switches[0],
            "thresholds": len(self.switches),
            "objective": self.objective,
            **{part.name: getattr(self, part.name) for part in fields(Performance)},
            "guarantee": self.guarantee,
            "periods": list(self.forecast.periods),
        }

    def save(self, path: str | Path) -> None:
        """Write the JSON form."""
        storage.write_atomically(path, storage.to_json(self.to_dict()))


def reported(seller: Policy | PriceList, forecast: Forecast) -> PolicyResult:
    """Evaluate a policy that came from elsewhere, so that no guarantee applies."""
    found = asdict(seller.evaluate(forecast))
    return PolicyResult(**found, policy=seller, objective=None, guarantee=None, forecast=forecast)


def most_robust(market: Market, promise: Result, switches: tuple[int, ...] | None) -> Candidate:
    """The highest cover ratio found. Theorem 1 says that the promised ratio is within reach."""
    search = Search(market, "robust", len(switches or promise.switches))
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
        check_model_size(fixed, parse_word(None, thresholds))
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
    market = Market(virtual_forecast(forecast) if posted_prices else forecast, units)
    report = progress or (lambda done, total: None)

    promise = _promise(units, thresholds, fixed)
    report(1, 3)
    best = most_robust(market, promise, vector)
    report(2, 3)
    if objective == "value":  # starting from the robust policy carries its guarantee over
        best = Search(market, "value", thresholds).run(vector, [best])
    report(3, 3)
    chosen = Policy(best.switches, [rule_at(market, mass) for mass in best.masses])
    result = reported(PriceList.of(chosen, forecast) if posted_prices else chosen, forecast)
    cover = market.cover_ratio(chosen.switches, chosen.masses(market.forecast))
    return replace(result, objective=objective, guarantee=promise.ratio, cover_ratio=cover)
