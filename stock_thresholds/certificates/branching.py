"""Branch and bound: halve boxes until some weights on the gaps are positive across each."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from pyomo_models.evaluation import Array

from .enclosure import Enclosure

_SAFETY = 1e-11  # above the truncation margin and the rounding errors of the search
_LP_ROWS = 2500


class Counterexample(Exception):
    """At some corner no gap is positive, so the bound is false for this word."""


def _best_weights(gaps: Array, sags: Array) -> Array:
    """For each box, maximise min over corners of gaps @ w, less the sum of (w @ sags)^+."""
    count, corners, size = gaps.shape
    axes = sags.shape[2]
    block = np.zeros((count, corners + axes + 1, size + axes + 1))
    # Scaled by the room that there is, since the solver's tolerances are absolute.
    scale = np.maximum(gaps.max(axis=2).min(axis=1), 1e-6)[:, None, None]
    block[:, :corners, :size], block[:, :corners, -1] = -gaps / scale, 1.0
    block[:, corners:-1, :size] = sags.transpose(0, 2, 1) / scale
    block[:, corners:-1, size:-1] = -np.eye(axes)
    block[:, -1, :size] = 1.0
    box, row, column = np.nonzero(block)
    places = box * block.shape[1] + row, box * block.shape[2] + column
    found = scipy.optimize.linprog(
        np.tile([0] * size + [1] * axes + [-1], count),
        A_ub=scipy.sparse.coo_array((block[box, row, column], places)),
        b_ub=np.tile(np.eye(block.shape[1])[-1], count),
        options={"presolve": False},
    )
    return (
        found.x.reshape(count, -1)[:, :size].clip(0) if found.success else np.zeros((count, size))
    )


def _examine(enclosure: Enclosure, low: Array, high: Array) -> list[Any]:
    """For each box, whole-number weights that prove it, or the axis on which to halve it."""
    gaps = enclosure.corners(low, high)
    count, corners, size = gaps.shape
    room = gaps.max(axis=2).min(axis=1)
    if room.min() <= _SAFETY:
        raise Counterexample
    reach = (high - low)[:, None] ** 2 / 8 * (1 + 1e-6)

    def slack(weights: Array, boxes: Any) -> Array:
        bend, spread = enclosure.curvatures(weights[:, None], low[boxes], high[boxes])
        sag = (np.maximum(bend + spread + 1e-14, 0) * reach[boxes]).sum(axis=(1, 2))
        lowest = np.einsum("bvc,bc->bv", gaps[boxes], weights).min(axis=1)
        return np.asarray(lowest - sag - _SAFETY * weights.sum(axis=1))

    bend, spread = enclosure.curvatures(np.tile(np.eye(size), (count, 1, 1)), low, high)
    sags = (bend + spread) * reach
    alone = gaps.min(axis=1) - np.maximum(sags, 0).sum(axis=2)
    weights = np.eye(size)[alone.argmax(axis=1)]
    mixed = np.flatnonzero(alone.max(axis=1) <= 2 * _SAFETY)
    step = max(_LP_ROWS // corners, 1)
    for start in range(0, len(mixed), step):
        part = mixed[start : start + step]
        weights[part] = _best_weights(gaps[part], sags[part])

    # Halve where the constraints that matter bend most.
    matter = weights + 0.3 * np.eye(size)[gaps.mean(axis=1).argmax(axis=1)] + 0.02
    nodes = np.einsum("bc,bcj->bj", matter, (abs(bend) + spread) * reach).argmax(axis=1).tolist()
    waiting = np.flatnonzero(weights.sum(axis=1) > 0)
    for total in (9, 99, 9999, 10**7):  # short weights make short files
        if len(waiting):
            shares = weights[waiting] / weights[waiting].max(axis=1, keepdims=True)
            whole = np.round(total * shares)
            proved = slack(whole, waiting) > 0
            for box, found in zip(waiting[proved], whole[proved].astype(int), strict=True):
                nodes[box] = found.tolist()
            waiting = waiting[~proved]
    return list(nodes)


def grow_tree(
    enclosure: Enclosure, axes: int, longest: float, report: Callable[[int, int], None]
) -> list[Any]:
    """The proof for one word, in preorder. `report` gets the boxes proved and those still open."""
    batch = max(60_000 >> axes, 1)
    low, high = np.zeros((1, axes)), np.full((1, axes), longest)
    depths, proved = [], 0
    while len(low):
        nodes: list[Any] = []
        waiting = len(low)
        for start in range(0, len(low), batch):
            part = _examine(enclosure, low[start : start + batch], high[start : start + batch])
            halved = sum(isinstance(node, int) for node in part)
            proved, waiting = proved + len(part) - halved, waiting + 2 * halved - len(part)
            report(proved, waiting)
            nodes += part
        depths.append(iter(nodes))
        split = [box for box, node in enumerate(nodes) if isinstance(node, int)]
        axis, first = [nodes[box] for box in split], 2 * np.arange(len(split))
        low, high = np.repeat(low[split], 2, axis=0), np.repeat(high[split], 2, axis=0)
        high[first, axis] = low[first + 1, axis] = (low[first, axis] + high[first, axis]) / 2

    # Each depth lists its nodes from left to right, just as preorder meets them.
    tree, pending = [], [0]
    while pending:
        depth = pending.pop()
        tree.append(next(depths[depth]))
        if isinstance(tree[-1], int):
            pending += [depth + 1] * 2
    return tree
