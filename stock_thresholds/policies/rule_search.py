"""The best thresholds and switches found for a forecast. The search proves no optimality."""

import math
from collections.abc import Iterable
from itertools import combinations, pairwise

import numpy as np

from pyomo_models.problem import saturation

from ..forecasts.forecast import Forecast
from .ranking import Ranking
from .trust_region import Candidate, Climber, moved

Vector = tuple[int, ...]

_ALL_VECTORS_WORK = 3e7
_MOST_VECTORS = 500
_SCAN = 40
_SKETCH = 25


def _carried(source: Candidate, switches: Vector) -> Candidate:
    """Give each band the threshold that the source uses in its middle."""
    middles = [(top + floor + 1) // 2 for top, floor in pairwise((*switches, 0))]
    bands = [sum(s >= stock for s in source.switches) - 1 for stock in middles]
    return Candidate(0.0, switches, source.masses[bands])


def _valid(vector: Iterable[int]) -> bool:
    return all(a > b for a, b in pairwise((*vector, 0)))


class Search:
    """Maximises the expected value ("value") or the cover ratio ("robust")."""

    def __init__(self, ranking: Ranking, objective: str, thresholds: int) -> None:
        units, (periods, values) = ranking.units, ranking.forecast.arrivals.shape
        # Past this mass every band sells out; and refusing the top value never pays.
        top = min(ranking.edges[-1], thresholds * saturation(units))
        low = 1e-9 * top if objective == "robust" else min(ranking.edges[1], top)
        edges = np.unique(np.clip(ranking.edges, low, top))
        score = ranking.cover if objective == "robust" else ranking.value
        batch = min(12_000 // units, 1_000_000 // ((periods + values) * (thresholds + 1)))
        self._climber = Climber(score, edges, max(batch, 8))
        self._units, self._thresholds = units, thresholds
        self._forecast, self._objective = ranking.forecast, objective
        self._precision = 1e-7 if objective == "robust" else 1e-4
        self._work = units * (min(top, 2 * units) + 10 * periods) + 100 * values

    def _scanned(self, best: Candidate) -> list[Candidate]:
        """The peaks met by moving one threshold at a time across its whole range."""
        edges = self._climber.edges
        even = np.linspace(edges[0] ** 0.5, edges[-1] ** 0.5, _SCAN // 2) ** 2
        peaks = []
        for i, mass in enumerate(best.masses):
            near = edges[np.argsort(np.abs(edges**0.5 - mass**0.5), kind="stable")[:_SCAN]]
            tried = moved(best.masses, i, np.union1d(near, even))
            line = self._climber.scores(np.array([best.switches]), tried[None])[0].min(axis=1)
            padded = np.pad(line, 1, constant_values=-1)
            tops = np.flatnonzero((line > padded[:-2]) & (line >= padded[2:]))
            peaks += [
                Candidate(line[n], best.switches, tried[n])
                for n in tops[np.argsort(-line[tops], kind="stable")[:3]]
            ]
        return peaks

    def _vectors(self, fewer: Candidate) -> list[Vector]:
        """All vectors with one more switch if that is cheap; else a spread of additions."""
        units, count = self._units, len(fewer.switches)
        if math.comb(units - 1, count) <= min(_ALL_VECTORS_WORK / self._work, _MOST_VECTORS):
            return [(units, *tail) for tail in combinations(range(units - 1, 0, -1), count)]
        free = sorted(set(range(1, units)) - set(fewer.switches))
        places = np.unique((np.linspace(0, 1, 12) ** 2 * (len(free) - 1)).round().astype(int))
        return [tuple(sorted((*fewer.switches, free[n]), reverse=True)) for n in places]

    def _neighbours(self, best: Candidate) -> list[Candidate]:
        shifts = [sign * size for size in (1, 2, 5, 12, 30) for sign in (1, -1)]
        shifts = [shift for shift in shifts if abs(shift) <= 1 + self._units // 6]
        s = best.switches
        runs = [(i, j) for i in range(1, len(s)) for j in {i + 1, len(s)}]
        vectors = {(*s[:i], *(x + d for x in s[i:j]), *s[j:]) for i, j in runs for d in shifts}
        return [best._replace(switches=vector) for vector in sorted(vectors) if _valid(vector)]

    def _built_up(self, switches: Vector | None) -> Candidate:
        """A good start, from adding one threshold at a time."""
        climb = self._climber.climb
        start = Candidate(0.0, (self._units,), np.minimum(self._climber.edges[-1:], self._units))
        best = climb(self._scanned(start), 0.5, 0.02)
        if switches is not None:
            return climb([_carried(best, switches)], 1, 0.02)
        for _ in range(1, self._thresholds):
            best = climb([_carried(best, vector) for vector in self._vectors(best)], 1, 0.02)
        return best

    def run(self, switches: Vector | None, seeds: list[Candidate]) -> Candidate:
        """Move thresholds and switches until neither helps. The result beats every seed."""
        climb, forecast = self._climber.climb, self._forecast
        if len(forecast.periods) > 2 * _SKETCH:  # most of the way can be found on merged periods
            cuts = np.linspace(0, len(forecast.periods), _SKETCH, endpoint=False).astype(int)
            merged = Forecast(forecast.values, np.add.reduceat(forecast.arrivals, cuts))
            sketch = Search(Ranking(merged, self._units), self._objective, self._thresholds)
            best = sketch.run(switches, [])
        else:
            best = self._built_up(switches)
        reached = 0.0
        for _ in range(20):
            others = self._scanned(best) + (self._neighbours(best) if switches is None else [])
            previous, best = best, climb([best, *seeds, *others], 0.3, 0.01)
            seeds = []
            if best.switches == previous.switches or best.score < reached + 1e-6:
                break
            reached = best.score
        return climb([best], 0.02, self._precision)

    def insist(self, best: Candidate, switches: Vector, target: float) -> Candidate:
        """Try more starts on switches for which `target` is known to be within reach."""
        climber, rng = self._climber, np.random.default_rng(0)
        starts = [_carried(best, switches)]
        for _ in range(8):
            if best.score >= target:
                break
            found = climber.climb(starts, 1, self._precision)
            best = max(best, found, key=lambda candidate: candidate.score)
            top = min(climber.edges[-1], 2 * self._units + 4)
            drawn = np.sort(rng.uniform(0, top, (24, len(switches))))[:, ::-1]
            starts = [Candidate(0.0, switches, masses) for masses in drawn]
        return best
