"""Theorem 1 by m bisections: thresholds that earn theta of the prophet under any values.

S(a) is a rule's expected sales to the customers within mass a, and N the mass of all. Put

    f(a) = theta (H(N) - H(a)) - (S(N) - S(a)),    so that    S(a) = theta H(a) + f(a) - f(0).

Each band in turn opens as far as keeps f >= 0. If theta is at most the guarantee, f(0) ends at 0.
docs/theorem.md has the proof.
"""

import numpy as np
import scipy

from pyomo_models.evaluation import Array, prophet_sales

from .occupancy import occupancy
from .ranking import Ranking

_ROUNDING = 1e-13  # of H(N): an f this far below 0 counts as 0


def _lowest(
    ranking: Ranking, switches: tuple[int, ...], masses: Array, theta: float
) -> tuple[float, float]:
    """The least f within the last of these thresholds, and where it is. Later bands are closed."""
    units, edges, last = ranking.units, ranking.edges, masses[-1]
    rates = ranking.rates(np.pad(masses, (0, len(switches) - len(masses)))[None])
    shares = occupancy(np.array([switches]), rates)[0][:, 0, : len(masses)]
    slopes = shares.sum(axis=1) @ ranking.timing  # of S, on each value's part of the mass
    # f is convex on each part, so it is lowest where theta P(a) meets the slope, or at an end.
    level = scipy.special.gammainccinv(units, np.minimum(slopes / theta, 1.0))
    points = np.minimum(np.clip(level, edges[:-1], edges[1:]), last)
    sold = np.interp(points, edges, np.append(0.0, np.cumsum(slopes * ranking.atoms)))
    taken = prophet_sales(units, np.append(points, edges[-1]))
    f = theta * (taken[-1] - taken[:-1]) - ((shares * rates[:, 0, : len(masses)]).sum() - sold)
    return float(f.min() / taken[-1]), float(points[f.argmin()])


def guaranteed_masses(ranking: Ranking, switches: tuple[int, ...], theta: float) -> Array:
    """Thresholds whose cover ratio is at least theta, if that is a guarantee for these switches."""
    masses, zero = np.zeros(len(switches)), float(ranking.edges[-1])

    def room(mass: float, i: int) -> float:
        return _lowest(ranking, switches, np.append(masses[:i], mass), theta)[0] + _ROUNDING

    for i in range(len(switches)):
        if room(0.0, i) <= 2 * _ROUNDING or zero == 0:  # f(0) = 0, so the rest may stay closed
            break
        masses[i] = zero
        if room(zero, i) < 0:
            masses[i] = scipy.optimize.brentq(
                room, 0, zero, (i,), xtol=1e-300, rtol=1e-15, maxiter=500
            )
        zero = _lowest(ranking, switches, masses[: i + 1], theta)[1]
    return masses
