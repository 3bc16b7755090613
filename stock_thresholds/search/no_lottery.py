"""The best rule found among those that toss no coin: each threshold is a whole value.

All are scored if they are few. Otherwise the search goes outward from the best rule with a lottery.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations, combinations_with_replacement, product

import numpy as np

from pyomo_models.arrays import Array
from pyomo_models.problem import Vector, all_vectors

from .moves import WORTHWHILE, Candidate, shifted, spread
from .rule_search import RuleSearch

Fares = tuple[int, ...]  # for each band, the place of its threshold among the edges; they fall

_ALL_RULES = 50_000  # up to this many, and
_ALL_RULES_WORK = 1e8  # this much work, every rule is scored
_BEAM = 3  # leading rules whose thresholds are moved
_WIDEST, _NARROWEST = 64, 12  # leading rules whose switches are moved, at first and at last
_STEPS = (1, 2, 3, 5, 9, 17, 33)  # in values; nearly doubling, so that two moves reach any


def _nearby(fares: Fares, count: int) -> set[Fares]:
    """Move one threshold by a few values or far, or two of them by one value each."""
    moves = [{i: sign * step} for i in range(len(fares)) for step in _STEPS for sign in (1, -1)]
    pairs = combinations(range(len(fares)), 2)
    moves += [{i: a, j: b} for i, j in pairs for a, b in product((1, -1), repeat=2)]
    found = set()
    for move in moves:
        moved = [min(max(fare + move.get(i, 0), 0), count - 1) for i, fare in enumerate(fares)]
        found.add(tuple(sorted(moved, reverse=True)))
    return found


class _Lattice:
    """Remembers each rule's score, and for each choice of thresholds its best switches so far."""

    def __init__(self, search: RuleSearch, edges: Array) -> None:
        self._search = search
        self._edges = edges
        self._seen: set[tuple[Fares, Vector]] = set()
        self.best: dict[Fares, tuple[float, Vector]] = {}

    def attempt(self, rules: Iterable[tuple[Fares, Vector]]) -> set[Fares]:
        """Score the rules that are new, and return the thresholds that gained."""
        fresh = sorted(set(rules) - self._seen)
        if not fresh:
            return set()
        self._seen.update(fresh)
        masses = self._edges[np.array([fares for fares, _ in fresh])]
        vectors = np.array([vector for _, vector in fresh])
        scores = self._search.climber.scores(vectors, masses[:, None]).min(axis=(1, 2))
        gained = set()
        for (fares, vector), score in zip(fresh, scores.tolist(), strict=True):
            if fares not in self.best or score > self.best[fares][0] + 1e-12:
                self.best[fares] = score, vector
                gained.add(fares)
        return gained

    def leaders(self, count: int) -> list[Fares]:
        """The thresholds with the highest scores."""
        return sorted(self.best, key=lambda fares: -self.best[fares][0])[:count]

    def tune(self, moving: set[Fares]) -> None:
        """Move the switches while that is worthwhile, for fewer of the thresholds each time."""
        width = min(self._search.racers // 2, _WIDEST)
        while moving := moving & set(self.leaders(width)):
            before = {fares: self.best[fares][0] for fares in moving}
            gained = self.attempt((f, v) for f in moving for v in shifted(self.best[f][1]))
            now = {fares: self.best[fares][0] for fares in gained}
            top = self.best[self.leaders(1)[0]][0]
            moving = {f for f in gained if now[f] - before[f] >= WORTHWHILE * (top - now[f])}
            width = max(width // 2, min(width, _NARROWEST))


def _roundings(masses: Array, edges: Array) -> set[Fares]:
    """Each threshold rounded either way; and those with one band split, to do a tie's work."""
    above = np.searchsorted(edges, masses).clip(max=len(edges) - 1)
    below = np.where(edges[above] == masses, above, np.maximum(above - 1, 0))
    rounded = list(product(*map(set, zip(below.tolist(), above.tolist(), strict=True))))
    split = [
        (*f[:i], min(f[i] + 1, len(edges) - 1), *f[i:-1]) for f in rounded for i in range(len(f))
    ]
    return {tuple(sorted(fares, reverse=True)) for fares in rounded + split}


def _search_outward(
    lattice: _Lattice, search: RuleSearch, starts: Sequence[Candidate], edges: Array
) -> None:
    """Round the starts, then move thresholds and switches until the leaders stay the same."""
    gained = lattice.attempt(
        (fares, rule.switches) for rule in starts for fares in _roundings(rule.masses, edges)
    )
    if not search.switches:
        lattice.attempt(product(lattice.leaders(search.racers), spread(starts[0].switches)))
    done: set[tuple[Fares, Vector]] = set()
    while True:
        if not search.switches:
            lattice.tune(gained)
        leaders = {(fares, lattice.best[fares][1]) for fares in lattice.leaders(_BEAM)} - done
        if not leaders:
            return
        done |= leaders
        gained = lattice.attempt(
            (near, vector) for fares, vector in leaders for near in _nearby(fares, len(edges))
        )


def without_lottery(search: RuleSearch, start: Candidate, seeds: Sequence[Candidate]) -> Candidate:
    """Try all rules if they are few. Else search outward from the seeds and from `start`.

    `start` is the best rule with a lottery.
    """
    # The last edge may lie past the search's range: a flood is taken whole or not at all.
    edges = search.ranking.edges[1:]
    edges = edges[: np.searchsorted(edges, search.climber.edges[-1]) + 1]
    units = start.switches[0]
    count = search.thresholds
    fixed = search.switches
    lattice = _Lattice(search, edges)
    rules = math.comb(len(edges) + count - 1, count)
    if not fixed:
        rules *= math.comb(units - 1, count - 1)
    if rules <= min(_ALL_RULES, _ALL_RULES_WORK / search.work):
        choices = combinations_with_replacement(range(len(edges) - 1, -1, -1), count)
        lattice.attempt(product(choices, [fixed] if fixed else all_vectors(units, count)))
    else:
        _search_outward(lattice, search, [start, *seeds], edges)
    fares = lattice.leaders(1)[0]
    return Candidate(*lattice.best[fares], edges[list(fares)])
