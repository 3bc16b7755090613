"""Cover all adversaries with boxes, the worst first."""

import heapq
import math
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

from pyomo_models import Ladder
from pyomo_models.evaluation import prophet_sales

from ..errors import SolveError
from ..parallel import Progress, in_order
from .boxes import TICKS, Claim, Leaf, Stall, Task, attempt, is_empty
from .multipliers import Multipliers

Path = tuple[int, ...]  # from the root: 0 for a lower half, and 1 for an upper
Tree = list[int | list[float]]  # in preorder: an axis on which to halve, or a leaf's numbers

_WAVE = 16  # boxes that are tried at one theta, whatever the number of workers
_ERROR_SHARE = 0.4  # of the margin that the gap leaves, which the finest step may use up
_FINEST_AT_MOST = 2**-6  # a lattice also widens a box, which can cost more than that error
_FALL = 0.125  # of the gap, by which the bound goes under the reach of a box that has stalled
_DIGITS = 6  # of a bound


class Aim(NamedTuple):
    """The bound to prove, how far that is below the reach, and whether a lower one would do."""

    theta: float
    gap: float
    may_fall: bool


class Cover(NamedTuple):
    """The bound that the boxes prove, with the rest of a certificate."""

    lower: float
    most_second: int
    longest: int
    tree: Tree


def below(value: float, gap: float) -> float:
    """The bound to try for a value."""
    return math.floor((value - gap) * 10**_DIGITS) / 10**_DIGITS


def _claim(ladder: Ladder, theta: float, gap: float) -> Claim:
    units = ladder.units
    most_second = 16
    while prophet_sales(units - 1, most_second) + 1 < theta * (units + 1) + 1e-6:
        most_second *= 2
    step = _FINEST_AT_MOST
    while step**2 * (units + 6) / 4 > _ERROR_SHARE * gap * units:
        step /= 2
    return Claim(ladder, theta, most_second, 4 * most_second, step)


def _numbers(leaf: Leaf) -> list[float]:
    covers, tangents, in_stock = leaf.multipliers
    ticks = (round(TICKS * weight) for weight in (*covers, in_stock))
    return [round(-math.log2(leaf.step)), *tangents, *ticks]


def cover(
    ladder: Ladder,
    aim: Aim,
    max_boxes: int,
    executor: Executor | None,
    progress: Progress | None,
) -> Cover:
    """Prove the aim; or, if it may fall and no multipliers reach it, a little less than they do.

    A box that is proved for one theta is proved for every lower one.
    """
    theta, gap, may_fall = aim
    claim = _claim(ladder, theta, gap)
    root = (0, claim.longest), (0, claim.most_second), (0, claim.most_second)
    first = Task(root, Multipliers((0, 0), (0, 0), 1), [])
    waiting: list[tuple[float, Path, Task]] = [(0, (), first)]
    nodes: dict[Path, int | list[float]] = {}
    while waiting:
        wave = [heapq.heappop(waiting) for _ in range(min(_WAVE, len(waiting)))]
        endings = in_order(partial(attempt, claim), [task for *_, task in wave], executor)
        for (_, path, _), ending in zip(wave, endings, strict=True):
            if isinstance(ending, Leaf):
                nodes[path] = _numbers(ending)
            elif isinstance(ending, Stall):
                if not may_fall:
                    raise SolveError(f"Nothing is certified: no boxes prove {theta}. Lower it.")
                theta = min(theta, below(ending.reach, _FALL * gap))
                heapq.heappush(waiting, (ending.reach, path, ending.task))
            else:
                nodes[path] = ending.axis
                for side, half in enumerate(ending.halves):
                    if is_empty(half.box):
                        nodes[*path, side] = []
                    else:
                        heapq.heappush(waiting, (ending.reach, (*path, side), half))
        claim = claim._replace(theta=theta)
        boxes = (len(nodes) + len(waiting) + 1) // 2
        if boxes > max_boxes:
            raise SolveError(
                f"{boxes:,} boxes did not prove {claim.theta}. Try a wider gap, or more boxes."
            )
        if progress:
            progress(boxes - len(waiting), boxes)
    return Cover(claim.theta, claim.most_second, claim.longest, [nodes[p] for p in sorted(nodes)])
