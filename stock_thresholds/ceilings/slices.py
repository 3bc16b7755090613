"""A stream as a forecast, with its blocks cut into slices of slightly different values."""

import math

import numpy as np

from pyomo_models.arrays import Array

from ..forecasts.forecast import Forecast
from .shooting import RARE
from .streams import Stream

_SLICE = 0.05  # in units of sqrt(K); a coin within a slice then costs a rule under 1e-4
_RISE = 1e-8  # from slice to slice; all together add under 1e-5 to a rule's share


def _cuts(units: int, mass: float) -> Array:
    """Even cuts from 0. Past the last, the prophet's units are all but certainly taken."""
    spread = math.sqrt(units)
    return np.arange(0, min(units + 4 * spread + 4, mass), _SLICE * spread)


def sliced(stream: Stream, units: int, falling: bool) -> Forecast:
    """A period for each slice, so that a threshold picks a moment."""
    ends = np.cumsum(stream.masses)
    cuts = [_cuts(units, ends[-1])]
    if falling:  # a threshold counts from the start of its block, wherever that lies
        pairs = zip(ends, stream.masses, strict=True)
        cuts = [end - mass + _cuts(units, mass) for end, mass in pairs]
    edges = np.unique(np.concatenate([*cuts, ends]).round(9))
    blocks = np.searchsorted(ends, (edges[1:] + edges[:-1]) / 2)
    ranks = np.arange(len(blocks))  # of the slices, the dearest first
    values = np.array(stream.values)[blocks] * (1 - _RISE * ranks)
    in_time = np.lexsort((ranks if falling else -ranks, -blocks))
    names = [f"slice {n}" for n in ranks]
    names[0] = "flood"
    return Forecast(
        np.append(values[in_time], values[0] + stream.rare / RARE),
        np.diag(np.append(np.diff(edges)[in_time], RARE)),
        [*names, "rare"],
    )
