"""A policy with its performance: what is reported, drawn and saved."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from .. import storage
from ..display import Block
from ..errors import InputError
from ..forecasts.forecast import Forecast
from ..rules.baselines import Baselines, baselines
from ..rules.earnings import Performance, performance
from ..rules.policy import Limit, Policy, Rule, write_limits
from ..rules.prices import PriceList, virtual_forecast
from ..rules.ranking import Ranking
from . import drawing, report
from .stress import Order, Stress, checked_scales, orders, stressed


@dataclass(frozen=True)
class PolicyResult(Performance, storage.Stored):
    """A policy and its performance on the forecast that it was made for.

    `guarantee` is the computed share of the prophet's value that this way of choosing a policy
    earns on every forecast. It is None, like `objective`, for a policy that was only evaluated.
    Without a lottery it is given only if this forecast meets it, and `no_lottery_cost` is the
    value, or the cover ratio, that the best rule found with one has more. For a class table,
    `orders` sets the rule beside EMSR-b under each order of arrival.
    """

    policy: Policy | PriceList
    objective: str | None
    guarantee: float | None
    forecast: Forecast = field(repr=False, compare=False)
    baselines: Baselines | None = None
    no_lottery_cost: float | None = None
    stress: tuple[Stress, ...] = ()
    orders: tuple[Order, ...] = ()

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
        return drawing.cover(self.policy, self.forecast, ax)

    def plot_thresholds(self, ax: Any = None) -> Any:
        """Draw the thresholds over those of the dynamic program."""
        return drawing.thresholds(self.policy, self.forecast, ax)

    def plot_values(self, ax: Any = None) -> Any:
        """Draw the expected value beside today's practice and the two benchmarks."""
        return drawing.values(self, ax)

    @property
    def limits(self) -> tuple[Limit, ...]:
        """Nested limits for the forecast's fares, dearest first. The rule must have no lottery."""
        if isinstance(self.policy, PriceList):
            raise InputError(
                "Posted prices have no booking limits. Save the price list (--output)."
            )
        return tuple(self.policy.limits(self.forecast.values))

    def save_limits(self, path: str | Path) -> None:
        """Write the limits as CSV, one row a fare."""
        write_limits(path, [limit._asdict() for limit in self.limits])

    def to_frame(self) -> Any:
        """The bands of the rule, or the prices, as a pandas DataFrame."""
        return self.policy.to_frame()

    def _blocks(self) -> list[Block]:
        return report.blocks(self)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, which `load_policy` also reads."""
        return {
            **self.policy.to_dict(),
            "units": self.switches[0],
            "thresholds": len(self.switches),
            "objective": self.objective,
            **{part.name: getattr(self, part.name) for part in fields(Performance)},
            "guarantee": self.guarantee,
            "baselines": self.baselines and self.baselines.to_dict(),
            "stress": [found._asdict() for found in self.stress],
            "orders": [found._asdict() for found in self.orders],
            "no_lottery_cost": self.no_lottery_cost,
            "periods": list(self.forecast.periods),
            "read": self.forecast.summary(),
            "warnings": self.forecast.warnings,
        }


def reported(
    seller: Policy | PriceList,
    forecast: Forecast,
    ranking: Ranking | None = None,
    stress: Iterable[float] = (),
) -> PolicyResult:
    """Evaluate any policy, with no objective and no guarantee. `ranking` spares making it again."""
    if isinstance(seller, PriceList):
        ranking = ranking or Ranking(virtual_forecast(forecast), seller.switches[0])
        cover = beside = None
    else:
        ranking = ranking or Ranking(forecast, seller.switches[0])
        cover, beside = (
            ranking.cover_ratio(seller.switches, seller.masses(forecast)),
            baselines(forecast, ranking.units),
        )
    found = vars(performance(seller, forecast, ranking, cover))
    return PolicyResult(
        **found,
        policy=seller,
        objective=None,
        guarantee=None,
        forecast=forecast,
        baselines=beside,
        stress=tuple(stressed(seller, forecast, scale) for scale in checked_scales(stress)),
        orders=orders(seller, forecast.classes)
        if isinstance(seller, Policy) and forecast.classes
        else (),
    )
