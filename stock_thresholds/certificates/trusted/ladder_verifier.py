"""Check a ladder's certificate. docs/proofs/ladders.md has the argument, and the symbols.

The shortest paths are in NumPy's doubles, under a proved bound on their rounding. All else is in
Arb, where a comparison is true only if it holds for all points of the balls.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import arb, ctx
from numpy.typing import NDArray

from .ceiling_verifier import numbers, poisson, prophet
from .checks import Rejected, Tick, Unchecked, require

MAX_LADDER_UNITS = 100
MAX_PROVED_RULES = 8
MAX_LADDER_BOXES = 100_000
MAX_LONGEST = 4096
MAX_HALVINGS = 12  # of the step 1
MAX_DEPTH = 100
MAX_TABLE = 4_000_000  # batches times J (K + 1), in one box; far below the 2^30 of the proof
MAX_LADDER_WORK = 10**13  # about ten minutes
TICKS = 2**20  # in a multiplier of 1

_BITS = 128
_NEAR = arb(2) ** -52
_ROWS = 32  # of the costs at a time, so that they stay in a cache
_LOOP_WORK = 500  # a row costs as much as this many more cells
_CELL_WORK = 100  # and a cell as much as this many more states

Doubles = NDArray[np.float64]
Box = list[tuple[Fraction, Fraction]]  # S, l and A; each side is half-open


class Rule(NamedTuple):
    """Its weight w, and the stocks s and e down to which it serves the modes 1 and 2."""

    weight: Fraction
    first_floor: int
    second_floor: int


class Claim(NamedTuple):
    """K, the rules, theta, L and T."""

    units: int
    rules: list[Rule]
    theta: arb
    most_second: int
    longest: int


class Leaf(NamedTuple):
    """A box that is not empty, with h, the tangent points a, the lams and mu."""

    box: Box
    step: Fraction
    tangents: list[arb]
    lams: list[float]
    mu: float


class Counts(NamedTuple):
    """The ranges of the batches: of all, of mode 2, and below the second zero; and c."""

    n0: int
    n: int
    k0: int
    k1: int
    i0: int
    i1: int
    c: int


class Tables(NamedTuple):
    """For one step. A state is a rule and a stock, and `start` has w at the stock K."""

    start: Doubles
    in_stock: Doubles
    moves: Doubles  # d[t]
    sales: Doubles  # B[t]
    batch_law: Doubles  # from a state to the next, in a batch of mode 2
    batch_sales: Doubles  # the mean of y


def _whole(number: object, least: int, most: int) -> int:
    if type(number) is not int or not least <= number <= most:
        raise Rejected("a whole number is out of range")
    return number


def _ball(number: Fraction) -> arb:
    return arb(number.numerator) / number.denominator


def doubles(balls: Sequence[arb]) -> Doubles:
    """Doubles that are within 2^-52 of these numbers."""
    found = [float(ball) for ball in balls]
    is_near = all(abs(ball - x) <= _NEAR for ball, x in zip(balls, found, strict=True))
    require(is_near, "a number has no double near it")
    return np.array(found)


def _rule(entry: Unchecked, units: int, weight: Fraction) -> Rule:
    switches = [_whole(switch, 1, units) for switch in entry["switches"]]
    rungs = [_whole(rung, 1, 3) for rung in entry["rungs"]]
    require(switches[0] == units, "the rules differ in K")
    require(all(a > b for a, b in pairwise(switches)), "the switches do not fall")
    require(all(a <= b for a, b in pairwise(rungs)), "the rungs fall")
    bands = list(zip(switches, rungs, strict=True))
    first, second = (max((s for s, rung in bands if rung > r), default=0) for r in (1, 2))
    require(first < units, "a rule does not start on rung 1")
    require(second <= 1, "rung 3 holds more than the last unit")
    return Rule(weight, first, second)


def claim_of(data: Unchecked) -> Claim:
    """What the boxes must show, if L is large enough for it."""
    entries = data["rules"]
    require(1 <= len(entries) <= MAX_PROVED_RULES, "the rules are past the size limits")
    units = _whole(entries[0]["switches"][0], 2, MAX_LADDER_UNITS)
    shares = [_whole(entry["share"], 1, 10**12) for entry in entries]
    weights = [Fraction(share, sum(shares)) for share in shares]
    rules = [_rule(entry, units, weight) for entry, weight in zip(entries, weights, strict=True)]
    (lower,) = numbers([data["lower"]])
    theta = lower + _NEAR  # so that the bound holds as a decimal and as a double
    longest = _whole(data["longest"], 1, MAX_LONGEST)
    most_second = _whole(data["most_second"], 1, longest - 1)
    surely_sold, _ = prophet(units - 1, arb(most_second))
    require(surely_sold + 1 > theta * (units + 1), "`most_second` is too small for `lower`")
    return Claim(units, rules, theta, most_second, longest)


def _leaf(node: list[object], box: Box, claim: Claim) -> Leaf:
    halvings, a_1, a_2, *ticks = node
    lam_1, lam_2, mu = (_whole(count, 0, TICKS) / TICKS for count in ticks)
    require(lam_1 + lam_2 <= 1, "the weights on the covers add up to more than 1")
    require(box[0][1] < claim.longest or lam_1 == 0, "a box that reaches `longest` uses cover 1")
    step = Fraction(1, 2 ** _whole(halvings, 0, MAX_HALVINGS))
    return Leaf(box, step, numbers([a_1, a_2]), [1 - lam_1 - lam_2, lam_1, lam_2], mu)


def leaves_of(tree: list[object], claim: Claim) -> Iterator[Leaf]:
    """The boxes that are not empty. The verifier halves them itself, so none can be left out."""
    require(len(tree) < 2 * MAX_LADDER_BOXES, "it has too many boxes")
    sides = claim.longest, claim.most_second, claim.most_second
    waiting = [([(Fraction(0), Fraction(side)) for side in sides], 0)]
    for node in tree:
        require(waiting, "the tree goes on past its last box")
        box, depth = waiting.pop()
        (_, s1), (l0, l1), (a0, _) = box
        if node == []:
            require(max(l0, a0) >= min(s1, l1), "a box without a proof is not empty")
        elif isinstance(node, list):
            require(max(l0, a0) < min(s1, l1), "an empty box has numbers")
            yield _leaf(node, box, claim)
        else:
            require(depth < MAX_DEPTH, "the tree is too deep")
            axis = _whole(node, 0, 2)
            low, high = box[axis]
            for side in (((low + high) / 2, high), (low, (low + high) / 2)):
                waiting.append(([*box[:axis], side, *box[axis + 1 :]], depth + 1))
    require(not waiting, "the tree leaves out a box")


def counts_of(box: Box, step: Fraction) -> Counts:
    """All counts to which the points of a box may be rounded."""
    (s0, s1), (l0, l1), (a0, a1) = box
    i0 = math.floor(a0 / step)
    i1 = math.ceil(min(a1, l1, s1) / step)
    k0 = max(math.floor(l0 / step), i0)
    k1 = math.ceil(min(l1, s1) / step)
    n0 = max(math.floor(s0 / step) - 1, 0)
    n = math.ceil(s1 / step) + 1
    return Counts(n0, n, k0, k1, i0, i1, c=min((i0 + i1) // 2, k0))


def _stock_law(arrivals: list[arb], stock: int, floor: int, units: int) -> list[arb]:
    """Pr[x] for x = 0..K, after selling from `stock` down to at most `floor`."""
    law = [arb(0)] * (units + 1)
    sellable = max(stock - floor, 0)
    for sold in range(sellable):
        law[stock - sold] = arrivals[sold]
    law[stock - sellable] = 1 - sum(arrivals[:sellable], arb(0))
    return law


def _mode_1(claim: Claim, step: Fraction, batches: int) -> tuple[Doubles, Doubles]:
    """d[t] and B[t]."""
    units = claim.units
    stocks = [stock for _ in claim.rules for stock in range(units + 1)]
    weights = [_ball(rule.weight) for rule in claim.rules]

    def weighted_law(t: int) -> list[arb]:
        arrivals = poisson(units, _ball(t * step))
        laws = (_stock_law(arrivals, units, rule.first_floor, units) for rule in claim.rules)
        return [w * p for w, law in zip(weights, laws, strict=True) for p in law]

    moves, sales = [], []
    for before, after in pairwise(map(weighted_law, range(batches + 1))):
        move = [b - a for a, b in zip(before, after, strict=True)]
        moves.append(doubles(move))
        sales.append(-sum(map(arb.__mul__, move, stocks), arb(0)))
    return np.array(moves), doubles(sales)


def tables_of(claim: Claim, step: Fraction, batches: int) -> Tables:
    """All that the paths of so many batches take from Arb, but for r_1."""
    units = claim.units
    size = units + 1
    states = len(claim.rules) * size
    arrivals = poisson(units, _ball(step))
    start = np.zeros(states)
    start[units::size] = doubles([_ball(rule.weight) for rule in claim.rules])
    batch_law = np.zeros((states, states))
    batch_sales = []
    for j, rule in enumerate(claim.rules):
        for stock in range(size):
            law = _stock_law(arrivals, stock, rule.second_floor, units)
            batch_law[j * size + stock, j * size : (j + 1) * size] = doubles(law)
            batch_sales.append(stock - sum(map(arb.__mul__, law, range(size)), arb(0)))
    in_stock = (np.arange(states) % size > 0).astype(float)
    moves, sales = _mode_1(claim, step, batches)
    return Tables(start, in_stock, moves, sales, batch_law, doubles(batch_sales))


def shortest_paths(tables: Tables, leaf: Leaf, counts: Counts, r_1: float) -> Doubles:
    """The least D[t, 0] for t from n0 to n. The last axis of each array is for i = i0 and i1."""
    lam_0, lam_1, lam_2 = leaf.lams
    n0, n, k0, k1, i0, i1, c = counts
    levels = np.arange(k1 + 1)[:, None]
    values = lam_0 + lam_1 + lam_2 * ((levels <= c) + np.array([i0 - c, i1 - c]) * (levels == c))
    worth = tables.batch_sales[:, None] * values[:, None]  # U, by k and the state
    worth[0] = leaf.mu * tables.in_stock[:, None]
    for k in range(1, k1 + 1):
        worth[k] += tables.batch_law @ worth[k - 1]
    by_state = np.hstack(list(worth))

    sales = tables.sales[:n]
    of_mode_1 = np.minimum(lam_0 * sales, (lam_0 + lam_1) * sales - r_1)
    least = tables.start @ worth - r_1 * levels  # D[t]
    least[:k0] = np.inf
    ends = [least[0]]
    for first in range(0, n, _ROWS):
        rows = slice(first, min(first + _ROWS, n))
        costs = tables.moves[rows] @ by_state
        costs += of_mode_1[rows, None]
        block = costs.reshape(len(costs), *least.shape)
        for later in block:
            later += least
            np.minimum(later[:-1], least[1:], out=later[:-1])
            least = later
        ends += list(block[:, 0].copy())
    require(len(ends) == n + 1, "a path was cut short")
    return np.asarray(np.min(ends[n0:], axis=0))


def error_of(claim: Claim, leaf: Leaf, batches: int) -> arb:
    """What the rounding to batches, the cut at T, and the doubles can be off by."""
    step = _ball(leaf.step)
    longest = leaf.box[0][1]
    of_batches = step**2 * (_ball(longest) + 6) / 4
    of_cut = arb(0)
    if longest == claim.longest:
        of_cut = claim.units * prophet(claim.units, arb(claim.longest - claim.most_second))[1]
    size = batches * len(claim.rules) * claim.units
    of_doubles = arb(2) ** -47 * size * (claim.units + batches * step) ** 2
    return of_batches + of_cut + of_doubles


def margins_of(claim: Claim, tables: Tables, leaf: Leaf) -> list[arb]:
    """The least F at each end of A."""
    counts = counts_of(leaf.box, leaf.step)
    weighed = leaf.mu + arb(leaf.lams[0]) * claim.units
    prices = []
    for lam, point in zip(leaf.lams[1:], leaf.tangents, strict=True):
        taken, room = prophet(claim.units, point)
        weighed += lam * (taken - point * room)
        prices.append(claim.theta * lam * room * _ball(leaf.step))
    (r_1,) = doubles(prices[:1])
    paths = shortest_paths(tables, leaf, counts, r_1).tolist()
    ends = zip(paths, (counts.i0, counts.i1), strict=True)
    return [path - prices[1] * i - claim.theta * weighed for path, i in ends]


def _batches_by_step(claim: Claim, leaves: list[Leaf]) -> dict[Fraction, int]:
    """The most batches of each step. Refuse at once a file that would take too long."""
    states = len(claim.rules) * (claim.units + 1)
    most: dict[Fraction, int] = {}
    work = 0
    for leaf in leaves:
        counts = counts_of(leaf.box, leaf.step)
        require(counts.n * states <= MAX_TABLE, "a box has too many batches")
        work += counts.n * (counts.k1 + _LOOP_WORK) * (states + _CELL_WORK)
        most[leaf.step] = max(most.get(leaf.step, 0), counts.n)
    require(work <= MAX_LADDER_WORK, "it is too large to check")
    return most


def check(data: Unchecked, tick: Tick) -> Unchecked:
    """Raise Rejected unless the mixture earns `lower` on every instance. Return what is proved."""
    with ctx.workprec(_BITS):
        claim = claim_of(data)
        leaves = list(leaves_of(data["tree"], claim))
        held = 0
        for step, batches in _batches_by_step(claim, leaves).items():
            tables = tables_of(claim, step, batches)
            for leaf in (leaf for leaf in leaves if leaf.step == step):
                error = error_of(claim, leaf, counts_of(leaf.box, step).n)
                holds = all(margin > error for margin in margins_of(claim, tables, leaf))
                require(holds, "in one box, the multipliers do not show `lower`")
                held += 1
                tick(held, len(leaves))
    require(held == len(leaves), "not every box was checked")
    first, *others = {tuple(entry["switches"]) for entry in data["rules"]}
    return {
        "kind": "free-ladder" if others else "fixed-ladder",
        "lower": data["lower"],
        "units": claim.units,
        "thresholds": max(map(len, (first, *others))),
        "switches": None if others else first,
        "covering": True,
        "boxes": len(leaves),
    }
