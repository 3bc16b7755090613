"""A forecast by type. A type is a mass c: the expected number of customers who rank above it.

Customers of one value are ranked by a coin, so a threshold is a mass, and H_1 and H_2 are the
numbers of customers within mass c that the prophet and the policy take.
"""

import numpy as np
import scipy

from pyomo_models.arrays import Array, Integers
from pyomo_models.evaluation import prophet_sales
from pyomo_models.problem import saturation

from ..forecasts.forecast import Forecast
from .occupancy import occupancy, rough_shares


def _running(amounts: Array) -> Array:
    return np.concatenate([np.zeros_like(amounts[..., :1]), np.cumsum(amounts, axis=-1)], axis=-1)


def prophet_value(units: int, values: Array, masses: Array) -> float:
    """The expected sum of the K highest values (Lemma 1), for values in any order."""
    order = np.argsort(-values)
    drops = -np.diff(values[order], append=0.0)
    return float(drops @ prophet_sales(units, np.cumsum(masses[order])))


class Ranking:
    """Scores batches of rules: `vectors[b]` are switches and `masses[b]` falling thresholds.

    An atom is the mass of one value's customers, and `edges` are the masses between atoms.
    `timing[t, j]` is the share of atom j that comes in period t.
    """

    def __init__(self, forecast: Forecast, units: int) -> None:
        self.forecast = forecast
        self.units = units
        self.atoms = forecast.arrivals.sum(axis=0)
        self.edges = _running(self.atoms)
        self.prophet = prophet_value(units, forecast.values, self.atoms)
        self._above = _running(forecast.arrivals)
        self.timing = forecast.arrivals / self.atoms
        self._worth_above = _running(forecast.arrivals * forecast.values)
        self._ends = np.maximum(self.edges, 1e-14 * min(self.edges[1], 1.0))
        self._taken = prophet_sales(units, self._ends)
        # A line a + b c is lowest against H_1 where a / b = K Pr[N > K] / Pr[N < K], N ~ Pois(c).
        grid = np.union1d(np.geomspace(1e-9, 1, 2000), np.linspace(1, saturation(units), 8000))
        more = scipy.special.gammainc(units + 1, grid)
        fewer = scipy.special.gammaincc(units, grid)
        usable = np.minimum(more, fewer) > 1e-250
        self._tangents = np.log(units * more[usable] / fewer[usable]), grid[usable]

    def locate(self, masses: Array) -> tuple[Integers, Array]:
        """The atom that holds each mass, and how far into it the mass reaches."""
        atom = np.clip(np.searchsorted(self.edges, masses) - 1, 0, len(self.atoms) - 1)
        return atom, np.clip(masses - self.edges[atom], 0.0, self.atoms[atom])

    def rates(self, masses: Array) -> Array:
        """Expected arrivals within each mass, with periods on a new first axis."""
        atom, part = self.locate(masses)
        return np.asarray(self._above[:, atom] + self.timing[:, atom] * part)

    def rewards(self, masses: Array) -> Array:
        """The expected total value of those arrivals."""
        atom, part = self.locate(masses)
        tied = self.timing[:, atom] * (part * self.forecast.values[atom])
        return np.asarray(self._worth_above[:, atom] + tied)

    def value(self, vectors: Integers, masses: Array) -> Array:
        """Expected values as shares of the prophet's, in one column. They are for searching."""
        shares = rough_shares(vectors, self.rates(masses))
        earned = np.einsum("tbi,tbi->b", shares, self.rewards(masses))
        return np.asarray(earned[:, None] / self.prophet)

    def _lines(self, vectors: Integers, masses: Array) -> tuple[Array, Array]:
        """Curves whose minimum is H_2: their heights where each atom starts, and slopes in it.

        Curve i lets the first i bands take every type, and holds the others at their thresholds.
        """
        rates = self.rates(masses)
        shares, _ = occupancy(vectors, rates)
        sales = np.einsum("tbi,tbi->bi", shares, rates)
        held = _running(sales[:, ::-1])[:, ::-1]
        slopes = np.tensordot(_running(shares), self.timing, axes=(0, 0))
        return held[..., None] + _running(slopes * self.atoms)[..., :-1], slopes

    def cover(self, vectors: Integers, masses: Array) -> Array:
        """Each curve's lowest ratio to H_1 on each atom. A row's minimum is the cover ratio."""
        heights, slopes = self._lines(vectors, masses)
        low = self._ends[:-1]
        high = self._ends[1:]
        offsets = heights - slopes * self.edges[:-1]
        tangent = np.log(np.maximum(offsets, 1e-300)) - np.log(np.maximum(slopes, 1e-300))
        inside = np.interp(tangent, *self._tangents)
        ratios = np.minimum(
            (heights + slopes * (low - self.edges[:-1])) / self._taken[:-1],
            (heights + slopes * self.atoms) / self._taken[1:],
        )
        where = (low < inside) & (inside < high)
        lowest = (offsets + slopes * inside)[where] / prophet_sales(self.units, inside[where])
        ratios[where] = np.minimum(ratios[where], lowest)
        return np.asarray(ratios.reshape(len(vectors), -1))

    def cover_ratio(self, switches: tuple[int, ...], masses: Array) -> float:
        """The least H_2 / H_1 of one policy."""
        return min(float(self.cover(np.array([switches]), masses[None]).min()), 1.0)

    def taken(self, switches: tuple[int, ...], masses: Array, types: Array) -> Array:
        """H_2 of one policy at the given types."""
        heights, slopes = self._lines(np.array([switches]), masses[None])
        atom, part = self.locate(types)
        return np.asarray((heights[0][:, atom] + slopes[0][:, atom] * part).min(axis=0))
