"""A check on the exact values: draw customers one by one and let the policy serve them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from pyomo_models import InputError
from pyomo_models.evaluation import Array
from pyomo_models.problem import whole_number

from ..display import Block, Shown
from ..forecasts.forecast import Forecast
from ..reading.files import read_forecast
from .earnings import Seller

MAX_RUNS = 10_000_000
MAX_DRAWS = 1e9
CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A sample mean and its 95% confidence interval."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Simulation(Shown):
    """Estimates of the fields of `Performance` with the same names."""

    runs: int
    seed: int
    policy_value: Estimate
    expected_sales: Estimate
    sellout_probability: Estimate

    def _blocks(self) -> list[Block]:
        lines = [(f"{self.runs:,} simulated seasons", "mean (95% interval)")]
        for name, found in vars(self).items():
            if isinstance(found, Estimate):
                lines.append((name.replace("_", " "), "{:.6g} ({:.6g} to {:.6g})".format(*found)))
        return [Block(lines, headed=True)]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {k: v._asdict() if isinstance(v, Estimate) else v for k, v in vars(self).items()}


def _estimate(sample: Array) -> Estimate:
    mean = float(sample.mean())
    margin = float(
        scipy.stats.norm.isf((1 - CONFIDENCE) / 2) * sample.std(ddof=1) / len(sample) ** 0.5
    )
    return Estimate(mean, mean - margin, mean + margin)


def check_runs(forecast: Forecast, runs: int, seed: int) -> None:
    """Refuse a bad seed, and too few or too many runs."""
    whole_number("The number of runs", runs, 100, MAX_RUNS)
    whole_number("The seed", seed, 0, 2**63 - 1)
    if runs * (forecast.arrivals.sum() + len(forecast.periods)) > MAX_DRAWS:
        raise InputError(f"That would draw over {MAX_DRAWS:.0e} customers. Use fewer runs.")


def simulate(policy: Seller, forecast: Any, runs: int = 100_000, seed: int = 0) -> Simulation:
    """Sell through `runs` independent seasons under a Policy or a PriceList."""
    forecast = read_forecast(forecast)
    check_runs(forecast, runs, seed)
    units, rng = policy.switches[0], np.random.default_rng(seed)
    band = np.array([sum(s >= k for s in policy.switches) - 1 for k in range(units + 1)])
    stock, earned = np.full(runs, units), np.zeros(runs)
    for t, arrivals in enumerate(forecast.arrivals):
        chances, pays = policy.terms(forecast, t)
        waiting = rng.poisson(arrivals.sum(), runs)
        busy = np.flatnonzero((waiting > 0) & (stock > 0))
        while len(busy):
            offer = (
                band[stock[busy]],
                rng.choice(len(arrivals), len(busy), p=arrivals / arrivals.sum()),
            )
            sold = rng.random(len(busy)) < chances[offer]
            earned[busy] += sold * pays[offer]
            stock[busy] -= sold
            waiting[busy] -= 1
            busy = busy[(waiting[busy] > 0) & (stock[busy] > 0)]
    out = scipy.stats.binomtest(int((stock == 0).sum()), runs)
    sellout = Estimate(float(out.statistic), *map(float, out.proportion_ci(CONFIDENCE, "wilson")))
    return Simulation(runs, seed, _estimate(earned), _estimate(float(units) - stock), sellout)
