"""Check a certificate in Arb's ball arithmetic. docs/certificates.md gives the argument.

This file imports nothing from the package. A comparison of balls is true only if it holds for
all their points, so each check has the form `require(what must be true)`.
"""

import itertools
import math
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from flint import arb, ctx

Level = tuple[int, bool]  # (r, False) is the level r, and (r, True) is r+
Point = tuple[float, ...]

COVERING = {1: "1", 2: "1 1+ 2 1 1+", 3: "1 1+ 2 2+ 3 2 2+ 3 2 2+ 1 1+"}
MAX_UNITS = 50
MAX_LEVELS = 16
MAX_VECTORS = 2000


class Rejected(Exception):
    """The certificate does not prove its claim."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def poisson(count: int, low: Any, high: Any = None) -> list[arb]:
    """Pr[Poisson(c) = n] for n < count, at c = low or for every c from low to high."""
    weights = [(-arb(low)).exp()]
    for n in range(1, count):
        weights.append(weights[-1] * low / n)
    if high is not None:  # the n-th weight rises until c = n and falls after it
        weights = [a.union(b) for a, b in zip(weights, poisson(count, high), strict=True)]
        for n in range(1, count):
            if not (n <= low or n >= high):
                weights[n] = weights[n].union(poisson(n + 1, n)[n])
    return weights


class Gaps:
    """Each ratio's numerator less theta times its denominator, as functions of a word's lengths.

    In order: in_stock, flood, the tangencies, the covers. With `last_unit`, in_stock is dropped,
    and the sale of the last unit, whose probability is at least 1 - theta, is credited instead.
    """

    def __init__(self, switches: list[int], word: list[Level], theta: arb, last_unit: bool) -> None:
        self.units, self.inner = switches[0], switches[1:]
        self.theta, self.last_unit = theta, last_unit
        self.floors = [[*self.inner, 0][r - 1] for r, _ in word]
        self.alphas = [  # for each i, the segments at level i+ or above
            [j for j, level in enumerate(word) if level >= (i, True)]
            for i in range(1, len(switches))
        ]
        self.tails = lru_cache(200_000)(self._tails)
        self.at = lru_cache(200_000)(self._at)

    def _tails(self, lengths: Point) -> list[arb]:
        """Pr[stock > k] for k < K, after the first segments."""
        if not lengths:
            return [arb(1)] * self.units
        before, floor = self.tails(lengths[:-1]), self.floors[len(lengths) - 1]
        p = poisson(self.units - floor, lengths[-1])
        moved = [sum(map(arb.__mul__, p, before[k:])) for k in range(floor, self.units)]
        return before[:floor] + moved

    def _at(self, lengths: Point) -> list[arb]:
        """All gaps at one point."""
        units, theta, end = self.units, self.theta, self.tails(lengths)
        stock = [sum(self.tails(lengths[:j])) for j in range(len(lengths) + 1)]
        credit = 1 - theta if self.last_unit else 0
        tangency, cover = [], []
        for switch, segments in zip(self.inner, self.alphas, strict=True):
            p = poisson(units, sum(arb(lengths[j]) for j in segments))
            taken = units - sum((units - n) * p[n] for n in range(units))
            tangency.append(end[switch] - theta * sum(p))
            cover.append(sum(stock[j] - stock[j + 1] for j in segments) + credit - theta * taken)
        flood = units - stock[-1] + credit - theta * units
        return [end[0] - theta, flood, *tangency, *cover][self.last_unit :]

    def curvatures(self, weights: list[int], low: Point, high: Point) -> list[arb]:
        """Enclose, over a box, the weighted gaps' second derivative in each length."""
        units, count = self.units, len(self.inner)
        in_stock, flood, *rest = [0] * self.last_unit + weights
        costate = [arb(in_stock)] + [arb(0)] * (units - 1)
        rewards, bends = [flood] * len(low), [arb(0)] * len(low)
        for i, segments in enumerate(self.alphas):
            tangency, cover = rest[i], rest[count + i]
            costate[self.inner[i]] += tangency
            p = poisson(units, *(sum(arb(end[j]) for j in segments) for end in (low, high)))
            for j in segments:  # P'' = p[K-1] - p[K-2] and H'' = -p[K-1]
                rewards[j] += cover
                bends[j] += self.theta * ((cover - tangency) * p[-1] + tangency * p[-2])
        for j in reversed(range(len(low))):
            floor = self.floors[j]
            costate = [c + ([*rewards, 0][j + 1] - rewards[j]) for c in costate]
            # Tails fall as any length grows, so two corners enclose them.
            u = [*map(arb.union, self.tails(low[: j + 1]), self.tails(high[: j + 1])), 0, 0]
            own = costate[floor:]
            bends[j] += sum(c * (u[k] - 2 * u[k + 1] + u[k + 2]) for k, c in enumerate(own, floor))
            p = poisson(len(own), low[j], high[j])
            costate[floor:] = [sum(map(arb.__mul__, p, own[k::-1])) for k in range(len(own))]
        return bends

    def exceed(self, margin: arb, weights: list[int], low: Point, high: Point) -> bool:
        """Whether the weighted mean of the gaps is above `margin` on the whole box."""
        needed = margin * sum(weights)
        for bend, a, b in zip(self.curvatures(weights, low, high), low, high, strict=True):
            needed += (arb(b) - a) ** 2 / 8 * bend.upper().max(0)
        corners = itertools.product(*zip(low, high, strict=True))
        return all(
            sum(gap * w for gap, w in zip(self.at(corner), weights, strict=True) if w) > needed
            for corner in corners
        )


def read_word(names: list[str], thresholds: int) -> list[Level]:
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
        return [[level for level, _ in itertools.groupby(word)]]
    modes = [r for r, _ in itertools.groupby(r for r, _ in word)]
    runs = [[j for j, mode in enumerate(modes) if mode == r] or [0] for r in range(1, top)]
    found = []
    for turns in itertools.product(*runs):  # the run in which each mode r < m turns from r to r+
        case = []
        for j, r in enumerate(modes):
            if r == top or j <= turns[r - 1]:
                case.append((r, False))
            if r < top and j >= turns[r - 1]:
                case.append((r, True))
        found.append(case)
    return found


def leaves(tree: list[Any], size: int, longest: float) -> Iterator[tuple[Any, Point, Point]]:
    """Walk a tree in preorder. A number halves the box on that axis, so the leaves cover it."""
    boxes: list[tuple[Point, Point]] = [((0.0,) * size, (longest,) * size)]
    for node in tree:
        require(boxes, "a tree has more nodes than boxes")
        low, high = boxes.pop()
        if isinstance(node, list):
            yield node, low, high
            continue
        require(type(node) is int and 0 <= node < size, "a box is split on no axis")
        middle = (low[node] + high[node]) / 2
        boxes.append(((*low[:node], middle, *low[node + 1 :]), high))
        boxes.append((low, (*high[:node], middle, *high[node + 1 :])))
    require(not boxes, "a box is missing, so the domain is not covered")


def check_schedule(switches: list[int], schedule: list[Any], upper: arb) -> list[Level]:
    """Require that a schedule's Theta is at most `upper`, and return its word."""
    require(len(schedule) <= 200, "a schedule is past the size limits")
    word = read_word([segment["level"] for segment in schedule], len(switches))
    lengths = tuple(float(segment["length"]) for segment in schedule)
    require(all(0 <= h < math.inf for h in lengths), "a length is negative or not finite")
    gaps = Gaps(switches, word, upper, False).at(lengths)
    require(all(gap <= 0 for gap in gaps), f"the schedule's Theta for {switches} is above `upper`")
    return word


def check_rivals(switches: list[int], rivals: list[Any], upper: arb) -> None:
    """Require a schedule within `upper` for every other vector of the same K and m."""
    units, inner = switches[0], len(switches) - 1
    require(math.comb(units - 1, inner) <= MAX_VECTORS, "it has too many rival vectors")
    given = {tuple(rival["switches"]): rival["schedule"] for rival in rivals}
    others = [(units, *tail) for tail in itertools.combinations(range(units - 1, 0, -1), inner)]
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


def check(data: dict[str, Any], tick: Callable[[], None] = lambda: None) -> dict[str, bool]:
    """Raise Rejected unless lower <= min Theta over the word <= upper. Return what else holds.

    If the word is `covering`, its minimum is PoisOPTRe_K(s), which may need the paper's
    `structure_theorem`. With `best_switches`, no other vector's value is above `upper`.
    """
    switches, lower, upper, longest = (data[k] for k in ("switches", "lower", "upper", "longest"))
    late_fill, last_unit = data["late_fill"] is True, data["last_unit"] is True
    units, top = switches[0], len(switches)
    require(all(type(s) is int for s in switches), "the switches are not whole numbers")
    require(all(a > b for a, b in itertools.pairwise([*switches, 0])), "the switches do not fall")
    require(units <= MAX_UNITS and len(data["word"]) <= MAX_LEVELS, "it is past the size limits")
    require(0 <= lower <= upper <= 2, "the bounds are not in order")
    require(0 < longest <= 1024, "the longest length is not from 0 to 1024")
    require(not last_unit or (top > 1 and switches[-1] == 1), "last_unit needs m > 1 and s_m = 1")
    word = read_word(data["word"], top)
    words = cases(word, top, late_fill, last_unit)
    require(len(words) == len(data["trees"]), f"there must be {len(words)} trees, one a case")

    with ctx.workprec(128):
        rounding = arb(2) ** -52  # so that the bounds hold as decimals and as doubles
        used = check_schedule(switches, data["schedule"], upper - rounding)
        require(contains(word, used), "the schedule does not follow the word")
        if "rivals" in data:
            check_rivals(switches, data["rivals"], upper - rounding)
        for case, tree in zip(words, data["trees"], strict=True):
            gaps = Gaps(switches, case, lower + rounding, last_unit)
            # The most that a gap can change when longer segments are cut to `longest`.
            margin = 3 * units * len(case) * sum(poisson(units, longest))
            for weights, low, high in list(leaves(tree, len(case), float(longest))):
                whole = all(type(w) is int and w >= 0 for w in weights)
                require(whole and len(weights) == 2 * top - last_unit, "a box has bad weights")
                holds = gaps.exceed(margin, weights, low, high)
                require(holds, f"the bound {lower} is not proved on the box from {low} to {high}")
                tick()
    covering = top in COVERING and contains(word, read_word(COVERING[top].split(), top))
    return {
        "covering": covering,
        "structure_theorem": covering and not holds_for_all(switches, words, last_unit),
        "best_switches": "rivals" in data,
    }
