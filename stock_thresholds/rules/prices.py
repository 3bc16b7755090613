"""Posted prices: thresholds on each period's virtual values, turned back into prices."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pyomo_models import InputError
from pyomo_models.arrays import Array

from .. import storage
from ..digits import fare_format
from ..display import Block, Shown, frame
from ..forecasts.forecast import Forecast
from ..reading.files import ForecastSource, read_forecast
from .bands import band_in_force, band_names
from .earnings import Performance, performance
from .policy import Policy, Threshold, check_amount
from .ranking import Ranking
from .virtual_values import Ironed, ironed_periods, virtual_forecast

if TYPE_CHECKING:
    from pandas import DataFrame


class Price(NamedTuple):
    """What to ask of a customer.

    Attributes
    ----------
    price
        The usual price, or None if sales are closed.
    lower_price
        Another price that is asked by chance, or None.
    lower_probability
        That chance.
    """

    price: float | None
    lower_price: float | None = None
    lower_probability: float = 0.0

    def __str__(self) -> str:
        return _in_words(self, ".12g")


def _in_words(price: Price, form: str) -> str:
    usual = "closed" if price.price is None else f"{price.price:{form}}"
    if price.lower_price is None:
        return usual
    return f"{usual}, or {price.lower_price:{form}} with probability {price.lower_probability:.4g}"


def _price(rule: Threshold, curve: Ironed) -> Price:
    chances = rule.chances(curve.slopes)
    sure = curve.prices[chances == 1]
    possible = curve.prices[chances > 0]
    usual = float(sure[-1]) if len(sure) else None
    if len(possible) == len(sure):
        return Price(usual)
    return Price(usual, float(possible[-1]), rule.tie_probability)


def _check_price(price: Price) -> None:
    check_amount("A price", price.price or 0)
    check_amount("A lower price", price.lower_price or 0)
    most = 0 if price.lower_price is None else 1
    check_amount("A probability", price.lower_probability, most)


@dataclass(frozen=True)
class PriceList(storage.Stored, Shown):
    """A price for each period and band of stock, as ``policy(..., posted_prices=True)`` finds.

    Parameters
    ----------
    virtual
        The switches, and the thresholds on virtual values that the prices come from.
    periods
        The periods' labels.
    prices
        ``prices[t][i]`` is posted in period t while the stock is in band i.

    Raises
    ------
    InputError
        If a price is missing, negative or not finite.
    """

    virtual: Policy
    periods: tuple[str, ...]
    prices: tuple[tuple[Price, ...], ...]

    def __post_init__(self) -> None:
        a_row_a_period = len(self.prices) == len(set(self.periods))
        if not a_row_a_period or any(len(row) != len(self.switches) for row in self.prices):
            raise InputError("A price list needs one price for each period and stock band.")
        for row in self.prices:
            for price in row:
                _check_price(price)

    @classmethod
    def of(cls, virtual: Policy, forecast: Forecast) -> "PriceList":
        """Turn thresholds into prices.

        Parameters
        ----------
        virtual
            Thresholds on ironed virtual values.
        forecast
            Expected customers by period and willingness to pay.

        Returns
        -------
        PriceList
            It sells to just those whom the thresholds accept.
        """
        rows = []
        for curve in ironed_periods(forecast):
            rows.append(tuple(_price(rule, curve) for rule in virtual.rules))
        return cls(virtual, forecast.periods, tuple(rows))

    @property
    def switches(self) -> tuple[int, ...]:
        """The switching vector."""
        return self.virtual.switches

    @property
    def rules(self) -> tuple[Threshold, ...]:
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
        """What to ask now.

        Parameters
        ----------
        period
            The period's label.
        stock
            The units that are left, from 0 to K.

        Returns
        -------
        Price

        Raises
        ------
        InputError
            If the list has no such period or stock.
        """
        band = band_in_force(self.switches, stock)
        row = self._row(period)
        return Price(None) if band is None else row[band]

    def terms(self, forecast: Forecast, period: int) -> tuple[Array, Array]:
        """What the list offers to each kind of customer.

        Parameters
        ----------
        forecast
            It gives the customers' willingness to pay, and the periods' labels.
        period
            The index of one of its periods.

        Returns
        -------
        tuple of numpy.ndarray
            By band and value: the probability of a sale, and its mean price.
        """
        row = self._row(forecast.periods[period])
        chances, paid = np.zeros((2, len(row), len(forecast.values)))
        for band, (price, lower, odds) in enumerate(row):
            for asked, weight in ((price, 1 - odds), (lower, odds)):
                if asked is not None:
                    buys = forecast.values >= asked
                    chances[band, buys] += weight
                    paid[band, buys] += weight * asked
        return chances, paid / np.maximum(chances, 1e-300)

    def evaluate(self, forecast: ForecastSource) -> Performance:
        """Value the prices exactly.

        Parameters
        ----------
        forecast
            Expected customers by willingness to pay, with this list's period labels.

        Returns
        -------
        Performance
            The expected revenue. The prophet is the optimal auction.
        """
        forecast = read_forecast(forecast)
        ranking = Ranking(virtual_forecast(forecast), self.switches[0])
        return performance(self, forecast, ranking, None)

    def to_dict(self) -> storage.JsonObject:
        prices = [
            {"period": period, "bands": [price._asdict() for price in row]}
            for period, row in zip(self.periods, self.prices, strict=True)
        ]
        return {**self.virtual.to_dict(), "posted_prices": True, "prices": prices}

    def to_frame(self) -> "DataFrame":
        """The prices as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each period and band.
        """
        return frame(
            {"period": period, "highest_stock": top, **price._asdict()}
            for period, row in zip(self.periods, self.prices, strict=True)
            for top, price in zip(self.switches, row, strict=True)
        )

    def _blocks(self) -> list[Block]:
        switches = self.virtual.merged().switches
        bands = [self.switches.index(switch) for switch in switches]
        lines = [("period", *(f"price at {name}" for name in band_names(switches)))]
        posted = {price for prices in self.prices for price in prices}
        form = fare_format(amount or 0 for price in posted for amount in price[:2])
        for period, prices in zip(self.periods, self.prices, strict=True):
            lines.append((period, *(_in_words(prices[band], form) for band in bands)))
        return [Block(lines, headed=True)]

    def __repr__(self) -> str:
        return f"PriceList(switches={self.switches}, {len(self.periods)} periods)"


def thresholds_of(seller: Policy | PriceList) -> Policy:
    """A policy itself, or the thresholds behind a price list."""
    return seller.virtual if isinstance(seller, PriceList) else seller


def ranked_by(seller: Policy | PriceList, forecast: Forecast) -> Forecast:
    """The forecast of what the seller's thresholds compare: values, or virtual values."""
    return virtual_forecast(forecast) if isinstance(seller, PriceList) else forecast


def load_policy(path: str | Path) -> Policy | PriceList:
    """Read a stored rule or price list.

    Parameters
    ----------
    path
        What `save` or ``policy --output`` wrote.

    Returns
    -------
    Policy or PriceList

    Raises
    ------
    InputError
        If the file is missing, damaged or of another kind.
    """
    with storage.opened(path, "policy") as data:
        policy = Policy(data["switches"], [Threshold(**rule) for rule in data["rules"]])
        if not data["posted_prices"]:
            return policy
        rows = tuple(tuple(Price(**price) for price in row["bands"]) for row in data["prices"])
        return PriceList(policy, tuple(row["period"] for row in data["prices"]), rows)
