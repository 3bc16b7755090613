"""What a policy earns on a forecast, beside the two benchmarks."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pyomo_models.arrays import Array

from ..digits import money_format
from ..display import Block, Shown
from ..errors import SolveError
from ..forecasts.forecast import Forecast
from .dynamic_program import dynamic_program
from .occupancy import occupancy
from .ranking import Ranking, prophet_value


class Seller(Protocol):
    """A threshold policy or a price list."""

    @property
    def switches(self) -> tuple[int, ...]: ...

    def terms(self, forecast: Forecast, period: int) -> tuple[Array, Array]: ...


@dataclass(frozen=True)
class Performance(Shown):
    """What a rule earns on a forecast, exactly.

    Attributes
    ----------
    policy_value, optimal_value, prophet_value
        The expected value of the rule, of the best policy that may also use the clock, and of the
        K best customers in hindsight. For posted prices they are revenues, and the prophet is the
        optimal auction.
    cover_ratio
        The rule's share of the prophet under the worst values that rank customers alike.
    expected_sales, sellout_probability
        The mean number of units sold, and the chance that all K are.
    value_error
        Only for a forecast from `discretize`: a bound on what rounding the values down took from
        any policy or the prophet.
    time_error
        Likewise: the change in `policy_value` on twice the periods. It is an estimate, not a bound.
    """

    policy_value: float
    optimal_value: float
    prophet_value: float
    cover_ratio: float | None
    expected_sales: float
    sellout_probability: float
    value_error: float | None
    time_error: float | None

    def _blocks(self) -> list[Block]:
        money = money_format([self.prophet_value])
        lines = []
        for name, figure in vars(self).items():
            if figure is not None:
                form = money if name.endswith(("_value", "_error")) else ".8g"
                lines.append((name.replace("_", " "), f"{figure:{form}}"))
        return [Block(lines)]


class Earnings(NamedTuple):
    """The expected value, the expected sales, and the probability of selling out."""

    value: float
    sales: float
    sellout: float


def earnings(seller: Seller, forecast: Forecast) -> Earnings:
    """What a seller earns, by the time that the stock spends in each band."""
    rates, rewards = np.empty((2, len(forecast.periods), 1, len(seller.switches)))
    for t, arrivals in enumerate(forecast.arrivals):
        chances, earned = seller.terms(forecast, t)
        rates[t] = chances @ arrivals
        rewards[t] = (chances * earned) @ arrivals
    shares, in_stock = occupancy(np.array([seller.switches]), rates)
    return Earnings(
        value=float((shares * rewards).sum()),
        sales=float((shares * rates).sum()),
        sellout=1 - float(in_stock[0]),
    )


def performance(
    seller: Seller, forecast: Forecast, benchmark: Ranking, cover: float | None
) -> Performance:
    """Evaluate a seller, and refuse numbers that break policy <= dynamic program <= prophet."""
    value, sales, sellout = earnings(seller, forecast)
    optimal = float(dynamic_program(benchmark)[0, -1])
    prophet = benchmark.prophet
    if not value - 1e-7 * prophet <= optimal <= prophet * (1 + 1e-7):
        raise SolveError(
            f"The policy ({value!r}), the dynamic program ({optimal!r}) and the prophet "
            f"({prophet!r}) are out of order. Narrow the range of the values or the arrivals."
        )
    value_error = time_error = None
    if forecast.rounding and benchmark.forecast is forecast:  # not for virtual values
        widths, tail, finer = forecast.rounding
        value_error = prophet_value(benchmark.units, widths, benchmark.atoms) + tail
        time_error = abs(earnings(seller, finer).value - value)
    value = min(value, prophet)
    optimal = min(max(optimal, value), prophet)
    sellout = max(sellout, 0.0)
    return Performance(value, optimal, prophet, cover, sales, sellout, value_error, time_error)
