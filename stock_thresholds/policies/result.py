"""A policy with its performance: what is reported, drawn and saved."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING

from .. import storage
from ..display import Block
from ..errors import InputError
from ..forecasts.forecast import Forecast
from ..rules.baselines import baselines
from ..rules.booking_limits import Limit, write_limits
from ..rules.earnings import Performance, performance
from ..rules.policy import Policy
from ..rules.prices import PriceList, ranked_by
from ..rules.ranking import Ranking
from ..version import __version__
from . import drawing, report
from .class_orders import Order, check_order_is_chosen, orders
from .findings import Findings
from .stress import checked_scales, stressed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


@dataclass(frozen=True)
class PolicyResult(Findings, storage.Stored):
    """A rule and its performance on the forecast that it was made for. All values are exact.

    Attributes
    ----------
    policy
        The rule, or for posted prices the price list.
    policy_value, optimal_value, prophet_value
        The expected value of the rule, of the best policy that may also use the clock, and of the
        K best customers in hindsight. For posted prices they are revenues.
    cover_ratio
        The rule's share of the prophet under the worst values that rank customers alike.
    expected_sales, sellout_probability
        The mean number of units sold, and the chance that all K are.
    value_error, time_error
        Only for a forecast from `discretize`: a bound on what rounding the values cost, and an
        estimate of what the periods did.
    objective
        "value" or "robust"; None for a rule that was only evaluated.
    guarantee
        The computed share of the prophet that thresholds reach on any forecast, if they are set
        anew for it and it is right. It is no promise of this rule under other demand.
        Without a lottery it is given only if this forecast meets it, and is otherwise None.
    forecast
        The demand, with the account of how it was read.
    baselines
        What first come and EMSR-b earn on it; None for posted prices.
    no_lottery_cost
        The value, or the cover ratio, that the best rule found with a lottery has more. It is None
        unless the lottery was ruled out.
    stress
        The same values under each factor on demand.
    orders
        For a class table, the rule beside EMSR-b under each order of arrival.
    certified, certified_switches
        The share that so many thresholds are proved to promise, if a certificate ships, and the
        switches for which it is proved. Those need not be the rule's, nor those of `guarantee`.
    """

    def plot_cover(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the paper's cover condition: H_2 above theta H_1.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return drawing.cover(self, ax)

    def plot_thresholds(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the thresholds over those of the dynamic program.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return drawing.thresholds(self, ax)

    def plot_values(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the expected value beside the baselines and the two benchmarks.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return drawing.values(self, ax)

    @property
    def limits(self) -> tuple[Limit, ...]:
        """Nested limits for the forecast's fares, dearest first. The rule must have no lottery."""
        if isinstance(self.policy, PriceList):
            raise InputError(
                "Posted prices have no booking limits. Save the price list (--output)."
            )
        return tuple(self.policy.limits(self.forecast.values))

    def _check_saveable(self) -> None:
        if self.objective:  # else the rule was made elsewhere
            check_order_is_chosen(self.forecast)

    def save(self, path: str | Path) -> None:
        """Write the JSON form, which `load_policy` reads.

        Parameters
        ----------
        path
            The file to write or replace.

        Raises
        ------
        InputError
            If the rule is for a class table whose `arrivals` nobody chose, or the file is of
            another kind or cannot be written.
        """
        self._check_saveable()
        super().save(path)

    def save_limits(self, path: str | Path) -> None:
        """Write the limits for a booking system, one row a fare.

        Parameters
        ----------
        path
            The CSV file to write or replace.

        Raises
        ------
        InputError
            As `save` does, and if the rule has a lottery or is a price list.
        """
        self._check_saveable()
        write_limits(path, [limit._asdict() for limit in self.limits], "booking-limits")

    def to_frame(self) -> "DataFrame":
        """The rule as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each band; for posted prices, for each period and band.
        """
        return self.policy.to_frame()

    def _blocks(self) -> list[Block]:
        return report.blocks(self)

    def to_dict(self) -> storage.JsonObject:
        return {
            **self.policy.to_dict(),  # so that `load_policy` reads it
            "units": self.switches[0],
            "thresholds": len(self.switches),
            "objective": self.objective,
            **{part.name: getattr(self, part.name) for part in fields(Performance)},
            "guarantee": self.guarantee,
            "certified": self.certified,
            "baselines": self.baselines.to_dict() if self.baselines else None,
            "stress": [case._asdict() for case in self.stress],
            "orders": [order._asdict() for order in self.orders],
            "no_lottery_cost": self.no_lottery_cost,
            "periods": list(self.forecast.periods),
            "read": self.forecast.summary(),
            "warnings": self.forecast.warnings,
            "package_version": __version__,
        }


def evaluated(
    seller: Policy | PriceList,
    forecast: Forecast,
    ranking: Ranking | None = None,
    stress: Iterable[float] = (),
) -> PolicyResult:
    """The result of any rule, with no objective and no guarantee. `ranking` spares making it."""
    ranking = ranking or Ranking(ranked_by(seller, forecast), seller.switches[0])
    cover = None
    rivals = None
    by_order: tuple[Order, ...] = ()
    if isinstance(seller, Policy):
        cover = ranking.cover_ratio(seller.switches, seller.masses(forecast))
        rivals = baselines(forecast, ranking.units)
        if forecast.classes:
            by_order = orders(seller, forecast.classes)
    return PolicyResult(
        **vars(performance(seller, forecast, ranking, cover)),
        policy=seller,
        objective=None,
        guarantee=None,
        forecast=forecast,
        baselines=rivals,
        stress=tuple(stressed(seller, forecast, scale) for scale in checked_scales(stress)),
        orders=by_order,
    )
