"""Theorem 1 by m bisections: thresholds that earn theta of the prophet under any values.

S(a) is a rule's expected sales to the customers within mass a, and g(a) = S(a) - theta H(a) is
its surplus there. Start with a_0 = N, the mass of all. Band i opens as far as keeps g(a_{i-1}) the
least surplus, and a_i is where that is met. If theta is at most the guarantee, some a_i is 0, and
so g >= 0.

docs/proofs/theorem.md has the proof, in terms of f(a) = g(a) - g(N). We compute g and never f,
since the rounding error of g(N) would swamp the surplus of a very rare value.
"""

import numpy as np
import scipy

from pyomo_models.arrays import Array
from pyomo_models.evaluation import prophet_sales

from ..rules.occupancy import occupancy
from ..rules.ranking import Ranking

_ROUNDING = 1e-13  # of H(a_{i-1}): a surplus this far below g(a_{i-1}) counts as equal to it


class _Surplus:
    """g for a rule whose first bands have these thresholds, and whose later bands are closed."""

    def __init__(
        self, ranking: Ranking, switches: tuple[int, ...], masses: Array, theta: float
    ) -> None:
        self._ranking = ranking
        self._masses = masses
        self._theta = theta
        padded = np.pad(masses, (0, len(switches) - len(masses)))
        shares, _ = occupancy(np.array([switches]), ranking.rates(padded[None]))
        self._shares = shares[:, 0, : len(masses)]

    def at(self, mass: float) -> float:
        """g(mass)."""
        served = self._ranking.rates(np.minimum(self._masses, mass))
        sold = (self._shares * served).sum()
        return float(sold - self._theta * prophet_sales(self._ranking.units, mass))

    def lowest(self) -> tuple[float, float]:
        """The least g within the last threshold, and the mass at which it is met."""
        ranking = self._ranking
        edges = ranking.edges
        slopes = self._shares.sum(axis=1) @ ranking.timing  # of S, on each value's part of the mass
        # g is convex on each part, so it is lowest where theta P(a) meets the slope, or at an end.
        level = scipy.special.gammainccinv(ranking.units, np.minimum(slopes / self._theta, 1.0))
        points = np.minimum(np.clip(level, edges[:-1], edges[1:]), self._masses[-1])
        sold = np.interp(points, edges, np.append(0.0, np.cumsum(slopes * ranking.atoms)))
        surplus = sold - self._theta * prophet_sales(ranking.units, points)
        return float(surplus.min()), float(points[surplus.argmin()])


def guaranteed_masses(ranking: Ranking, switches: tuple[int, ...], theta: float) -> Array:
    """Thresholds whose cover ratio is at least theta, if that is a guarantee for these switches."""
    masses = np.zeros(len(switches))

    def room(mass: float, band: int, binding: float) -> float:
        surplus = _Surplus(ranking, switches, np.append(masses[:band], mass), theta)
        least, _ = surplus.lowest()
        taken = float(prophet_sales(ranking.units, binding))
        return (least - surplus.at(binding)) / taken + _ROUNDING

    binding = float(ranking.edges[-1])
    for band in range(len(switches)):
        masses[band] = binding
        if room(binding, band, binding) < 0:
            masses[band] = scipy.optimize.brentq(
                room, 0, binding, (band, binding), xtol=1e-300, rtol=1e-15, maxiter=500
            )
        least, binding = _Surplus(ranking, switches, masses[: band + 1], theta).lowest()
        if least >= 0:  # no surplus is negative, so the rest may stay closed
            break
    return masses
