"""The best rule found among those that toss no coin: each threshold is a whole value."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations, combinations_with_replacement, product

import numpy as np

from pyomo_models.problem import all_vectors

from .moves import Vector, shifted, spread
from .rule_search import Search
from .trust_region import Candidate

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
    moved = (
        [min(max(f + move.get(i, 0), 0), count - 1) for i, f in enumerate(fares)] for move in moves
    )
    return {tuple(sorted(own, reverse=True)) for own in moved}


class _Lattice:
    """Remembers each rule's score, and for each choice of thresholds its best switches so far."""

    def __init__(self, search: Search, edges: np.ndarray) -> None:
        self._search, self._edges = search, edges
        self._seen: set[tuple[Fares, Vector]] = set()
        self.best: dict[Fares, tuple[float, Vector]] = {}

    def attempt(self, rules: Iterable[tuple[Fares, Vector]]) -> set[Fares]:
        """Score the rules that are new, and return the thresholds that gained."""
        fresh, gained = sorted(set(rules) - self._seen), set()
        self._seen.update(fresh)
        if fresh:
            fares, vectors = map(np.array, zip(*fresh, strict=True))
            scores = self._search.climber.scores(vectors, self._edges[fares][:, None]).min(axis=2)
            for (own, vector), score in zip(fresh, scores[:, 0].tolist(), strict=True):
                if score > self.best.get(own, (-1.0,))[0] + 1e-12:
                    self.best[own] = score, vector
                    gained.add(own)
        return gained

    def leaders(self, count: int) -> list[Fares]:
        return sorted(self.best, key=lambda fares: -self.best[fares][0])[:count]

    def tune(self, moving: set[Fares]) -> None:
        """Move the switches while that helps, for fewer of the thresholds each time."""
        width = min(self._search.racers // 2, _WIDEST)
        while moving := moving & set(self.leaders(width)):
            moving = self.attempt((f, v) for f in moving for v in shifted(self.best[f][1]))
            width = max(width // 2, min(width, _NARROWEST))


def _roundings(masses: np.ndarray, edges: np.ndarray) -> set[Fares]:
    """Each threshold rounded either way; and those with one band split, to do a tie's work."""
    above = np.searchsorted(edges, masses).clip(max=len(edges) - 1)
    below = np.where(edges[above] == masses, above, np.maximum(above - 1, 0))
    rounded = list(product(*map(set, zip(below.tolist(), above.tolist(), strict=True))))
    split = [
        (*f[:i], min(f[i] + 1, len(edges) - 1), *f[i:-1]) for f in rounded for i in range(len(f))
    ]
    return {tuple(sorted(fares, reverse=True)) for fares in rounded + split}


def without_lottery(search: Search, start: Candidate, seeds: Sequence[Candidate]) -> Candidate:
    """Try all rules if they are few. Else search outward from the seeds and from `start`.

    `start` is the best rule with a lottery.
    """
    # The last edge may lie past the search's range: a flood is taken whole or not at all.
    edges = search.ranking.edges[1:]
    edges = edges[: np.searchsorted(edges, search.climber.edges[-1]) + 1]
    units, count, fixed = start.switches[0], search.thresholds, search.switches
    lattice = _Lattice(search, edges)
    rules = math.comb(len(edges) + count - 1, count)
    rules *= 1 if fixed else math.comb(units - 1, count - 1)
    if rules <= min(_ALL_RULES, _ALL_RULES_WORK / search.work):
        choices = combinations_with_replacement(range(len(edges) - 1, -1, -1), count)
        lattice.attempt(product(choices, [fixed] if fixed else all_vectors(units, count)))
    else:
        gained = lattice.attempt(
            (fares, rule.switches)
            for rule in (start, *seeds)
            for fares in _roundings(rule.masses, edges)
        )
        if not fixed:
            lattice.attempt(product(lattice.leaders(search.racers), spread(start.switches)))
        done: set[tuple[Fares, Vector]] = set()
        while True:
            if not fixed:
                lattice.tune(gained)
            leaders = {(f, lattice.best[f][1]) for f in lattice.leaders(_BEAM)} - done
            if not leaders:
                break
            done |= leaders
            gained = lattice.attempt((n, v) for f, v in leaders for n in _nearby(f, len(edges)))
    fares = lattice.leaders(1)[0]
    return Candidate(*lattice.best[fares], edges[list(fares)])
