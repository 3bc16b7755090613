"""The multipliers that are best against some adversaries, by linear programming.

docs/proofs/ladders.md defines the sum F that they weigh. A tangent of H stands for each cover.
"""

from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np
import scipy

from pyomo_models.arrays import Array
from pyomo_models.evaluation import prophet_sales

_TANGENTS = 9  # for each cover, spread over the masses that matter
_ZOOMS = 2  # each draws the tangents in around the best one; more gain under 1e-6


class Adversary(NamedTuple):
    """What one order of customers gives, and where it lies: `place` is (S, l, A)."""

    sales: float
    gains: tuple[float, float]  # the sales to the ranks below each zero
    masses: tuple[float, float]  # the two zeros
    in_stock: float
    place: tuple[float, float, float]


class Multipliers(NamedTuple):
    """The weights on the two covers, their tangent points, and the weight on `in_stock`."""

    covers: tuple[float, float]
    tangents: tuple[float, float]
    in_stock: float

    @property
    def flood(self) -> float:
        """The weight that the covers leave."""
        return 1 - sum(self.covers)


class Choice(NamedTuple):
    """Multipliers, the least F that they leave, and the share of each adversary in that."""

    multipliers: Multipliers
    margin: float
    shares: Array


def tangent(units: int, point: Array | float, mass: Array | float) -> Array:
    """The tangent of H at a point, at another mass."""
    slope = scipy.special.gammaincc(units, point)
    return np.asarray(prophet_sales(units, point) + slope * (mass - point))


def _best_mix(gaps: Array) -> tuple[Array, float, Array]:
    """Weights on the columns that maximise the least row, that value, and the rows' duals.

    The last weight is from 0 to 1, and the others add up to 1.
    """
    rows, count = gaps.shape
    matrix = np.block([[gaps, -np.ones((rows, 1))], [np.ones(count - 1), np.zeros(2)]])
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.col_cost_ = np.append(np.zeros(count), -1)
    program.col_lower_ = np.append(np.zeros(count), -np.inf)
    program.col_upper_ = np.append(np.ones(count), np.inf)
    program.row_lower_ = np.append(np.zeros(rows), 1)
    program.row_upper_ = np.append(np.full(rows, np.inf), 1)
    program.a_matrix_.start_ = np.arange(count + 2) * (rows + 1)
    program.a_matrix_.index_ = np.tile(np.arange(rows + 1), count + 1)
    program.a_matrix_.value_ = matrix.T.ravel()
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("presolve", "off")  # it takes longer than the solve
    solver.passModel(program)
    solver.run()
    solution = solver.getSolution()
    *weights, least = solution.col_value
    return np.clip(weights, 0, 1), least, np.abs(solution.row_dual[:-1])


def best_multipliers(
    units: int, theta: float, adversaries: Sequence[Adversary], uses_first_cover: bool
) -> Choice:
    """The best tangent touches at the mean mass under the shares, so the grid closes in on that."""
    gains = np.array([adversary.gains for adversary in adversaries])
    masses = np.array([adversary.masses for adversary in adversaries])
    flood = np.array([[adversary.sales - theta * units] for adversary in adversaries])
    in_stock = np.array([[adversary.in_stock - theta] for adversary in adversaries])
    used = [0, 1] if uses_first_cover else [1]

    low, high = masses.min(axis=0), masses.max(axis=0)
    for _ in range(_ZOOMS):
        points = np.linspace(low, high, _TANGENTS).T
        covers = [gains[:, [m]] - theta * tangent(units, points[m], masses[:, [m]]) for m in used]
        weights, margin, shares = _best_mix(np.hstack([flood, *covers, in_stock]))
        centre = shares @ masses
        reach = (high - low) / (_TANGENTS - 1)
        low, high = np.maximum(centre - reach, 0), centre + reach

    by_cover = np.zeros_like(points)
    by_cover[used] = weights[1:-1].reshape(len(used), _TANGENTS)
    totals = by_cover.sum(axis=1)
    touched = np.divide((by_cover * points).sum(axis=1), totals, out=centre, where=totals > 0)
    found = Multipliers(tuple(totals.tolist()), tuple(touched.tolist()), float(weights[-1]))
    return Choice(found, margin, shares)
