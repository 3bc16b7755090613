"""What sellers run today, evaluated exactly: first come, and EMSR-b set once or every period.

Each is a table of protection levels by period and fare, so one evaluator serves them all.
"""

import math
from typing import NamedTuple, Self

import numpy as np
import scipy

from pyomo_models.evaluation import Array

from ..forecasts.forecast import Forecast
from .occupancy import Vectors, occupancy

NAMES = {
    "first_come": "first come",
    "emsr_b": "static EMSR-b",
    "emsr_b_reoptimised": "re-optimised EMSR-b",
}


class _Static(NamedTuple):
    first_come: float
    emsr_b: float
    emsr_b_thresholds: int


class Baselines(_Static):
    """Expected values, and how many thresholds static EMSR-b uses.

    `emsr_b_reoptimised` is no item of the tuple, so that it still unpacks into three.
    """

    emsr_b_reoptimised: float

    def __new__(
        cls,
        first_come: float,
        emsr_b: float,
        emsr_b_thresholds: int,
        emsr_b_reoptimised: float = math.nan,
    ) -> Self:
        made = super().__new__(cls, first_come, emsr_b, emsr_b_thresholds)
        made.emsr_b_reoptimised = emsr_b_reoptimised
        return made

    def _asdict(self) -> dict[str, float]:
        return {**super()._asdict(), "emsr_b_reoptimised": self.emsr_b_reoptimised}

    def _replace(self, **changes: float) -> Self:
        return type(self)(**(self._asdict() | changes))  # type: ignore[arg-type]

    __replace__ = _replace

    def to_dict(self) -> dict[str, float]:
        """The expected value of each baseline."""
        return {name: getattr(self, name) for name in NAMES}

    def __repr__(self) -> str:
        return f"Baselines({', '.join(f'{k}={v!r}' for k, v in self.to_dict().items())})"


@np.errstate(all="ignore")
def emsr_b_levels(values: Array, means: Array, variances: Array, units: int) -> Vectors:
    """Each fare's protection level, for falling fares on the last axis.

    The dearer fares are pooled, and Littlewood's rule is applied to a normal approximation.
    """
    mean, variance, revenue = (
        np.cumsum(x, axis=-1)[..., :-1] for x in (means, variances, values * means)
    )
    fractile = (1 - values[1:] * mean / revenue).clip(0, 1)
    levels = mean + np.sqrt(variance) * scipy.special.ndtri(fractile)
    levels = np.where(variance > 0, np.nan_to_num(levels), mean)
    whole = np.floor(levels + 0.5).clip(0, units).astype(int)
    return np.maximum.accumulate(np.insert(whole, 0, 0, axis=-1), axis=-1)


def nested_values(forecast: Forecast, units: int, levels: Vectors) -> Array:
    """For each b, the value if fare j is open in period t above `levels[t, b, j]` units."""
    stocks = np.arange(units, 0, -1)  # each is a band of its own
    rates, rewards = np.empty((2, *levels.shape[:2], units))
    for t, arrivals in enumerate(forecast.arrivals):
        opened = np.array([np.searchsorted(own, stocks) for own in levels[t]])
        rates[t] = np.append(0.0, arrivals.cumsum())[opened]
        rewards[t] = np.append(0.0, (arrivals * forecast.values).cumsum())[opened]
    shares, _ = occupancy(np.tile(stocks, (levels.shape[1], 1)), rates)
    return np.asarray(np.einsum("tbk,tbk->b", shares, rewards))


def baselines(planned: Forecast, units: int, actual: Forecast | None = None) -> Baselines:
    """The baselines as set from one forecast, and valued on it or on the `actual` demand."""
    to_come = np.cumsum(planned.arrivals[::-1], axis=0)[::-1]
    renewed = emsr_b_levels(planned.values, to_come, to_come, units)
    levels = np.stack(np.broadcast_arrays(0, renewed[0], renewed), axis=1)
    first, static, again = nested_values(actual or planned, units, levels).tolist()
    return Baselines(first, static, len(np.unique(renewed[0][renewed[0] < units])), again)
