"""The switching vectors near a given one, and how a rule's thresholds carry over to them."""

import math
from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Array
from pyomo_models.problem import Vector, band_index

_SHIFTS = (1, 2, 5, 12, 30, 75)  # each about 2.5 times the last, so two rounds reach any stock
_FARTHEST = 6  # no shift passes a sixth of K, since `spread` makes the long jumps
_PLACES = 14  # for a new switch; they crowd toward low stocks, as good switches do

WORTHWHILE = 0.05  # a rule goes on moving while each move closes this share of its lag


class Candidate(NamedTuple):
    """A rule by its switches and threshold masses, with its lowest score."""

    score: float
    switches: tuple[int, ...]
    masses: Array


def shifted(switches: Vector, most: float = math.inf) -> list[Vector]:
    """Move one switch, or it and all after it; or move two by one unit, in opposite ways."""
    count = len(switches)
    sizes = [size for size in _SHIFTS if size <= min(1 + switches[0] // _FARTHEST, most)]
    # The first switch is K, and never moves.
    alone = np.eye(count, dtype=int)[1:]
    onward = np.triu(np.ones((count, count), int))[1:]
    upward = [size * run for size in sizes for run in (*alone, *onward)]
    opposite = [up - down for up, down in permutations(alone, 2)]
    steps = [*upward, *(-step for step in upward), *opposite]
    vectors = {tuple((switches + step).tolist()) for step in steps}
    return sorted(v for v in vectors if all(a > b for a, b in pairwise((*v, 0))))


def additions(switches: Vector) -> list[Vector]:
    """Vectors with one more switch: anywhere, or beside another, for a band of one unit."""
    free = sorted(set(range(1, switches[0])) - set(switches))
    places = np.unique((np.linspace(0, 1, _PLACES) ** 2 * (len(free) - 1)).round().astype(int))
    beside = {s + side for s in switches for side in (1, -1)}.intersection(free)
    new = sorted(beside.union(free[n] for n in places))
    return [tuple(sorted((*switches, stock), reverse=True)) for stock in new]


def spread(switches: Vector) -> list[Vector]:
    """Vectors that give up one of these switches for another, anywhere."""
    fewer = {(*switches[:i], *switches[i + 1 :]) for i in range(1, len(switches))}
    return sorted({vector for kept in fewer for vector in additions(kept)})


def carried(source: Candidate, switches: Vector) -> Candidate:
    """Give each band the threshold that the source uses in its middle."""
    middles = [(top + floor + 1) // 2 for top, floor in pairwise((*switches, 0))]
    bands = [band_index(source.switches, stock) for stock in middles]
    return Candidate(0.0, switches, source.masses[bands])


def along(start: Candidate, end: Candidate, multiples: Sequence[float]) -> list[Candidate]:
    """The rules at these multiples of the way from one rule to another, if their switches fall."""
    rules = []
    for multiple in multiples:
        switches = np.round(start.switches + multiple * np.subtract(end.switches, start.switches))
        masses = start.masses + multiple * (end.masses - start.masses)
        if (np.diff(switches, append=0) < 0).all():
            rules.append(Candidate(0.0, tuple(switches.astype(int).tolist()), -np.sort(-masses)))
    return rules


def cut_down(by_stock: Array, thresholds: int, fixed: Vector | None) -> Candidate:
    """A rule with m thresholds from a mass for each stock, K first. It is the same if it can be."""
    stocks = np.arange(len(by_stock), 0, -1)
    source = Candidate(0.0, tuple(stocks.tolist()), by_stock)
    changes = np.diff(by_stock, prepend=-1.0) != 0
    kept = stocks[changes]
    if len(kept) > thresholds:
        kept = kept[np.linspace(0, len(kept), thresholds, endpoint=False).astype(int)]
    spare = stocks[~changes][::-1][: thresholds - len(kept)]
    switches = tuple(sorted([*kept.tolist(), *spare.tolist()], reverse=True))
    return carried(source, fixed or switches)
