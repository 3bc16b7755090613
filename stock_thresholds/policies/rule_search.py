"""The best thresholds and switches found for a forecast. The search proves no optimality."""

import math
from collections.abc import Callable, Iterable
from itertools import combinations, pairwise, permutations

import numpy as np

from pyomo_models.evaluation import Array
from pyomo_models.problem import saturation

from ..forecasts.forecast import Forecast
from .occupancy import Vectors
from .ranking import Ranking
from .trust_region import Candidate, Climber, moved

Vector = tuple[int, ...]

_ALL_VECTORS_WORK = 3e7
_MOST_VECTORS = 500
_SCAN = 40
_SKETCH = 25
_FAR = 0.4  # in the root of a switch, where peaks are about equally wide


def _carried(source: Candidate, switches: Vector) -> Candidate:
    """Give each band the threshold that the source uses in its middle."""
    middles = [(top + floor + 1) // 2 for top, floor in pairwise((*switches, 0))]
    bands = [sum(s >= stock for s in source.switches) - 1 for stock in middles]
    return Candidate(0.0, switches, source.masses[bands])


def _valid(vector: Iterable[int]) -> bool:
    return all(a > b for a, b in pairwise((*vector, 0)))


def shifted(s: Vector, most: float = math.inf) -> list[Vector]:
    """Move one switch, or it and all after it, by a few units or by many."""
    shifts = [sign * size for size in (1, 2, 5, 12, 30, 75) for sign in (1, -1)]
    shifts = [shift for shift in shifts if abs(shift) <= min(1 + s[0] // 6, most)]
    runs = [(i, j) for i in range(1, len(s)) for j in {i + 1, len(s)}]
    vectors = {(*s[:i], *(x + d for x in s[i:j]), *s[j:]) for i, j in runs for d in shifts}
    for i, j in permutations(range(1, len(s)), 2):  # and widen or narrow the bands between two
        vectors.add(tuple(x + (n == i) - (n == j) for n, x in enumerate(s)))
    return [vector for vector in sorted(vectors) if _valid(vector)]


class Search:
    """Maximises the expected value ("value") or the cover ratio ("robust").

    `tick` is called for each batch of rules that is scored. `work` is about what one costs.
    """

    def __init__(
        self,
        ranking: Ranking,
        objective: str,
        thresholds: int,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        units, (periods, values) = ranking.units, ranking.forecast.arrivals.shape
        robust = objective == "robust"
        # Past this mass every band sells out; and refusing the top value never pays.
        top = min(ranking.edges[-1], thresholds * saturation(units))
        low = 1e-9 * top if robust else min(ranking.edges[1], top)
        most = 1_000_000 // ((periods + values * robust) * (thresholds + 1))

        def score(vectors: Vectors, masses: Array) -> Array:
            tick()
            return (ranking.cover if robust else ranking.value)(vectors, masses)

        def batch(second: int) -> int:
            return max(min(16_000 // (units if robust else min(second + 30, units)), most), 8)

        self.climber = Climber(score, np.unique(np.clip(ranking.edges, low, top)), batch)
        self.ranking, self._objective, self._tick = ranking, objective, tick
        self._units, self._thresholds = units, thresholds
        self._precision = 1e-7 if robust else 1e-3
        self.work = units * (min(top, 2 * units) + 10 * periods) + 100 * values

    def _scanned(self, best: Candidate) -> list[Candidate]:
        """The peaks met by moving one threshold at a time across its whole range."""
        edges = self.climber.edges
        even = np.linspace(edges[0] ** 0.5, edges[-1] ** 0.5, _SCAN // 2) ** 2
        peaks = []
        for i, mass in enumerate(best.masses):
            near = edges[np.argsort(np.abs(edges**0.5 - mass**0.5), kind="stable")[:_SCAN]]
            tried = moved(best.masses, i, np.union1d(near, even))
            line = self.climber.scores(np.array([best.switches]), tried[None])[0].min(axis=1)
            padded = np.pad(line, 1, constant_values=-1)
            tops = np.flatnonzero((line > padded[:-2]) & (line >= padded[2:]))
            peaks += [
                Candidate(line[n], best.switches, tried[n])
                for n in tops[np.argsort(-line[tops], kind="stable")[:3]]
            ]
        return peaks

    def _additions(self, switches: Vector) -> list[Vector]:
        free = sorted(set(range(1, self._units)) - set(switches))
        places = np.unique((np.linspace(0, 1, 14) ** 2 * (len(free) - 1)).round().astype(int))
        return [tuple(sorted((*switches, free[n]), reverse=True)) for n in places]

    def _affordable(self, thresholds: int) -> bool:
        """Whether it is cheap to start from every vector of this length."""
        most = _MOST_VECTORS if self._objective == "robust" or self._units <= 60 else 0
        return math.comb(self._units - 1, thresholds - 1) <= min(
            _ALL_VECTORS_WORK / self.work, most
        )

    def _vectors(self, fewer: Candidate) -> list[Vector]:
        """All vectors with one more switch, or else a spread of additions."""
        units, count = self._units, len(fewer.switches)
        if self._affordable(count + 1):
            return [(units, *tail) for tail in combinations(range(units - 1, 0, -1), count)]
        return self._additions(fewer.switches)

    def spread(self, switches: Vector) -> list[Vector]:
        """Vectors that give up one of these switches for another, anywhere."""
        fewer = {(*switches[:i], *switches[i + 1 :]) for i in range(1, len(switches))}
        return sorted({vector for kept in fewer for vector in self._additions(kept)})

    def _best_of(self, source: Candidate, vectors: list[Vector]) -> Candidate:
        """The best of these vectors, each from the source's thresholds and from dearer ones."""
        starts = [_carried(source, vector) for vector in vectors]
        for start in list(starts) if self._objective == "value" else ():
            for i in (i for i, s in enumerate(start.switches) if s not in source.switches):
                # A new band may pay only with a threshold far above its neighbour's.
                dearer = moved(
                    start.masses, i, np.array(min(start.masses[i] / 2, start.switches[i]))
                )
                starts.append(start._replace(masses=dearer))
        return self.climber.climb(starts, 1, 0.02)

    def _built_up(self, switches: Vector | None) -> Candidate:
        """A good start, from adding one threshold at a time."""
        start = Candidate(0.0, (self._units,), np.minimum(self.climber.edges[-1:], self._units))
        best = self.climber.climb(self._scanned(start), 0.5, 0.02)
        if switches is not None:
            return self._best_of(best, [switches])
        for _ in range(1, self._thresholds):
            best = self._best_of(best, self._vectors(best))
        return best

    def _improved(self, starts: list[Candidate], fixed: bool) -> Candidate:
        """Move thresholds and switches until neither helps."""
        best, reached = starts[0], 0.0
        if len(starts) > 1:
            best = self.climber.climb(starts, 0.3, 0.01)
        for _ in range(20):
            vectors = [] if fixed else shifted(best.switches)
            others = self._scanned(best) + [best._replace(switches=vector) for vector in vectors]
            previous, best = best, self.climber.climb([best, *others], 0.3, 0.01)
            if best.switches == previous.switches or best.score < reached + 1e-6:
                break
            reached = best.score
        return best

    def _peaks(self, switches: Vector | None) -> list[Candidate]:
        """Local optima, best first. They lie far apart, so each switch is also tried elsewhere."""
        peaks = [self._improved([self._built_up(switches)], switches is not None)]
        tried_all = switches is not None or self._affordable(self._thresholds)
        while not tried_all and self._objective == "value" and len(peaks) < 4:
            known = np.sqrt([peak.switches for peak in peaks])
            far = [
                v
                for v in self.spread(peaks[0].switches)
                if abs(np.sqrt(v) - known).max(axis=1).min() > _FAR
            ]
            rival = self._best_of(peaks[0], far) if far else None
            if rival is None or rival.score < peaks[0].score - 1e-3:
                break
            rival = self._improved([rival], False)
            if rival.score < peaks[0].score + 1e-7:
                return [*peaks, rival]
            peaks.insert(0, rival)
        return peaks

    def run(self, switches: Vector | None, seeds: list[Candidate]) -> Candidate:
        """The best rule found, on these switches if they are given. It beats every seed."""
        forecast, fixed = self.ranking.forecast, switches is not None
        if len(forecast.periods) > _SKETCH * (2 if self._objective == "robust" else 4):
            # Most of the way can be found on merged periods.
            cuts = np.linspace(0, len(forecast.periods), _SKETCH, endpoint=False).astype(int)
            merged = Forecast(forecast.values, np.add.reduceat(forecast.arrivals, cuts))
            sketch = Search(
                Ranking(merged, self._units), self._objective, self._thresholds, self._tick
            )
            best = self._improved(sketch._peaks(switches) + seeds, fixed)
        else:
            best = self._peaks(switches)[0]
            best = self._improved([best, *seeds], fixed) if seeds else best
        # The last gains lie on ridges, where a switch pays only once its thresholds are exact.
        for _ in range(10):
            near = [] if fixed or self._objective == "robust" else shifted(best.switches, 1)
            starts = [best, *(best._replace(switches=vector) for vector in near)]
            previous, best = best, self.climber.climb(starts, 0.05, self._precision)
            if best.switches == previous.switches or best.score < previous.score + 2e-7:
                break
        return best

    def insist(self, best: Candidate, switches: Vector, target: float) -> Candidate:
        """Try more starts on switches for which `target` is known to be within reach."""
        climber, rng = self.climber, np.random.default_rng(0)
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

    def plainest(self, best: Candidate) -> Candidate:
        """Drop each lottery, and each difference between bands, that gains next to nothing."""
        floor, edges = (
            best.score - (1e-9 if self._objective == "robust" else 2e-8),
            self.ranking.edges[1:],
        )
        for i in range(len(best.masses)):
            nearest = edges[np.argsort(abs(edges - best.masses[i]), kind="stable")[:2]]
            tried = moved(best.masses, i, np.append(best.masses[:i][-1:], nearest))
            scores = self.climber.scores(np.array([best.switches]), tried[None])[0].min(axis=1)
            for n in np.flatnonzero(scores >= floor)[:1]:
                best = Candidate(scores[n], best.switches, tried[n])
        return best
