"""What sellers run today, evaluated exactly: first come, and EMSR-b set once or every period.

Each is a table of protection levels by period and fare, so one evaluator serves them all.
"""

from dataclasses import asdict, dataclass

import numpy as np
import scipy

from pyomo_models.arrays import Array, Integers

from ..forecasts.forecast import Forecast
from .occupancy import occupancy

NAMES = {
    "first_come": "first come",
    "emsr_b": "static EMSR-b",
    "emsr_b_reoptimised": "re-optimised EMSR-b",
}

_SAME = 1e-7  # values this close differ only by the search's precision


@dataclass(frozen=True)
class Baselines:
    """What sellers run today earns on a forecast, exactly.

    Attributes
    ----------
    first_come
        The expected value of accepting everyone.
    emsr_b
        That of EMSR-b's protection levels, set once.
    emsr_b_reoptimised
        That of EMSR-b, set again at the start of each period.
    """

    first_come: float
    emsr_b: float
    emsr_b_reoptimised: float

    def to_dict(self) -> dict[str, float]:
        """The baselines by name.

        Returns
        -------
        dict
            The expected value of each.
        """
        return asdict(self)


@np.errstate(all="ignore")
def emsr_b_levels(values: Array, means: Array, variances: Array, units: int) -> Integers:
    """Each fare's protection level, for falling fares on the last axis.

    The dearer fares are pooled, and Littlewood's rule is applied to a normal approximation.
    """
    mean = np.cumsum(means, axis=-1)[..., :-1]
    variance = np.cumsum(variances, axis=-1)[..., :-1]
    revenue = np.cumsum(values * means, axis=-1)[..., :-1]
    fractile = (1 - values[1:] * mean / revenue).clip(0, 1)
    levels = mean + np.sqrt(variance) * scipy.special.ndtri(fractile)
    levels = np.where(variance > 0, np.nan_to_num(levels), mean)
    whole = np.floor(levels + 0.5).clip(0, units).astype(int)
    return np.maximum.accumulate(np.insert(whole, 0, 0, axis=-1), axis=-1)


def nested_values(forecast: Forecast, units: int, levels: Integers) -> Array:
    """For each b, the value if fare j is open in period t above `levels[t, b, j]` units."""
    stocks = np.arange(units, 0, -1)  # each is a band of its own
    rates, rewards = np.empty((2, *levels.shape[:2], units))
    for t, arrivals in enumerate(forecast.arrivals):
        opened = np.array([np.searchsorted(row, stocks) for row in levels[t]])
        rates[t] = np.append(0.0, arrivals.cumsum())[opened]
        rewards[t] = np.append(0.0, (arrivals * forecast.values).cumsum())[opened]
    shares, _ = occupancy(np.tile(stocks, (levels.shape[1], 1)), rates)
    return np.asarray(np.einsum("tbk,tbk->b", shares, rewards))


def baselines(planned: Forecast, units: int, actual: Forecast | None = None) -> Baselines:
    """The baselines as set from one forecast, and valued on it or on the `actual` demand."""
    to_come = np.cumsum(planned.arrivals[::-1], axis=0)[::-1]
    renewed = emsr_b_levels(planned.values, to_come, to_come, units)
    static = renewed[0]
    levels = np.stack(np.broadcast_arrays(0, static, renewed), axis=1)
    return Baselines(*nested_values(actual or planned, units, levels).tolist())


def is_beaten(ours: float, rivals: dict[str, float]) -> bool:
    """Whether a baseline earns more than a rule, and not just by rounding."""
    return max(rivals.values()) > ours * (1 + _SAME)


def verdict(ours: float, rivals: dict[str, float], money: str) -> str:
    """The comparison with the best baseline, our only gain to print, in a format of `money`."""
    best = max(rivals, key=rivals.__getitem__)
    name = f"the best baseline, {NAMES[best]}"
    theirs = rivals[best]
    if abs(ours - theirs) <= _SAME * ours:
        return f"This rule earns the same as {name}."
    change = f" ({ours / theirs - 1:+.2%})" if theirs > 0.01 * ours else ""
    if theirs > ours:
        return f"This rule loses to {name}: it earns {theirs - ours:{money}} less{change}."
    return f"This rule earns {ours - theirs:{money}} more{change} than {name}."
