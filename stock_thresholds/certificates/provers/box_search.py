"""What both provers share: halve boxes until some weights on the gaps are positive across each."""

from collections.abc import Callable
from concurrent.futures import Executor

import highspy
import numpy as np
import scipy

from pyomo_models.arrays import Array

from ...parallel import in_order
from ..trusted.verifier import Tree

Ball = tuple[Array, Array]  # midpoints and radii

SAFETY = 1e-11  # above the truncation margin and the rounding errors of the search
TOTALS = (9, 999, 10**7)  # weights are rounded to the first that serves, for short files


class Counterexample(Exception):
    """At some corner no gap is positive, so the bound is false for this word."""


def poisson_weights(n: Array, mean: Array) -> Array:
    """Pr[Poisson(mean) = n]."""
    return np.asarray(np.exp(scipy.special.xlogy(n, mean) - mean - scipy.special.gammaln(n + 1)))


def poisson_ball(n: Array, low: Array, high: Array) -> Ball:
    """That for every mean from `low` to `high`."""
    least = np.minimum(poisson_weights(n, low), poisson_weights(n, high))
    most = poisson_weights(n, np.clip(n, low, high))
    return (most + least) / 2, (most - least) / 2


def best_weights(gaps: Array, sags: Array) -> Array:
    """For each box, maximise min over corners of gaps @ w, less the sum of (w @ sags)^+."""
    count, corners, size = gaps.shape
    axes = sags.shape[2]
    block = np.zeros((count, corners + axes + 1, size + axes + 1))
    # Scaled by the room that there is, since the solver's tolerances are absolute.
    scale = np.maximum(gaps.max(axis=2).min(axis=1), 1e-6)[:, None, None]
    block[:, :corners, :size] = -gaps / scale
    block[:, :corners, -1] = 1.0
    block[:, corners:-1, :size] = sags.transpose(0, 2, 1) / scale
    block[:, corners:-1, size:-1] = -np.eye(axes)
    block[:, -1, :size] = 1.0
    box, row, column = np.nonzero(block)
    rows = count * block.shape[1]
    columns = count * block.shape[2]
    starts = np.searchsorted(box * block.shape[1] + row, np.arange(rows))
    highs = highspy.Highs()  # SciPy's wrapper of it takes as long as the solve
    highs.silent()
    highs.setOptionValue("presolve", "off")
    costs = np.tile([0.0] * size + [1.0] * axes + [-1.0], count)
    highs.addCols(columns, costs, np.zeros(columns), np.full(columns, np.inf), 0, [], [], [])
    sums = np.tile(np.eye(block.shape[1])[-1], count)
    places = box * block.shape[2] + column
    bottoms = np.full(rows, -np.inf)
    highs.addRows(rows, bottoms, sums, len(box), starts, places, block[box, row, column])
    highs.run()  # weights from a failed solve do no harm: they prove nothing, and the box is halved
    return np.nan_to_num(highs.getSolution().col_value).reshape(count, -1)[:, :size].clip(0)


def grow_tree(
    examined: Callable[[tuple[Array, Array]], Tree],
    axes: int,
    longest: float,
    batch: int,
    executor: Executor | None,
    report: Callable[[int, int], None],
) -> Tree:
    """The proof for one case, in preorder. `report` gets the boxes proved and those still open.

    A task has `batch` boxes, whatever the number of workers, so that they change no proof.
    """
    low: Array = np.zeros((1, axes))
    high: Array = np.full((1, axes), longest)
    depths = []
    proved = 0
    while len(low):
        nodes: Tree = []
        waiting = len(low)
        batches = [(low[n : n + batch], high[n : n + batch]) for n in range(0, len(low), batch)]
        for part in in_order(examined, batches, executor):
            halved = sum(isinstance(node, int) for node in part)
            proved += len(part) - halved
            waiting += 2 * halved - len(part)
            report(proved, waiting)
            nodes += part
        depths.append(iter(nodes))
        split = [box for box, node in enumerate(nodes) if isinstance(node, int)]
        axis = np.array([nodes[box] for box in split], int)
        first = 2 * np.arange(len(split))
        low = np.repeat(low[split], 2, axis=0)
        high = np.repeat(high[split], 2, axis=0)
        high[first, axis] = low[first + 1, axis] = (low[first, axis] + high[first, axis]) / 2

    # Each depth lists its nodes from left to right, just as preorder meets them.
    tree = []
    pending = [0]
    while pending:
        depth = pending.pop()
        tree.append(next(depths[depth]))
        if isinstance(tree[-1], int):
            pending += [depth + 1] * 2
    return tree
