"""The best rule found among those that toss no coin: each threshold is a whole value."""

import math
from collections.abc import Iterable
from itertools import combinations, combinations_with_replacement, product

import numpy as np

from .rule_search import Search, Vector, shifted
from .trust_region import Candidate

Fares = tuple[int, ...]  # for each band, the place of its threshold among the edges; they fall

_ALL_RULES_WORK = 1e8
_BEAM = 3


def _nearby(fares: Fares, count: int) -> set[Fares]:
    """Move one threshold by a few values or far, or two of them by one value each."""
    steps = (1, 2, 3, 5, 9, 17, 33)
    moves = [{i: sign * step} for i in range(len(fares)) for step in steps for sign in (1, -1)]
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
        width = 64
        while moving := moving & set(self.leaders(width)):
            moving = self.attempt((f, v) for f in moving for v in shifted(self.best[f][1]))
            width = max(width // 2, 12)


def without_lottery(search: Search, start: Candidate, fixed: bool) -> Candidate:
    """Try all rules if they are few. Else search outward from the best rule with a lottery."""
    # The last edge may lie past the search's range: a flood is taken whole or not at all.
    edges = search.ranking.edges[
        1 : np.searchsorted(search.ranking.edges, search.climber.edges[-1]) + 1
    ]
    units, count = start.switches[0], len(start.switches)
    lattice, ranks = _Lattice(search, edges), range(len(edges) - 1, -1, -1)
    choices = math.comb(len(edges) + count - 1, count)
    rules = choices * (1 if fixed else math.comb(units - 1, count - 1))
    if rules * search.work <= _ALL_RULES_WORK and rules <= 50_000:
        tails = [start.switches[1:]] if fixed else combinations(range(units - 1, 0, -1), count - 1)
        lattice.attempt(
            product(combinations_with_replacement(ranks, count), [(units, *t) for t in tails])
        )
    else:
        above = np.searchsorted(edges, start.masses).clip(max=len(edges) - 1).tolist()
        around = product(*({max(n - 1, 0), n} for n in above))
        roundings = {tuple(sorted(fares, reverse=True)) for fares in around}
        # Without a lottery, a band of its own at the top can do a tie's work.
        split = {
            (*f[:i], min(f[i] + 1, len(edges) - 1), *f[i:-1])
            for f in roundings
            for i in range(count)
        }
        vectors = [start.switches] if fixed else [start.switches, *search.spread(start.switches)]
        seeds = {tuple(sorted(fares, reverse=True)) for fares in roundings | split}
        gained = lattice.attempt(product(seeds, vectors))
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
