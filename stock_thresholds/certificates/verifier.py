"""Check a certificate in Arb's ball arithmetic. docs/certificates.md gives the argument.

This file imports nothing from the package. A comparison of balls is true only if it holds for
all their points, so each check has the form `require(what must be true)`.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import accumulate, combinations, compress, groupby, pairwise, product
from typing import Any, NamedTuple

from flint import arb, arb_mat, ctx

Level = tuple[int, bool]  # (r, False) is the level r, and (r, True) is r+
Point = tuple[float, ...]
Tree = list[int | list[int]]  # in preorder: an axis on which to halve, or a leaf's weights
# Any, since a file may hold anything. Each field is checked before it is used.
Unchecked = dict[str, Any]

COVERING = {1: "1", 2: "1 1+ 2 1 1+", 3: "1 1+ 2 2+ 3 2 2+ 3 2 2+ 1 1+"}
MAX_PROVED_UNITS = 50
MAX_LEVELS = 16
MAX_VECTORS = 2000
MAX_AXES = 9  # lengths of a case; each doubles the corners of a box
MAX_BOXES = 5_000_000

_BITS = 128
_ROUNDING = arb(2) ** -52  # taken off each bound, so that it holds as a decimal and as a double
_BATCH = 6000  # boxes in one task; neighbours share most corners, so a batch must not be small
_CACHE = 50_000  # more than the corners of a batch


class Box(NamedTuple):
    """A leaf of a tree: the weights on the gaps, and the lowest and the highest corner."""

    weights: list[int]
    low: Point
    high: Point


Batch = tuple[list[Level], list[Box]]  # a case, and some of its boxes
Corners = tuple[Point, Point]
MapBatches = Callable[[Callable[[Batch], Corners | None], list[Batch]], Iterable[Corners | None]]


class Rejected(Exception):
    """The certificate does not prove its claim."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def number(given: object) -> float:
    """A finite JSON number of at least 0. Python would take `true` and "1" for one, too."""
    if isinstance(given, bool) or not isinstance(given, int | float) or not 0 <= given < 1e300:
        raise Rejected(f"{given!r:.40} is no fit number")
    return float(given)


def _poisson(count: int, low: Point, high: Point | None = None) -> list[arb]:
    """Pr[Poisson(c) = n] for n < count, at c = sum(low) or for every c from there to sum(high)."""
    mean: arb = sum(low, arb(0))
    if high is None:
        return list(accumulate(range(1, count), lambda p, n: p * mean / n, initial=(-mean).exp()))
    weights = list(map(arb.union, poisson(count, low), poisson(count, high)))
    top = sum(high, arb(0))
    for n in range(1, count):  # the n-th weight rises until c = n and falls after it
        if not (n <= mean or n >= top):
            weights[n] = weights[n].union(poisson(n + 1, (n,))[n])
    return weights


def banded(units: int, floor: int, band: Sequence[arb | int], below: int) -> arb_mat:
    """The matrix that takes U_k to sum_n band[n] U_{k+n} from `floor` up, and else to below U_k."""
    rows = []
    for k in range(units):
        from_diagonal = [below] if k < floor else band
        row = [*[0] * k, *from_diagonal, *[0] * units]
        rows.append(row[:units])
    return arb_mat(rows)


def _segment(units: int, floor: int, low: float, high: float | None = None) -> arb_mat:
    """What selling above `floor` does to the tails, for one length or for a range of them."""
    return banded(units, floor, poisson(units, (low,), None if high is None else (high,)), 1)


# Cached by assignment, since the mutation tester passes over a decorated function.
poisson = lru_cache(_CACHE)(_poisson)
segment = lru_cache(_CACHE)(_segment)


class Gaps:
    """Each ratio's numerator less theta times its denominator, as functions of a word's lengths.

    In order: in_stock, flood, the tangencies, the covers. With `last_unit`, in_stock is dropped,
    and the sale of the last unit, whose probability is at least 1 - theta, is credited instead.
    """

    def __init__(self, switches: list[int], word: list[Level], theta: arb, last_unit: bool) -> None:
        self.units = switches[0]
        self.inner = switches[1:]
        self.theta = theta
        self.last_unit = last_unit
        self.credit = 1 - theta if last_unit else arb(0)
        self.unsold = self.units - theta * self.units + self.credit  # the most that a flood leaves
        self.floors = [[*self.inner, 0][r - 1] for r, _ in word]
        # For each i, which segments are at level i+ or above.
        self.alphas = [[level >= (i, True) for level in word] for i in range(1, len(switches))]
        self.ones = arb_mat([[1] * self.units])
        self.second = [banded(self.units, floor, [1, -2, 1], 0) for floor in self.floors]
        self.allowed = lru_cache(_CACHE)(self._allowed)
        self.state = lru_cache(_CACHE)(self._state)
        self.at = lru_cache(_CACHE)(self._at)
        self.bent = lru_cache(_CACHE)(self._bent)

    def _state(self, lengths: Point) -> tuple[arb_mat, arb, list[arb]]:
        """After the first segments: the column of Pr[stock > k], the mean stock, and each G_i."""
        if not lengths:
            return self.ones.transpose(), arb(self.units), [arb(0)] * len(self.inner)
        j = len(lengths) - 1
        tails, before, gains = self.state(lengths[:-1])
        tails = segment(self.units, self.floors[j], lengths[j]) * tails
        stock = (self.ones * tails)[0, 0]
        sold = before - stock
        gains = [gains[i] + sold if on[j] else gains[i] for i, on in enumerate(self.alphas)]
        return tails, stock, gains

    def _allowed(self, lengths: Point) -> tuple[arb, arb]:
        """theta P, and theta H less the credit, at the sum of the lengths."""
        at_most = list(accumulate(poisson(self.units, lengths)))
        return self.theta * at_most[-1], self.theta * (self.units - sum(at_most)) - self.credit

    def _at(self, lengths: Point) -> arb_mat:
        """All gaps at one point, as a column."""
        tails, stock, gains = self.state(lengths)
        tangency = []
        cover = []
        for switch, gain, on in zip(self.inner, gains, self.alphas, strict=True):
            room, taken = self.allowed(tuple(sorted(compress(lengths, on))))
            tangency.append(tails[switch, 0] - room)
            cover.append(gain - taken)
        gaps = [tails[0, 0] - self.theta, self.unsold - stock, *tangency, *cover]
        if self.last_unit:
            del gaps[0]
        return arb_mat(len(gaps), 1, gaps)

    def _bent(self, low: Point, high: Point) -> arb_mat:
        """The tails' second derivative in the last of these lengths, over a box."""
        # Tails fall as any length grows, so two corners enclose them.
        tails = map(arb.union, self.state(low)[0].entries(), self.state(high)[0].entries())
        return self.second[len(low) - 1] * arb_mat(self.units, 1, list(tails))

    def curvatures(self, weights: list[int], low: Point, high: Point) -> list[arb]:
        """Enclose, over a box, the weighted gaps' second derivative in each length."""
        units = self.units
        count = len(self.inner)
        in_stock, flood, *rest = [0, *weights] if self.last_unit else weights
        rewards = [flood] * len(low)
        bends = [arb(0)] * len(low)
        costate = arb_mat(1, units)
        costate[0, 0] = in_stock
        for i, on in enumerate(self.alphas):
            tangency = rest[i]
            cover = rest[count + i]
            costate[0, self.inner[i]] = tangency
            p = poisson(units, *(tuple(sorted(compress(end, on))) for end in (low, high)))
            # P'' = p[K-1] - p[K-2] and H'' = -p[K-1]
            bend = self.theta * ((cover - tangency) * p[-1] + tangency * p[-2])
            for j in compress(range(len(low)), on):
                rewards[j] += cover
                bends[j] += bend
        for j in reversed(range(len(low))):
            if change := [*rewards, 0][j + 1] - rewards[j]:
                costate += self.ones * change
            bends[j] += (costate * self.bent(low[: j + 1], high[: j + 1]))[0, 0]
            costate *= segment(units, self.floors[j], low[j], high[j])
        return bends

    def exceed(self, margin: arb, weights: list[int], low: Point, high: Point) -> bool:
        """Whether the weighted mean of the gaps is above `margin` on the whole box."""
        needed = margin * sum(weights)
        row = arb_mat([weights])
        for bend, a, b in zip(self.curvatures(weights, low, high), low, high, strict=True):
            if not bend <= 0:
                needed += (arb(b) - a) ** 2 / 8 * bend.upper()
        corners = product(*zip(low, high, strict=True))
        return all((row * self.at(corner))[0, 0] > needed for corner in corners)


def read_word(names: list[str], thresholds: int) -> list[Level]:
    require(type(names) is list, "the word is no list")
    require(all(re.fullmatch(r"[1-9]\+?", name) for name in names), "a level is misspelled")
    word = [(int(name[0]), name.endswith("+")) for name in names]
    require(word and max(word) <= (thresholds, False), "the levels do not fit the switches")
    return word


def contains(word: list[Level], part: list[Level]) -> bool:
    remaining = iter(word)
    return all(level in remaining for level in part)


def cases(word: list[Level], top: int, late_fill: bool, last_unit: bool) -> list[list[Level]]:
    """Words whose schedules, together, do at least as well as those of `word`."""
    if last_unit:
        word = [min(level, (top - 1, True)) for level in word]
    if not late_fill:
        return [[level for level, _ in groupby(word)]]
    modes = [r for r, _ in groupby(r for r, _ in word)]
    runs = [[j for j, mode in enumerate(modes) if mode == r] or [0] for r in range(1, top)]
    found = []
    for turns in product(*runs):  # the run in which each mode r < m turns from r to r+
        case = []
        for j, r in enumerate(modes):
            if r == top or j <= turns[r - 1]:
                case.append((r, False))
            if r < top and j >= turns[r - 1]:
                case.append((r, True))
        found.append(case)
    return found


def leaves(tree: Tree, size: int, longest: float) -> Iterator[Box]:
    """Walk a tree in preorder. A number halves the box on that axis, so the leaves cover it."""
    boxes: list[Corners] = [((0.0,) * size, (longest,) * size)]
    for node in tree:
        require(boxes, "a tree has more nodes than boxes")
        low, high = boxes.pop()
        if isinstance(node, list):
            yield Box(node, low, high)
            continue
        require(type(node) is int and 0 <= node < size, "a box is split on no axis")
        middle = (low[node] + high[node]) / 2
        boxes.append(((*low[:node], middle, *low[node + 1 :]), high))
        boxes.append((low, (*high[:node], middle, *high[node + 1 :])))
    require(not boxes, "a box is missing, so the domain is not covered")


def box_count(trees: list[Tree]) -> int:
    """The leaves of binary trees that are listed node by node."""
    return sum((len(tree) + 1) // 2 for tree in trees)


def check_schedule(switches: list[int], schedule: list[Unchecked], upper: arb) -> list[Level]:
    """Require that a schedule's Theta is at most `upper`, and return its word."""
    require(len(schedule) <= 200, "a schedule is past the size limits")
    word = read_word([part["level"] for part in schedule], len(switches))
    lengths = tuple(number(part["length"]) for part in schedule)
    gaps = Gaps(switches, word, upper, False).at(lengths).entries()
    require(all(gap <= 0 for gap in gaps), f"the schedule's Theta for {switches} is above `upper`")
    return word


def check_rivals(switches: list[int], rivals: list[Unchecked], upper: arb) -> None:
    """Require a schedule within `upper` for every other vector of the same K and m."""
    units = switches[0]
    inner = len(switches) - 1
    require(math.comb(units - 1, inner) <= MAX_VECTORS, "it has too many rival vectors")
    whole = all(type(s) is int for rival in rivals for s in rival["switches"])
    require(whole, "a rival's switches are not whole numbers")
    given = {tuple(rival["switches"]): rival["schedule"] for rival in rivals}
    others = [(units, *tail) for tail in combinations(range(units - 1, 0, -1), inner)]
    others.remove(tuple(switches))
    for vector in others:
        require(vector in given, f"the rival vector {list(vector)} is missing")
        check_schedule(list(vector), given[vector], upper)
    require(len(rivals) == len(others), "a rival is repeated, or is no vector of this K and m")


def holds_for_all(switches: list[int], words: list[list[Level]], last_unit: bool) -> bool:
    """Whether our own steps reduce every adversary to these cases, with no structure theorem."""
    needed = {(1,): ["1 1+"], (2, 1): ["1 1+ 2 2+ 1+", "1 2 2+ 1 1+"]}.get(tuple(switches[1:]))
    if needed is None or not last_unit:
        return len(switches) == 1
    parts = [read_word(case.split(), len(switches)) for case in needed]
    return all(any(contains(word, part) for word in words) for part in parts)


def unproved(
    switches: list[int], lower: float, last_unit: bool, longest: float, batch: Batch
) -> Corners | None:
    """The first box of a batch on which the bound is not proved, or None."""
    case, boxes = batch
    with ctx.workprec(_BITS):
        gaps = Gaps(switches, case, lower + _ROUNDING, last_unit)
        # The most that a gap can change when longer segments are cut to `longest`.
        margin = 3 * switches[0] * len(case) * sum(poisson(switches[0], (longest,)))
        for weights, low, high in boxes:
            if not gaps.exceed(margin, weights, low, high):
                return low, high
    return None


def check(data: Unchecked, each: MapBatches = map) -> dict[str, bool]:
    """Raise Rejected unless lower <= min Theta over the word <= upper. Return what else holds.

    If the word is `covering`, its minimum is PoisOPTRe_K(s), which may need the paper's
    `structure_theorem`. With `best_switches`, no other vector's value is above `upper`.
    `each` is `map`, or does the same in several processes.
    """
    switches = data["switches"]
    late_fill = data["late_fill"]
    last_unit = data["last_unit"]
    lower, upper, longest = (number(data[key]) for key in ("lower", "upper", "longest"))
    require(type(late_fill) is type(last_unit) is bool, "a step is neither true nor false")
    units = switches[0]
    top = len(switches)
    require(all(type(s) is int for s in switches), "the switches are not whole numbers")
    require(all(a > b for a, b in pairwise([*switches, 0])), "the switches do not fall")
    require(
        units <= MAX_PROVED_UNITS and len(data["word"]) <= MAX_LEVELS, "it is past the size limits"
    )
    require(0 <= lower <= upper <= 2, "the bounds are not in order")
    require(0 < longest <= 1024, "the longest length is not from 0 to 1024")
    require(not last_unit or (top > 1 and switches[-1] == 1), "last_unit needs m > 1 and s_m = 1")
    word = read_word(data["word"], top)
    words = cases(word, top, late_fill, last_unit)
    require(len(words) == len(data["trees"]), f"there must be {len(words)} trees, one a case")
    require(max(map(len, words)) <= MAX_AXES, f"a case has more than {MAX_AXES} lengths")
    require(box_count(data["trees"]) <= MAX_BOXES, f"it has more than {MAX_BOXES:,} boxes")

    with ctx.workprec(_BITS):
        used = check_schedule(switches, data["schedule"], upper - _ROUNDING)
        require(contains(word, used), "the schedule does not follow the word")
        if "rivals" in data:
            check_rivals(switches, data["rivals"], upper - _ROUNDING)
    gap_count = 2 * top - 1 if last_unit else 2 * top
    batches = []
    for case, tree in zip(words, data["trees"], strict=True):
        boxes = list(leaves(tree, len(case), longest))
        for weights, _, _ in boxes:
            whole = all(type(w) is int and w >= 0 for w in weights)
            require(whole and len(weights) == gap_count, "a box has bad weights")
        batches += [(case, boxes[n : n + _BATCH]) for n in range(0, len(boxes), _BATCH)]
    failures = each(partial(unproved, switches, lower, last_unit, longest), batches)
    for _, box in zip(batches, failures, strict=True):
        require(box is None, f"the bound {lower} is not proved on the box with the corners {box}")
    covering = top in COVERING and contains(word, read_word(COVERING[top].split(), top))
    return {
        "covering": covering,
        "structure_theorem": covering and not holds_for_all(switches, words, last_unit),
        "best_switches": "rivals" in data,
    }
