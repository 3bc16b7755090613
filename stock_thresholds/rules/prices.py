"""Posted prices: thresholds on each period's ironed virtual values, turned back into prices."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyomo_models import InputError
from pyomo_models.evaluation import Array

from .. import storage
from ..display import Block, Shown, frame
from ..forecasts.forecast import Forecast, check_shape
from ..reading.files import read_forecast
from .earnings import Performance, performance
from .policy import Policy, Rule, band_names, band_of, check_amount
from .ranking import Ranking


class Price(NamedTuple):
    """Ask `price`, or nothing if it is None; but ask `lower_price` with `lower_probability`."""

    price: float | None
    lower_price: float | None = None
    lower_probability: float = 0.0

    def __str__(self) -> str:
        usual = "closed" if self.price is None else f"{self.price:.12g}"
        if self.lower_price is None:
            return usual
        return f"{usual}, or {self.lower_price:.12g} with probability {self.lower_probability:.4g}"


def ironed(values: Array, arrivals: Array) -> tuple[Array, Array, Array]:
    """The rising part of one period's concave revenue curve, piece by piece.

    For each piece: its slope (the ironed virtual value), its arrivals, and the price at its end.
    """
    hull = [(0.0, 0.0, np.inf, np.inf)]
    for value, demand in zip(values[arrivals > 0], np.cumsum(arrivals[arrivals > 0]), strict=True):
        if demand > hull[-1][0]:
            while (slope := (value * demand - hull[-1][1]) / (demand - hull[-1][0])) >= hull[-1][2]:
                hull.pop()
            hull.append((demand, value * demand, slope, value))
    demands, _, slopes, prices = np.array(hull).T
    # Equal virtual values of different periods must stay equal despite rounding errors.
    slopes = np.array([float(f"{slope:.12g}") for slope in slopes[1:]])
    rising = slopes > 1e-12 * slopes.max(initial=0)
    return slopes[rising], np.diff(demands)[rising], prices[1:][rising]


def virtual_forecast(forecast: Forecast) -> Forecast:
    """The forecast of positive ironed virtual values. Its prophet is the optimal auction."""
    pieces = [ironed(forecast.values, row) for row in forecast.arrivals]
    values = np.unique(np.concatenate([slopes for slopes, _, _ in pieces]))
    check_shape(len(pieces), len(values))
    arrivals = np.zeros((len(pieces), len(values)))
    for row, (slopes, counts, _) in zip(arrivals, pieces, strict=True):
        np.add.at(row, np.searchsorted(values, slopes), counts)
    return Forecast(values, arrivals, forecast.periods)


def _price(rule: Rule, slopes: Array, prices: Array) -> Price:
    chances = rule.chances(slopes)
    sure, possible = prices[chances == 1], prices[chances > 0]
    usual = float(sure[-1]) if len(sure) else None
    if len(possible) == len(sure):
        return Price(usual)
    return Price(usual, float(possible[-1]), rule.tie_probability)


@dataclass(frozen=True)
class PriceList(storage.Stored, Shown):
    """`prices[t][i]` is posted in `periods[t]` in band i. `virtual` has the thresholds."""

    virtual: Policy
    periods: tuple[str, ...]
    prices: tuple[tuple[Price, ...], ...]

    def __post_init__(self) -> None:
        if [len(row) for row in self.prices] != [len(self.switches)] * len(set(self.periods)):
            raise InputError("A price list needs one price for each period and stock band.")
        for price in (price for row in self.prices for price in row):
            check_amount("A price", price.price or 0)
            check_amount("A lower price", price.lower_price or 0)
            check_amount("A probability", price.lower_probability, price.lower_price is not None)

    @classmethod
    def of(cls, virtual: Policy, forecast: Forecast) -> "PriceList":
        """The prices that sell to just those whom the thresholds on virtual values accept."""
        pieces = (ironed(forecast.values, row) for row in forecast.arrivals)
        rows = (tuple(_price(rule, s, p) for rule in virtual.rules) for s, _, p in pieces)
        return cls(virtual, forecast.periods, tuple(rows))

    @property
    def switches(self) -> tuple[int, ...]:
        """The switching vector."""
        return self.virtual.switches

    @property
    def rules(self) -> tuple[Rule, ...]:
        """The thresholds on virtual values."""
        return self.virtual.rules

    def _row(self, period: object) -> Sequence[Price]:
        if str(period) not in self.periods:
            raise InputError(
                f"There is no price for the period {period!r}. Use the periods that the prices "
                f"were made for, such as {self.periods[0]!r}."
            )
        return self.prices[self.periods.index(str(period))]

    def price(self, period: object, stock: int) -> Price:
        """What to ask in the period with this label, with this many units left."""
        band, row = band_of(self.switches, stock), self._row(period)
        return Price(None) if band is None else row[band]

    def terms(self, forecast: Forecast, period: int) -> tuple[Array, Array]:
        """By band and value: the probability of a sale, and its mean price."""
        row = self._row(forecast.periods[period])
        chances, paid = np.zeros((2, len(row), len(forecast.values)))
        for i, (price, lower, odds) in enumerate(row):
            for asked, weight in ((price, 1 - odds), (lower, odds)):
                if asked is not None:
                    chances[i] += weight * (forecast.values >= asked)
                    paid[i] += weight * asked * (forecast.values >= asked)
        return chances, paid / np.maximum(chances, 1e-300)

    def evaluate(self, forecast: Any) -> Performance:
        """The exact revenue on a forecast of willingness to pay, beside the optimal auction's."""
        forecast = read_forecast(forecast)
        ranking = Ranking(virtual_forecast(forecast), self.switches[0])
        return performance(self, forecast, ranking, None)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        prices = [
            {"period": period, "bands": [price._asdict() for price in row]}
            for period, row in zip(self.periods, self.prices, strict=True)
        ]
        return {**self.virtual.to_dict(), "posted_prices": True, "prices": prices}

    def to_frame(self) -> Any:
        """The price of each period and band, as a pandas DataFrame."""
        return frame(
            {"period": period, "highest_stock": top, **price._asdict()}
            for period, row in zip(self.periods, self.prices, strict=True)
            for top, price in zip(self.switches, row, strict=True)
        )

    def _blocks(self) -> list[Block]:
        switches = self.virtual.merged().switches
        lines = [("period", *(f"price at {band}" for band in band_names(switches)))]
        for period, prices in zip(self.periods, self.prices, strict=True):
            lines.append((period, *(str(prices[self.switches.index(s)]) for s in switches)))
        return [Block(lines, headed=True)]

    def __repr__(self) -> str:
        return f"PriceList(switches={self.switches}, {len(self.periods)} periods)"


def load_policy(path: str | Path) -> Policy | PriceList:
    """Read what `save` or `policy --output FILE` wrote."""
    with storage.opened(path, "policy") as data:
        policy = Policy(data["switches"], [Rule(**rule) for rule in data["rules"]])
        if not data["posted_prices"]:
            return policy
        rows = tuple(tuple(Price(**price) for price in row["bands"]) for row in data["prices"])
        return PriceList(policy, tuple(row["period"] for row in data["prices"]), rows)
