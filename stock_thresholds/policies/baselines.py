"""Today's practice, evaluated exactly: first come, first served; and static EMSR-b."""

from typing import NamedTuple

import numpy as np
import scipy

from pyomo_models.evaluation import Array

from .occupancy import Vectors, occupancy
from .ranking import Ranking


class Baselines(NamedTuple):
    """Two expected values, and how many thresholds EMSR-b uses."""

    first_come: float
    emsr_b: float
    emsr_b_thresholds: int


def emsr_b_levels(values: Array, demand: Array, units: int) -> Vectors:
    """Each fare's protection level, for falling fares whose total demand is taken as Poisson.

    The dearer fares are pooled, and Littlewood's rule is applied to a normal approximation.
    """
    mean = np.cumsum(demand)[:-1]
    pooled = np.cumsum(values * demand)[:-1] / mean
    levels = mean + np.sqrt(mean) * scipy.special.ndtri((1 - values[1:] / pooled).clip(0, 1))
    return np.maximum.accumulate(np.append(0, np.floor(levels + 0.5).clip(0, units))).astype(int)


def nested_value(ranking: Ranking, levels: Vectors) -> float:
    """The expected value when each fare is open while the stock is above its level."""
    switches = np.unique(np.append(levels[levels > 0], ranking.units))[::-1]
    masses = ranking.edges[np.searchsorted(levels, switches)][None]
    shares, _ = occupancy(switches[None], ranking.rates(masses))
    return float((shares * ranking.rewards(masses)).sum())


def baselines(ranking: Ranking) -> Baselines:
    """Both baselines on a forecast."""
    levels = emsr_b_levels(ranking.forecast.values, ranking.atoms, ranking.units)
    used = len(np.unique(levels[levels < ranking.units]))
    return Baselines(nested_value(ranking, 0 * levels), nested_value(ranking, levels), used)
