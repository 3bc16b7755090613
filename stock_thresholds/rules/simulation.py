"""A check on the exact values: draw customers one by one and let the policy serve them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from pyomo_models import InputError
from pyomo_models.arrays import Array
from pyomo_models.problem import band_index, whole_number

from .. import storage
from ..digits import money_format
from ..display import Block, Shown
from ..forecasts.forecast import Forecast
from ..reading.files import ForecastSource, read_forecast
from .earnings import Seller

MAX_RUNS = 10_000_000
MAX_DRAWS = 1e9
CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A simulated mean.

    Attributes
    ----------
    mean
        The sample's mean.
    low, high
        The ends of its 95% confidence interval.
    """

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Simulation(storage.WithJson, Shown):
    """What `simulate` found.

    Attributes
    ----------
    runs, seed
        As they were given.
    policy_value, expected_sales, sellout_probability
        Estimates of the exact figures of the same names.
    """

    runs: int
    seed: int
    policy_value: Estimate
    expected_sales: Estimate
    sellout_probability: Estimate

    def _blocks(self) -> list[Block]:
        lines = [(f"{self.runs:,} simulated seasons", "mean (95% interval)")]
        money = money_format(self.policy_value)
        for name, found in vars(self).items():
            if isinstance(found, Estimate):
                form = money if name.endswith("_value") else ".6g"
                mean, low, high = (format(figure, form) for figure in found)
                lines.append((name.replace("_", " "), f"{mean} ({low} to {high})"))
        return [Block(lines, headed=True)]

    def to_dict(self) -> storage.JsonObject:
        return {
            name: value._asdict() if isinstance(value, Estimate) else value
            for name, value in vars(self).items()
        }


def _estimate(sample: Array) -> Estimate:
    mean = float(sample.mean())
    deviations = scipy.stats.norm.isf((1 - CONFIDENCE) / 2)
    margin = float(deviations * sample.std(ddof=1) / len(sample) ** 0.5)
    return Estimate(mean, mean - margin, mean + margin)


def _share(count: int, runs: int) -> Estimate:
    """Wilson's interval, which stays within 0 and 1."""
    test = scipy.stats.binomtest(count, runs)
    low, high = test.proportion_ci(CONFIDENCE, "wilson")
    return Estimate(float(test.statistic), float(low), float(high))


def check_runs(forecast: Forecast, runs: int, seed: int) -> None:
    """Refuse a bad seed, and too few or too many runs."""
    whole_number("The number of runs", runs, 100, MAX_RUNS)
    whole_number("The seed", seed, 0, 2**63 - 1)
    if runs * (forecast.arrivals.sum() + len(forecast.periods)) > MAX_DRAWS:
        raise InputError(f"That would draw over {MAX_DRAWS:.0e} customers. Use fewer runs.")


def simulate(
    policy: Seller, forecast: ForecastSource, runs: int = 100_000, seed: int = 0
) -> Simulation:
    """Sell through many independent seasons, customer by customer.

    Parameters
    ----------
    policy
        A `Policy` or a `PriceList`.
    forecast
        A Forecast, or what `read_forecast` takes.
    runs
        The number of seasons, from 100 to 10,000,000.
    seed
        The same seed gives the same answer.

    Returns
    -------
    Simulation
        Means with 95% intervals.

    Raises
    ------
    InputError
        If over 1e9 customers would be drawn.

    Examples
    --------
    >>> from stock_thresholds import Forecast, Policy
    >>> rule = Policy([3, 2], [(100, 1), (400, 1)])
    >>> value = simulate(rule, Forecast([100, 400], [[6, 0], [1, 1.5]])).policy_value
    >>> value.low < 587.6141 < value.high
    True
    """
    forecast = read_forecast(forecast)
    check_runs(forecast, runs, seed)
    rng = np.random.default_rng(seed)
    units = policy.switches[0]
    band_of_stock = np.array([band_index(policy.switches, stock) for stock in range(units + 1)])
    stock = np.full(runs, units)
    earned = np.zeros(runs)
    for t, arrivals in enumerate(forecast.arrivals):
        chances, pays = policy.terms(forecast, t)
        waiting = rng.poisson(arrivals.sum(), runs)
        busy = np.flatnonzero((waiting > 0) & (stock > 0))
        while len(busy):  # each of these runs serves its next customer
            bands = band_of_stock[stock[busy]]
            kinds = rng.choice(len(arrivals), len(busy), p=arrivals / arrivals.sum())
            sold = rng.random(len(busy)) < chances[bands, kinds]
            earned[busy[sold]] += pays[bands, kinds][sold]
            stock[busy[sold]] -= 1
            waiting[busy] -= 1
            busy = busy[(waiting[busy] > 0) & (stock[busy] > 0)]
    sales = _estimate(float(units) - stock)
    return Simulation(runs, seed, _estimate(earned), sales, _share(int((stock == 0).sum()), runs))
