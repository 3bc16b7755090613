"""Check a guarantee's certificate in Arb. docs/proofs/guarantees.md has the argument."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import combinations, groupby, islice, pairwise, product
from typing import NamedTuple

from flint import arb, ctx

from .box_verifier import Gaps, Level, Point, poisson
from .checks import Rejected, Tick, Unchecked, require

Tree = list[int | list[int]]  # in preorder: an axis on which to halve, or a leaf's numbers

COVERING = {1: "1", 2: "1 1+ 2 1 1+", 3: "1 1+ 2 2+ 3 2 2+ 3 2 2+ 1 1+"}
MAX_PROVED_UNITS = {1: 5000, 2: 1000, 3: 1000}  # over the modes, by m
MAX_SECOND_SWITCH = 100
MAX_WORD_UNITS = 50
MAX_LEVELS = 16
MAX_VECTORS = 2000
MAX_RIVAL_WORK = 5_000_000  # the vectors times K^2; any K of a word's certificate is within it
MAX_AXES = 9  # lengths of a case; each doubles the corners of a box
MAX_BOXES = 5_000_000
MAX_BOX_WORK = 4_000_000_000  # boxes times K; `certify` proves at most 42,000 of that a second
MAX_DEPTH = 1000  # of a tree; `certify` halves each axis some 40 times
MAX_SEGMENTS = 200  # of one schedule
SEGMENTS_PER_THRESHOLD = 4  # of the mean rival; the default words have no more
TICKS = 2**16  # in a unit of time. A length less a whole number of ticks is exact as a double.
OFF = -1  # in place of a turn: alpha is off throughout the segment

_BITS = 128
_ROUNDING = arb(2) ** -52  # taken off each bound, so that it holds as a decimal and as a double
_BATCH = 48_000  # boxes times K in one task; neighbours share corners, so a batch is not small
_HALVINGS = 2000  # of the verifier's own, in a batch, besides one for each box


class Box(NamedTuple):
    """A leaf of a tree: its numbers, and the lowest and the highest corner.

    The numbers are the weights on the gaps. Over the modes, a turn for each segment follows them.
    """

    numbers: list[int]
    low: Point
    high: Point


class Claim(NamedTuple):
    """What each box must show. With `over_modes`, a case is a list of modes, and alpha is free."""

    switches: list[int]
    lower: float
    last_unit: bool
    longest: float
    over_modes: bool


class Adversary(NamedTuple):
    """A schedule of the file, and the switches that it holds within `upper`."""

    switches: list[int]
    word: list[Level]
    lengths: Point


Batch = tuple[list[Level], list[Box]]  # a case, and some of its boxes
Corners = tuple[Point, Point]
Answer = tuple[int, Corners | None]  # how many boxes of a batch are proved, and the one that is not
MapBatches = Callable[[Callable[[Batch], Answer], Iterable[Batch]], Iterable[Answer]]


def number(given: object) -> float:
    """A finite JSON number of at least 0. Python would take `true` and "1" for one, too."""
    if isinstance(given, bool) or not isinstance(given, int | float) or not 0 <= given < 1e300:
        raise Rejected(f"{given!r:.40} is no fit number")
    return float(given)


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


def modes_of(thresholds: int, last_unit: bool) -> list[Level]:
    """The modes to which our own steps reduce every adversary."""
    deepest = thresholds - 1 if last_unit else thresholds
    require(deepest <= 2, "the modes 1 2 1 are proved to be enough only for (K, s) and (K, s, 1)")
    return [(r, False) for r in ([1] if deepest == 1 else [1, 2, 1])]


def with_both_levels(modes: list[Level]) -> list[Level]:
    """The word that has r and then r+ for each mode r. In mode m, both are the level m."""
    return [(r, plus) for r, _ in modes for plus in (False, True)]


def turned(turns: list[int], corner: Point) -> Point:
    """A corner over the modes, as the lengths of both levels of each."""
    lengths = []
    for turn, length in zip(turns, corner, strict=True):
        off = length if turn == OFF else turn / TICKS
        require(0 <= off <= length, "a turn is not within the least length of its segment")
        lengths += [off, length - off]
    return tuple(lengths)


def halves(axis: int, low: Point, high: Point) -> list[Corners]:
    """The upper and the lower half of a box."""
    middle = (low[axis] + high[axis]) / 2
    upper = (*low[:axis], middle, *low[axis + 1 :]), high
    return [upper, (low, (*high[:axis], middle, *high[axis + 1 :]))]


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
        require(len(boxes) < MAX_DEPTH, "a tree is too deep")
        boxes += halves(node, low, high)
    require(not boxes, "a box is missing, so the domain is not covered")


def box_count(trees: list[Tree]) -> int:
    """The leaves of binary trees that are listed node by node."""
    return sum((len(tree) + 1) // 2 for tree in trees)


def read_schedule(switches: list[int], schedule: list[Unchecked]) -> Adversary:
    require(len(schedule) <= MAX_SEGMENTS, "a schedule is past the size limits")
    word = read_word([part["level"] for part in schedule], len(switches))
    return Adversary(switches, word, tuple(number(part["length"]) for part in schedule))


def check_schedule(adversary: Adversary, upper: arb) -> None:
    """Require that a schedule's Theta is at most `upper`."""
    switches, word, lengths = adversary
    with closing(Gaps(switches, word, upper, False)) as gaps:
        within = all(gap <= 0 for gap in gaps.at(lengths).entries())
    require(within, f"the schedule's Theta for {switches} is above `upper`")


def rivals_are_few(units: int, thresholds: int) -> bool:
    """Whether a file may hold a schedule for every vector."""
    vectors = math.comb(units - 1, thresholds - 1)
    return vectors == 1 or (vectors <= MAX_VECTORS and vectors * units**2 <= MAX_RIVAL_WORK)


def read_rivals(switches: list[int], rivals: list[Unchecked]) -> list[Adversary]:
    """Require a schedule for every other vector of the same K and m."""
    units = switches[0]
    inner = len(switches) - 1
    require(rivals_are_few(units, inner + 1), "it has too many rival vectors")
    whole = all(type(s) is int for rival in rivals for s in rival["switches"])
    require(whole, "a rival's switches are not whole numbers")
    given = {tuple(rival["switches"]): rival["schedule"] for rival in rivals}
    others = [(units, *tail) for tail in combinations(range(units - 1, 0, -1), inner)]
    others.remove(tuple(switches))
    for vector in others:
        require(vector in given, f"the rival vector {list(vector)} is missing")
    require(len(rivals) == len(others), "a rival is repeated, or is no vector of this K and m")
    most = MAX_SEGMENTS + SEGMENTS_PER_THRESHOLD * len(switches) * len(others)
    require(sum(map(len, given.values())) <= most, f"its rivals have more than {most:,} segments")
    return [read_schedule(list(vector), given[vector]) for vector in others]


def holds_for_all(switches: list[int], words: list[list[Level]], last_unit: bool) -> bool:
    """Whether our own steps reduce every adversary to these cases, with no theorem of the paper."""
    top = len(switches)
    if top > (3 if last_unit else 2):
        return False
    needed = cases(modes_of(top, last_unit), top, late_fill=True, last_unit=False)
    return all(any(contains(word, part) for word in words) for part in needed)


def margin_of(claim: Claim, segments: int) -> arb:
    """The most that a gap can change when longer segments are cut to `longest`."""
    units = claim.switches[0]
    levels = 2 if claim.over_modes else 1  # in a segment; each is cut to its share
    return 3 * units * levels * segments * sum(poisson(units, (claim.longest / levels,)))


def prove_batch(claim: Claim, batch: Batch) -> Answer:
    """Count the boxes on which the bound is proved, up to the first on which it is not.

    Where only the curvature is in the way, the box is halved here, a limited number of times.
    """
    case, boxes = batch
    inner = len(claim.switches) - 1
    spare = _HALVINGS + len(boxes)
    proved = 0
    with ctx.workprec(_BITS):
        word = with_both_levels(case) if claim.over_modes else case
        theta = claim.lower + _ROUNDING
        margin = margin_of(claim, len(case))
        with closing(Gaps(claim.switches, word, theta, claim.last_unit, claim.over_modes)) as gaps:
            for numbers, *corners in boxes:
                weights = numbers[: gap_count(claim)]
                low, high = corners
                needed = margin * sum(weights)
                if claim.over_modes:
                    low, high = (turned(numbers[len(weights) :], corner) for corner in corners)
                    for i, cover in enumerate(weights[len(weights) - inner :]):
                        if cover:
                            needed += cover * gaps.penalty(i, low, high)
                waiting = [(low, high)]
                while waiting:
                    low, high = waiting.pop()
                    sags = gaps.sags(weights, low, high)
                    if gaps.exceed(needed + sum(sags), weights, low, high):
                        continue
                    if not spare or not gaps.exceed(needed, weights, low, high):
                        return proved, (corners[0], corners[1])
                    spare -= 1
                    axis = max(range(len(sags)), key=lambda j: float(sags[j]))
                    waiting += halves(axis, low, high)
                proved += 1
    return proved, None


def gap_count(claim: Claim) -> int:
    """How many weights a box has."""
    return 2 * len(claim.switches) - (1 if claim.last_unit else 0)


def read_claim(data: Unchecked, over_modes: bool) -> Claim:
    switches = data["switches"]
    last_unit = data["last_unit"]
    lower, upper, longest = (number(data[key]) for key in ("lower", "upper", "longest"))
    require(type(last_unit) is bool, "a step is neither true nor false")
    require(all(type(s) is int for s in switches), "the switches are not whole numbers")
    require(all(a > b for a, b in pairwise([*switches, 0])), "the switches do not fall")
    most = MAX_PROVED_UNITS.get(len(switches), 0) if over_modes else MAX_WORD_UNITS
    small = switches[0] <= most and all(s <= MAX_SECOND_SWITCH for s in switches[1:])
    require(small, "it is past the size limits")
    require(0 <= lower <= upper <= 2, "the bounds are not in order")
    require(0 < longest <= 16384, "the longest length is not from 0 to 16384")
    needs = len(switches) > 1 and switches[-1] == 1
    require(needs or not last_unit, "last_unit needs m > 1 and s_m = 1")
    return Claim(switches, lower, last_unit, longest, over_modes)


def read_schedules(data: Unchecked) -> list[Adversary]:
    """The file's own schedule, and then those of any rivals."""
    adversaries = [read_schedule(data["switches"], data["schedule"])]
    if "rivals" in data:
        adversaries += read_rivals(data["switches"], data["rivals"])
    return adversaries


def check_trees(claim: Claim, words: list[list[Level]], trees: list[Tree]) -> None:
    """Require a tree for each case, whose leaves cover the cube and have fit numbers."""
    require(len(words) == len(trees), f"there must be {len(words)} trees, one a case")
    boxes = box_count(trees)
    require(boxes <= MAX_BOXES, f"it has more than {MAX_BOXES:,} boxes")
    require(boxes * claim.switches[0] <= MAX_BOX_WORK, f"its boxes times K pass {MAX_BOX_WORK:,}")
    for case, tree in zip(words, trees, strict=True):
        count = gap_count(claim) + (len(case) if claim.over_modes else 0)
        for numbers, _, _ in leaves(tree, len(case), claim.longest):
            whole = len(numbers) == count and all(type(n) is int for n in numbers)
            require(whole and min(numbers[: gap_count(claim)]) >= 0, "a box has bad weights")


def batches(claim: Claim, words: list[list[Level]], trees: list[Tree]) -> Iterator[Batch]:
    """The boxes, a few at a time, since all their corners would fill the memory."""
    size = max(_BATCH // claim.switches[0], 1)
    for case, tree in zip(words, trees, strict=True):
        boxes = leaves(tree, len(case), claim.longest)
        while some := list(islice(boxes, size)):
            yield case, some


def check_lower(
    claim: Claim, words: list[list[Level]], trees: list[Tree], each: MapBatches, tick: Tick
) -> int:
    """Require that as many boxes are proved as the trees have, and return that number."""
    total = box_count(trees)
    proved = 0
    for answer in each(partial(prove_batch, claim), batches(claim, words, trees)):
        require(type(answer) is tuple, "a batch of boxes came back without an answer")
        count, box = answer
        require(
            box is None, f"the bound {claim.lower} is not proved on the box with the corners {box}"
        )
        proved += count
        tick(proved, total)
    require(proved == total, f"{proved:,} boxes were proved, where it has {total:,}")
    return proved


def check_bounds(
    data: Unchecked, claim: Claim, words: list[list[Level]], each: MapBatches, tick: Tick
) -> Unchecked:
    """Check the shape of the whole file, and only then its arithmetic. Return what is proved."""
    adversaries = read_schedules(data)
    check_trees(claim, words, data["trees"])
    with ctx.workprec(_BITS):
        upper = number(data["upper"]) - _ROUNDING
        for adversary in adversaries:
            check_schedule(adversary, upper)
    return {
        "kind": "guarantee",
        "switches": tuple(claim.switches),
        "units": claim.switches[0],
        "thresholds": len(claim.switches),
        "lower": data["lower"],
        "upper": data["upper"],
        "boxes": check_lower(claim, words, data["trees"], each, tick),
        "best_switches": "rivals" in data,
    }


def check_over_modes(data: Unchecked, each: MapBatches, tick: Tick) -> Unchecked:
    """Raise Rejected unless lower <= PoisOPTRe_K(s) <= upper. Return what is proved.

    With `best_switches`, no other vector's value is above `upper`. `each` is `map`, or does the
    same in several processes.
    """
    claim = read_claim(data, over_modes=True)
    modes = modes_of(len(claim.switches), claim.last_unit)
    return {**check_bounds(data, claim, [modes], each, tick), "covering": True}


def check_over_word(data: Unchecked, each: MapBatches, tick: Tick) -> Unchecked:
    """The same for the least Theta over a word. Only if it is `covering` is that PoisOPTRe_K(s).

    With `structure_theorem` it is not, though the paper's Theorem 4 would make it so.
    """
    claim = read_claim(data, over_modes=False)
    top = len(claim.switches)
    require(type(data["late_fill"]) is bool, "a step is neither true nor false")
    require(len(data["word"]) <= MAX_LEVELS, "it is past the size limits")
    word = read_word(data["word"], top)
    words = cases(word, top, data["late_fill"], claim.last_unit)
    require(max(map(len, words)) <= MAX_AXES, f"a case has more than {MAX_AXES} lengths")
    own = read_schedule(claim.switches, data["schedule"])
    require(contains(word, own.word), "the schedule does not follow the word")
    the_papers = top in COVERING and contains(word, read_word(COVERING[top].split(), top))
    covering = the_papers and holds_for_all(claim.switches, words, claim.last_unit)
    return {
        **check_bounds(data, claim, words, each, tick),
        "word": tuple(data["word"]),
        "covering": covering,
        "structure_theorem": the_papers and not covering,
    }
