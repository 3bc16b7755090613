"""Bound every rule with two thresholds on falling blocks, in Arb.

A rule is two masses, a and b, in one of finitely many patches. There its value is a bilinear form
in T(a) and T(b), where T(x) = (1, Pr[N > 0], ..., Pr[N > K - 1]) for N ~ Poisson(x). The verifier
makes the patches and cuts them into boxes itself, so a file cannot leave a rule out.
docs/proofs/tightness.md has the proof.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from flint import arb, arb_mat

from .ceiling_verifier import poisson
from .checks import require
from .workload import BOX_WORK, Budget

MAX_PROVED_FALLING_UNITS = 20
MAX_FALLING_BLOCKS = 20

_NARROWEST = 2.0**-40  # side of a box, as a share of its block; halving stays exact in a double

Worth = list[arb]  # of 0 to K units
Side = tuple[float, float]  # of a box, in shares of a block's mass


class Patch(NamedTuple):
    """Rules worth T(a) `form` T(b), with a and b up to `masses`, or if `shared` their sum so."""

    form: arb_mat
    masses: tuple[arb, arb]
    shared: bool


def basis(units: int, mass: arb) -> list[arb]:
    """T(mass). No entry falls as the mass grows."""
    return [arb(1), *(1 - below for below in accumulate(poisson(units, mass)))]


def _surplus(worth: Worth, value: arb, unit: int) -> arb:
    return value - (worth[unit] - worth[unit - 1])


def _through(worth: Worth, floor: int, value: arb, mass: arb) -> Worth:
    """Go back over `mass` customers of one value, who are served while stock is above `floor`."""
    _, *exceeded = basis(len(worth) - 1, mass)
    after = list(worth)
    for stock in range(floor + 1, len(worth)):
        for n in range(stock - floor):
            after[stock] += exceeded[n] * _surplus(worth, value, stock - n)
    return after


def _gains(later: Worth, value: arb, band: range, stocks: range) -> list[Worth]:
    """For each n, by stock: what the sale to customer n + 1 adds, if that unit is in the band."""
    gains = [[arb(0)] * len(later) for _ in later[1:]]
    for stock in stocks:
        for n in range(stock):
            if stock - n in band:
                gains[n][stock] = _surplus(later, value, stock - n)
    return gains


def _form(terms: list[Worth], floor: int, value: arb) -> arb_mat:
    """Put a first stretch a, selling down to `floor`, before a worth of sum_j terms[j] T_j(b)."""
    units = len(terms) - 1
    columns = []
    for j, worth in enumerate(terms):
        reward = arb(0) if j else value  # it does not depend on b
        sales = [_surplus(worth, reward, unit) for unit in range(units, floor, -1)]
        columns.append([worth[units], *sales, *[arb(0)] * floor])
    return arb_mat(columns).transpose()


def patches(switches: Sequence[int], values: list[arb], masses: list[arb]) -> Iterator[Patch]:
    """Every rule, on blocks that are listed from last to first. One threshold has no band 2."""
    units, low = [*switches, 0][:2]
    upper_band = range(low + 1, units + 1)
    lower_band = range(1, low + 1)
    later = [arb(0)] * (units + 1)  # the worth after a block, when all are served
    for block, (value, mass) in enumerate(zip(values, masses, strict=True)):
        # Both thresholds in this block: both bands sell for a, and then either alone for b.
        for band in (upper_band, lower_band):
            terms = [later, *_gains(later, value, band, band)]
            yield Patch(_form(terms, 0, value), (mass, mass), shared=True)

        # Band 2 sells for b in this block. Band 1 sells for a in an earlier one, and in all since.
        gains = _gains(later, value, lower_band, range(1, units + 1))
        terms = [_through(later, low, value, mass), *gains]
        for earlier, length in zip(values[block + 1 :], masses[block + 1 :], strict=True):
            yield Patch(_form(terms, low, earlier), (length, mass), shared=False)
            constant = _through(terms[0], low, earlier, length)
            terms = [constant, *(_through(term, low, arb(0), length) for term in terms[1:])]
        later = _through(later, 0, value, mass)


def _second_derivative(size: int) -> arb_mat:
    """The matrix that takes T to T''. Each T_n' is T_{n-1} - T_n, and the constant's is 0."""
    first = arb_mat(size, size)
    for n in range(1, size):
        first[n, n - 1] = 1
        first[n, n] = -1
    return first * first


class _Boxes:
    """Encloses a patch's value at the corners of a box, and its bend along each axis."""

    def __init__(self, patch: Patch) -> None:
        self._patch = patch
        self._twice = _second_derivative(patch.form.nrows())
        self._form_by_a = self._twice.transpose() * patch.form
        self._form_by_b = patch.form * self._twice
        self._left = cache(self._rows)
        self._right = cache(self._columns)

    def _ends_and_range(self, axis: int, side: Side) -> list[list[arb]]:
        units = self._patch.form.nrows() - 1
        start, end = (basis(units, self._patch.masses[axis] * share) for share in side)
        return [start, end, list(map(arb.union, start, end))]

    def _rows(self, side: Side) -> arb_mat:
        start, end, between = self._ends_and_range(0, side)
        at_ends = arb_mat([start, end]) * self._patch.form
        by_a = arb_mat([between]) * self._form_by_a
        by_b = arb_mat([between]) * self._form_by_b
        return arb_mat([*at_ends.tolist(), by_a.entries(), by_b.entries()])

    def _columns(self, side: Side) -> arb_mat:
        return arb_mat(self._ends_and_range(1, side)).transpose()

    def enclose(self, box: tuple[Side, Side]) -> tuple[list[arb], list[arb]]:
        """The corners (low, low), (low, high), ...; and by axis, the most above a chord."""
        found = self._left(box[0]) * self._right(box[1])
        corners = [found[i, j] for i in (0, 1) for j in (0, 1)]
        bulges = []
        for axis, (start, end) in enumerate(box):
            width = self._patch.masses[axis] * (end - start)
            bulges.append((-found[2 + axis, 2]).upper().max(0) * width * width / 8)
        return corners, bulges


def _highest_corner(corners: list[arb], rooms: list[float], box: tuple[Side, Side]) -> arb:
    """The most at a corner, of a function that is nowhere below the value where there is room.

    It adds a multiple of the room. Any multiple >= 0 is sound, and a slope of the value is sharp.
    """
    multiples = [arb(0)]
    if min(rooms) < 0:
        for corner, (start, end) in zip((corners[2], corners[1]), box, strict=True):
            multiples.append(((corner - corners[0]) / (end - start)).upper().max(0))
    bounds = []
    for multiple in multiples:
        lifted = (corner + multiple * room for corner, room in zip(corners, rooms, strict=True))
        bounds.append(max(height.upper() for height in lifted))
    return min(bounds)


def _halves(box: tuple[Side, Side], axis: int) -> list[tuple[Side, Side]]:
    start, end = box[axis]
    require(end - start > _NARROWEST, "`upper` is too close to the best rule's share")
    sides = [(start, (start + end) / 2), ((start + end) / 2, end)]
    return [(box[0], side) if axis else (side, box[1]) for side in sides]


def _stays_within(patch: Patch, most: arb, budget: Budget) -> bool:
    """Whether the patch can be covered by boxes on each of which the value is at most `most`."""
    boxes = _Boxes(patch)
    waiting = [((0.0, 1.0), (0.0, 1.0))]
    while waiting:
        box = waiting.pop()
        rooms = [1 - a - b if patch.shared else 1.0 for a in box[0] for b in box[1]]
        if max(rooms) < 0:
            continue
        budget.spend(BOX_WORK)
        corners, bulges = boxes.enclose(box)
        highest = _highest_corner(corners, rooms, box)
        if highest + sum(bulges) <= most:
            continue
        if any(room >= 0 and corner > most for corner, room in zip(corners, rooms, strict=True)):
            return False
        if highest <= most:
            waiting += _halves(box, int(bulges[1].upper() > bulges[0].upper()))
        else:  # a corner beyond the patch is in the way
            widths = [end - start for start, end in box]
            waiting += _halves(box, int(widths[1] > widths[0]))
    return True


def is_within(
    switches: Sequence[int], values: list[arb], masses: list[arb], most: arb, budget: Budget
) -> bool:
    """Whether every rule with these switches earns at most `most`."""
    require(len(switches) <= 2, "falling blocks are proved only for one or two thresholds")
    require(switches[0] <= MAX_PROVED_FALLING_UNITS, "K is past the limit for falling blocks")
    require(len(values) <= MAX_FALLING_BLOCKS, "it has too many falling blocks")
    held = 0
    for patch in patches(switches, values, masses):
        if not _stays_within(patch, most, budget):
            return False
        held += 1
    return held == 2 * len(values) + math.comb(len(values), 2)  # two a block, and one a pair
