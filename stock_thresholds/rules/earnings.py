"""What a policy earns on a forecast, beside the two benchmarks."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pyomo_models.evaluation import Array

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
    """Expected values. For posted prices they are revenues, and the prophet is the best auction.

    Only for discretized distributions: `value_error` bounds what rounding the values down took
    from any policy or the prophet; `time_error` is the change in `policy_value` on twice the
    periods, an estimate and not a bound.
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
        figures = {name: value for name, value in vars(self).items() if value is not None}
        return [
            Block([(name.replace("_", " "), f"{value:.8g}") for name, value in figures.items()])
        ]


def earnings(seller: Seller, forecast: Forecast) -> tuple[float, float, float]:
    """The expected value, the expected sales, and the probability of selling out."""
    rates, rewards = np.empty((2, len(forecast.periods), 1, len(seller.switches)))
    for t, arrivals in enumerate(forecast.arrivals):
        chances, earned = seller.terms(forecast, t)
        rates[t], rewards[t] = chances @ arrivals, (chances * earned) @ arrivals
    shares, in_stock = occupancy(np.array([seller.switches]), rates)
    return float((shares * rewards).sum()), float((shares * rates).sum()), 1 - float(in_stock[0])


def performance(
    seller: Seller, forecast: Forecast, benchmark: Ranking, cover: float | None
) -> Performance:
    """Evaluate a seller, and refuse numbers that break policy <= dynamic program <= prophet."""
    value, sales, sellout = earnings(seller, forecast)
    optimal, prophet = float(dynamic_program(benchmark)[0, -1]), benchmark.prophet
    if not value - 1e-7 * prophet <= optimal <= prophet * (1 + 1e-7):
        raise SolveError(
            f"The policy ({value!r}), the dynamic program ({optimal!r}) and the prophet "
            f"({prophet!r}) are out of order. Narrow the range of the values or the arrivals."
        )
    value_error = time_error = None
    if forecast.rounding and benchmark.forecast is forecast:  # not for virtual values
        widths, tail, finer = forecast.rounding
        value_error = prophet_value(benchmark.units, widths, benchmark.atoms) + tail
        time_error = abs(earnings(seller, finer)[0] - value)
    value = min(value, prophet)
    optimal = min(max(optimal, value), prophet)
    sellout = max(sellout, 0.0)
    return Performance(value, optimal, prophet, cover, sales, sellout, value_error, time_error)
