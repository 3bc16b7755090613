"""For each box over the modes, weights and turns that prove it, or an axis on which to halve it."""

import numpy as np

from pyomo_models.arrays import Array

from ..trusted.verifier import Tree
from .box_search import SAFETY, TOTALS, Counterexample, best_weights
from .mode_enclosure import ModeEnclosure, turned

_ROUNDING_PER_UNIT = 1e-13  # of expected sales, which are as large as K
_LOOSER = 1 + 1e-5  # Arb rounds each radius up, by less than this
# In the choice of an axis, these gaps count besides the weighted ones. If all gaps did, one that is
# far below 0 would have long tails halved in vain.
_HIGHEST = 0.3
_POSITIVE = 0.1


def _safeties(enclosure: ModeEnclosure, gap_count: int) -> Array:
    """For each gap, what covers the verifier's margin and our rounding errors."""
    inner = (gap_count - 1) // 2
    of_sales = [0, 1, *[0] * inner, *[1] * inner][-gap_count:]
    return SAFETY + _ROUNDING_PER_UNIT * enclosure.units * np.array(of_sales)


def examine(enclosure: ModeEnclosure, boxes: tuple[Array, Array]) -> Tree:
    """A node for each box. `in_stock` and `flood` are monotone, so they need only the corners."""
    low, high = boxes
    gaps = enclosure.corners(np.zeros(low.shape, dtype=int), low, high)
    size = gaps.shape[2]
    monotone = 1 if enclosure.last_unit else 2
    proves = (gaps.min(axis=1) > _safeties(enclosure, size))[:, :monotone]
    easy = np.eye(size + enclosure.axes, dtype=int)[proves.argmax(axis=1)]
    nodes: Tree = easy.tolist()
    hard = np.flatnonzero(~proves.any(axis=1))
    if len(hard):
        for box, node in zip(hard, _examine_hard(enclosure, low[hard], high[hard]), strict=True):
            nodes[box] = node
    return nodes


def _examine_hard(enclosure: ModeEnclosure, low: Array, high: Array) -> Tree:
    turns = enclosure.turns(low, high)
    gaps = enclosure.corners(turns, low, high)
    size = gaps.shape[2]
    gaps = gaps - _safeties(enclosure, size)
    if gaps.max(axis=2).min() <= 0:
        raise Counterexample

    def penalties(least: Array, most: Array) -> Array:
        of_covers = enclosure.penalties(turned(turns, least), turned(turns, most))
        return np.pad(of_covers, ((0, 0), (size - of_covers.shape[1], 0)))

    penalty = penalties(low, high)
    safe_gaps = gaps - _LOOSER * penalty[:, None]
    reach = (high - low) ** 2 / 8 * _LOOSER
    lowest, highest = turned(turns, low), turned(turns, high)
    tails = enclosure.tails_between(lowest, highest)

    def sags(box: int, weights: Array) -> Array:
        return enclosure.curvatures(weights, lowest[box], highest[box], tails[box]) * reach[box]

    both_signs = np.vstack([np.eye(size), -np.eye(size)])
    convex, concave = np.split(np.array([sags(b, both_signs) for b in range(len(low))]), 2, axis=1)
    weights = best_weights(safe_gaps, convex)

    # Halve where that takes most off. Both signs count, or a concave axis would never be halved.
    costs = (1 - 1 / 4) * np.maximum(convex, concave)
    for axis, quarter in enumerate(np.eye(enclosure.axes)[:, None] * (high - low) / 4):
        costs[..., axis] += penalty - penalties(low + quarter, high - quarter)
    highest_gap = np.eye(size)[gaps.mean(axis=1).argmax(axis=1)]
    matter = weights + _HIGHEST * highest_gap + _POSITIVE * (gaps.max(axis=1) > 0)
    nodes: Tree = np.einsum("bc,bcj->bj", matter, costs).argmax(axis=1).tolist()

    for box in np.flatnonzero(weights.sum(axis=1) > 0).tolist():
        whole = np.round(np.array(TOTALS, dtype=float)[:, None] * weights[box] / weights[box].max())
        least = (safe_gaps[box] @ whole.T).min(axis=0)
        proved = least > np.maximum(sags(box, whole), 0).sum(axis=1)
        if proved.any():
            nodes[box] = [*whole[proved.argmax()].astype(int).tolist(), *turns[box].tolist()]
    return nodes
