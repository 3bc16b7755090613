"""A policy with its performance: what is reported, drawn and saved."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING

from .. import storage
from ..digits import money_format, rounded
from ..display import Block, with_commas
from ..errors import InputError
from ..figures import panels
from ..forecasts.forecast import Forecast, what_was_read
from ..rules.baselines import NAMES, Baselines, baselines, is_beaten, verdict
from ..rules.booking_limits import Limit, write_limits
from ..rules.earnings import Performance, performance
from ..rules.policy import Policy, Threshold
from ..rules.prices import PriceList, ranked_by
from ..rules.ranking import Ranking
from ..version import __version__
from . import drawing, report
from .class_orders import Order, check_order_is_chosen, orders
from .stress import Stress, checked_scales, stressed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True)
class PolicyResult(Performance, storage.Stored):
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

    policy: Policy | PriceList
    objective: str | None = None
    guarantee: float | None = None
    certified: float | None = None
    certified_switches: tuple[int, ...] | None = None
    no_lottery_cost: float | None = None
    forecast: Forecast = field(repr=False, compare=False)
    baselines: Baselines | None
    stress: tuple[Stress, ...]
    orders: tuple[Order, ...]

    @property
    def switches(self) -> tuple[int, ...]:
        """The switching vector."""
        return self.policy.switches

    @property
    def rules(self) -> tuple[Threshold, ...]:
        """The thresholds; for posted prices, those on virtual values."""
        return self.policy.rules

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
        return drawing.cover(self.policy, self.forecast, ax)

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
        return drawing.thresholds(self.policy, self.forecast, ax)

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
        ax = drawing.values(self, self.baselines, isinstance(self.policy, PriceList), ax)
        if self.orders and self.forecast.classes:
            order = self.forecast.classes.arrivals or "mixed"
            ax.set_xlabel(f"if classes book {order}, with Poisson demand")
        return ax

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

    def _order_is_unknown(self) -> bool:
        """Whether it is a class table, and the user has not said how its classes book."""
        classes = self.forecast.classes
        return bool(self.orders) and classes is not None and classes.arrivals is None

    def _gain_in_doubt(self) -> str | None:
        """Why no single gain may be printed for a class table, if that is so."""
        classes = self.forecast.classes
        if classes is None or self.baselines is None:
            return None
        if self._order_is_unknown():
            return "the table does not say in which order the classes book (--arrivals)"
        as_stated = self.orders[-1]
        wins = self.policy_value > max(self.baselines.to_dict().values())
        loses_as_stated = as_stated.emsr_b > as_stated.policy_value
        if wins and classes.arrivals == as_stated.arrivals and loses_as_stated:
            return "with the table's own deviations, EMSR-b earns more"
        return None

    def _comparison(self, rivals: dict[str, float]) -> Block:
        doubt = self._gain_in_doubt()
        if doubt:
            return Block([], [f"No single gain is given, because {doubt}."])
        lead = verdict(self.policy_value, rivals, money_format([self.prophet_value]))
        if self.orders:
            lead += " That is for Poisson demand, in the order that you chose."
        notes = [lead]
        if is_beaten(self.policy_value, rivals):
            offer = "What it offers instead: it is set once, and needs no clock."
            if self.guarantee:
                offer += " Thresholds that are set anew for each forecast have a guarantee, if the "
                offer += "forecast is right."
            notes.append(offer)
        return Block([], notes)

    def _figures(self) -> str:
        """The guarantee as computed, and as certified if that ships."""
        computed = f"{rounded(self.guarantee, 4)} (computed)"
        if self.certified is None:
            return computed
        switches = with_commas(self.certified_switches or ())
        return f"{computed}, {rounded(self.certified, 4)} (certified for the switches {switches})"

    def _scope_of_guarantee(self, benchmark: str) -> list[str]:
        if self.guarantee is None:
            return []
        reached = f"share of the {benchmark}" if self.objective == "value" else "cover ratio"
        return [
            f"The guarantee is the {reached} that thresholds reach on any forecast, if they are "
            "set anew for it and it is right.",
            "If demand is not as forecast, this rule may earn far less.",
        ]

    def _promise_lines(self) -> list[tuple[str, str]]:
        if self.objective is None:
            return []
        if self.no_lottery_cost is None:
            return [("guarantee", self._figures())]
        promise = "none: without a lottery, it is not met here"
        if self.guarantee:
            promise = f"{self._figures()}; met here, but promised only with a lottery"
        lost = "nothing"
        if self.no_lottery_cost:
            lost = f"{self.no_lottery_cost:.4g} in cover ratio"
            if self.objective == "value":
                money = money_format([self.prophet_value])
                lost = f"{self.no_lottery_cost:{money}} in expected value"
        return [
            ("guarantee", promise),
            ("no lottery", f"costs {lost}, against the best rule found with one"),
        ]

    def _values(self) -> Block:
        if isinstance(self.policy, PriceList):
            aim, benchmark, ranked = "revenue", "optimal auction", "virtual values"
        else:
            aim, benchmark, ranked = "value", "prophet", "values"
        money = money_format([self.prophet_value])
        lines = []
        if self._order_is_unknown():
            lines.append(
                ("what follows assumes", "that the classes book mixed, with Poisson demand")
            )
        lines.append((f"expected {aim}", f"{self.policy_value:{money}}"))
        if self.baselines:
            for key, value in reversed(self.baselines.to_dict().items()):
                lines.append((NAMES[key], f"{value:{money}}"))
        lines += [
            ("dynamic program", f"{self.optimal_value:{money}}"),
            (benchmark, f"{self.prophet_value:{money}}"),
            (f"share of the {benchmark}", rounded(self.policy_value / self.prophet_value, 4)),
        ]
        if self.cover_ratio is not None:
            cover = rounded(self.cover_ratio, 4)
            lines.append(("cover ratio", f"{cover} (worst {ranked} of this rank)"))
        lines += [
            *self._promise_lines(),
            ("expected sales", f"{self.expected_sales:.6g} of {self.switches[0]}"),
            ("chance of selling out", f"{self.sellout_probability:.4f}"),
        ]
        return Block(lines, self._scope_of_guarantee(benchmark))

    def _blocks(self) -> list[Block]:
        found = [what_was_read(self.forecast), report.rule_block(self.policy)]
        if self.baselines:
            found.append(self._comparison(self.baselines.to_dict()))
        if self.orders:
            found.append(report.orders_table(self.orders))
        found.append(self._values())
        if self.stress:
            found.append(report.stress_table(self.stress))
        return found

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


def figure(result: PolicyResult) -> "Figure":
    """The values, the thresholds and the cover condition."""
    with panels(1, 3) as (drawn, axes):
        result.plot_values(axes[0])
        result.plot_thresholds(axes[1])
        result.plot_cover(axes[2])
    return drawn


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
        forecast=forecast,
        baselines=rivals,
        stress=tuple(stressed(seller, forecast, scale) for scale in checked_scales(stress)),
        orders=by_order,
    )
