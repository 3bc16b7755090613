"""For each box of one word, weights that prove it, or an axis on which to halve it."""

import numpy as np

from pyomo_models.arrays import Array, Integers

from ..trusted.verifier import Tree
from .box_search import SAFETY, TOTALS, Counterexample, best_weights
from .word_enclosure import WordEnclosure

_LP_ROWS = 2500  # boxes share one LP up to this size; past it, each pivot costs more


def examine(enclosure: WordEnclosure, boxes: tuple[Array, Array]) -> Tree:
    """For each box, whole-number weights that prove it, or the axis on which to halve it."""
    low, high = boxes
    gaps = enclosure.corners(low, high)
    count, corners, size = gaps.shape
    room = gaps.max(axis=2).min(axis=1)
    if room.min() <= SAFETY:
        raise Counterexample
    reach = (high - low)[:, None] ** 2 / 8 * (1 + 1e-6)  # Arb rounds a radius up by less

    def slack(weights: Array, boxes: Integers) -> Array:
        bend, spread = enclosure.curvatures(weights[:, None], low[boxes], high[boxes])
        sag = (np.maximum(bend + spread + 1e-14, 0) * reach[boxes]).sum(axis=(1, 2))
        lowest = np.einsum("bvc,bc->bv", gaps[boxes], weights).min(axis=1)
        return np.asarray(lowest - sag - SAFETY * weights.sum(axis=1))

    bend, spread = enclosure.curvatures(np.tile(np.eye(size), (count, 1, 1)), low, high)
    sags = (bend + spread) * reach
    alone = gaps.min(axis=1) - np.maximum(sags, 0).sum(axis=2)
    weights = np.eye(size)[alone.argmax(axis=1)]
    mixed = np.flatnonzero(alone.max(axis=1) <= 2 * SAFETY)
    step = max(_LP_ROWS // corners, 1)
    for start in range(0, len(mixed), step):
        part = mixed[start : start + step]
        weights[part] = best_weights(gaps[part], sags[part])

    # Halve where the gaps that matter bend most. Other shares change the count by a few percent.
    matter = weights + 0.3 * np.eye(size)[gaps.mean(axis=1).argmax(axis=1)] + 0.02
    nodes = np.einsum("bc,bcj->bj", matter, (abs(bend) + spread) * reach).argmax(axis=1).tolist()
    waiting = np.flatnonzero(weights.sum(axis=1) > 0)
    for total in TOTALS:
        if len(waiting):
            shares = weights[waiting] / weights[waiting].max(axis=1, keepdims=True)
            whole = np.round(total * shares)
            proved = slack(whole, waiting) > 0
            for box, found in zip(waiting[proved], whole[proved].astype(int), strict=True):
                nodes[box] = found.tolist()
            waiting = waiting[~proved]
    return list(nodes)
