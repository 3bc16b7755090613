"""The best rule found for a forecast. The search proves no optimality.

It maximises a score over the switches s and the thresholds' masses b_1 >= ... >= b_m: the expected
value over the prophet's, or the cover ratio. For given s, `Climber` finds a local maximum in b.
The score has many of those, and a switch often pays only once the thresholds have followed it. So
each stage proposes many rules, climbs from them side by side, and keeps the winner:

1. `_built_up` adds one threshold at a time.
2. `_improved` shifts each switch, and scans each threshold over its whole range.
3. `_jumped` moves a switch far away, to another peak.
4. `_polished` shifts switches by one unit, with thresholds exact enough to see what that gains.

Without any one of stages 2 to 4, benchmarks/search_quality.py finds worse rules.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pyomo_models.arrays import Array, Integers
from pyomo_models.problem import all_vectors, saturation

from ..forecasts.forecast import Forecast
from ..rules.ranking import Ranking
from .moves import Vector, additions, carried, shifted, spread
from .trust_region import Candidate, Climber, Strides, moved

_EXPLORE = Strides(1.0, 0.02, 0.0)  # from thresholds that were made for other switches
_REFINE = Strides(0.3, 0.01, 2e-6)  # from a near miss; it leaves about 1e-6 of the score
_POLISH = Strides(0.15, 3e-4, 1e-8)  # it leaves about the score's own error
_POLISH_LONG = Strides(0.05, 1e-3, 2e-7)  # on many periods, where each round takes long
_POLISH_KINKS = Strides(0.05, 1e-7, 3e-8)  # at a kink, the error is of first order in the step

_ALL_VECTORS = 500  # up to this many, and
_ALL_VECTORS_WORK = 3e7  # this much work to score each once, every vector gets a start
_RACE_WORK = 4e6  # the work of scoring the rules that climb side by side; past it, the worst go
_FEWEST_RACERS = 6  # however large the forecast
# A band that is new or has moved may pay only with a threshold far from its old one.
_FACTORS = np.array([1.3, 0.8, 0.6, 0.4, 0.2, 0.05])
_SCAN = 40  # values near a threshold that a scan tries, and half as many over the whole range
_PEAKS = 3  # of each scan, that are climbed
_FAR = 0.4  # in the root of a switch, where peaks are about equally wide
_GAIN = 1e-7  # of the score; a peak that is no higher than this ends the jumps
_SKETCH = 25  # periods of the merged forecast on which stages 1 to 3 run first
_SKETCH_FROM = {"value": 100, "robust": 50}  # periods; for fewer, merging saves too little
_NEARLY_CLOSED = 1e-9  # of the largest mass; the cover ratio may want the top value rationed
_NO_LOSS = {"value": 2e-8, "robust": 1e-9}  # what a plainer rule may cost: the score's own error

_CACHE = 16_000  # stocks times rules in one batch, so that the chain's steps stay in the cache
_MEMORY = 1_000_000  # numbers in a batch's largest array
_REACH = 30  # stocks above the second switch that the chain holds, about


class RuleSearch:
    """Maximises the expected value ("value") or the cover ratio ("robust").

    `switches`, if given, are fixed. `tick` is called for each batch of rules that is scored.
    `work` is about the number of operations in one score, which limits the `racers` in a climb.
    """

    def __init__(
        self,
        ranking: Ranking,
        objective: str,
        thresholds: int,
        switches: Vector | None = None,
        tick: Callable[[], None] = lambda: None,
        racers: int | None = None,
    ) -> None:
        self.ranking = ranking
        self.objective = objective
        self.thresholds = thresholds
        self.switches = switches
        self._tick = tick
        self._robust = objective == "robust"
        units = ranking.units
        periods, values = ranking.forecast.arrivals.shape
        # Past this mass every band sells out; and for value, refusing the top value never pays.
        top = min(ranking.edges[-1], thresholds * saturation(units))
        low = _NEARLY_CLOSED * top if self._robust else min(ranking.edges[1], top)
        # A score takes a step of K stocks for each arrival, and some ten more for each period.
        self.work = units * (min(top, 2 * units) + 10 * periods) + 100 * values
        self.racers = racers or max(int(_RACE_WORK / self.work), _FEWEST_RACERS)
        edges = np.unique(np.clip(ranking.edges, low, top))
        self.climber = Climber(self._score, edges, self._batch, self.racers)

    def _score(self, vectors: Integers, masses: Array) -> Array:
        self._tick()
        if self._robust:
            return self.ranking.cover(vectors, masses)
        return self.ranking.value(vectors, masses)

    def _batch(self, second: int) -> int:
        """How many rules to score at once, if this is their highest second switch."""
        periods, values = self.ranking.forecast.arrivals.shape
        if self._robust:
            stocks = self.ranking.units
            numbers = (periods + values) * (self.thresholds + 1)
        else:
            stocks = min(second + _REACH, self.ranking.units)
            numbers = periods * (self.thresholds + 1)
        return max(min(_CACHE // stocks, _MEMORY // numbers), 1)

    def _tries_all(self, thresholds: int) -> bool:
        count = math.comb(self.ranking.units - 1, thresholds - 1)
        return count <= min(_ALL_VECTORS, _ALL_VECTORS_WORK / self.work)

    def _scanned(self, best: Candidate) -> list[Candidate]:
        """The peaks met by moving one threshold at a time across its whole range."""
        edges = self.climber.edges
        even = np.linspace(edges[0] ** 0.5, edges[-1] ** 0.5, _SCAN // 2) ** 2
        peaks = []
        for i, mass in enumerate(best.masses):
            near = edges[np.argsort(np.abs(edges**0.5 - mass**0.5), kind="stable")[:_SCAN]]
            tried = moved(best.masses, i, np.union1d(near, even))
            line = self.climber.line(best.switches, tried)
            padded = np.pad(line, 1, constant_values=-1)
            tops = np.flatnonzero((line > padded[:-2]) & (line >= padded[2:]))
            highest = tops[np.argsort(-line[tops], kind="stable")[:_PEAKS]]
            peaks += [Candidate(line[n], best.switches, tried[n]) for n in highest]
        return peaks

    def _fitted(self, source: Candidate, rules: list[Candidate]) -> list[Candidate]:
        """Each rule as it is, or with a better threshold at a switch that the source lacks."""
        tried = []
        for rule in rules:
            new = [i for i, s in enumerate(rule.switches) if s not in source.switches]
            scans = (moved(rule.masses, i, rule.masses[i] * _FACTORS) for i in new)
            tried += [rule._replace(masses=masses) for masses in np.vstack([rule.masses, *scans])]
        worst_first = self.climber.ranked(tried)[::-1]
        best_of_each_vector = {rule.switches: rule for rule in worst_first}
        return list(best_of_each_vector.values())

    def _best_of(self, source: Candidate, vectors: Sequence[Vector]) -> Candidate:
        starts = self._fitted(source, [carried(source, vector) for vector in vectors])
        return self.climber.climb(starts, _EXPLORE)

    def _built_up(self) -> Candidate:
        units = self.ranking.units
        single = Candidate(0.0, (units,), np.minimum(self.climber.edges[-1:], units))
        best = self.climber.climb(self._scanned(single), _EXPLORE)
        if self.switches:
            return self._best_of(best, [self.switches])
        for count in range(2, self.thresholds + 1):
            every = self._tries_all(count)
            vectors = list(all_vectors(units, count)) if every else additions(best.switches)
            best = self._best_of(best, vectors)
        return best

    def _until_settled(
        self, best: Candidate, rivals: Callable[[Candidate], list[Candidate]], strides: Strides
    ) -> Candidate:
        """Climb from the best rule and its rivals, again as long as that gains."""
        while True:
            before = best.score
            best = self.climber.climb([best, *rivals(best)], strides)
            if best.score < before + strides.gain:
                return best

    def _shifted(self, rule: Candidate, most: float = math.inf) -> list[Candidate]:
        vectors = [] if self.switches else shifted(rule.switches, most)
        return [rule._replace(switches=vector) for vector in vectors]

    def _improved(self, starts: list[Candidate]) -> Candidate:
        best = self.climber.climb(starts, _REFINE)

        def rivals(rule: Candidate) -> list[Candidate]:
            shifts = self.climber.ranked(self._shifted(rule))[: self.racers]
            return self._scanned(rule) + self._fitted(rule, shifts)

        return self._until_settled(best, rivals, _REFINE)

    def _jumped(self, best: Candidate) -> list[Candidate]:
        """The local optima that are met, best first."""
        peaks = [best]
        while not (self.switches or self._robust or self._tries_all(self.thresholds)):
            known = np.sqrt([peak.switches for peak in peaks])
            vectors = spread(peaks[0].switches)
            far = [v for v in vectors if abs(np.sqrt(v) - known).max(axis=1).min() > _FAR]
            if not far:
                break
            rival = self._improved([self._best_of(peaks[0], far)])
            if rival.score < peaks[0].score + _GAIN:
                return [*peaks, rival]
            peaks.insert(0, rival)
        return peaks

    def _polished(self, best: Candidate, strides: Strides) -> Candidate:
        if self._robust:  # the cover ratio has kinks, and no ridges
            return self._until_settled(best, lambda rule: [], _POLISH_KINKS)
        return self._until_settled(best, lambda rule: self._shifted(rule, 1), strides)

    def _peaks(self, seeds: Sequence[Candidate]) -> list[Candidate]:
        return self._jumped(self._improved([self._built_up(), *seeds]))

    def run(self, seeds: Sequence[Candidate] = ()) -> Candidate:
        """The best rule found. It is at least as good as every seed."""
        forecast = self.ranking.forecast
        if len(forecast.periods) <= _SKETCH_FROM[self.objective]:
            return self._polished(self._peaks(seeds)[0], _POLISH)
        cuts = np.linspace(0, len(forecast.periods), _SKETCH, endpoint=False).astype(int)
        merged = Forecast(forecast.values, np.add.reduceat(forecast.arrivals, cuts))
        ranking = Ranking(merged, self.ranking.units)
        sketch = RuleSearch(
            ranking, self.objective, self.thresholds, self.switches, self._tick, self.racers
        )
        ranked = self.climber.ranked([*sketch._peaks(seeds), *seeds])
        return self._polished(ranked[0], _POLISH_LONG)

    def plainest(self, best: Candidate) -> Candidate:
        """Drop each lottery, and each difference between bands, that gains next to nothing."""
        floor = best.score - _NO_LOSS[self.objective]
        edges = self.ranking.edges[1:]
        for i in range(len(best.masses)):
            nearest = edges[np.argsort(abs(edges - best.masses[i]), kind="stable")[:2]]
            as_the_band_before = best.masses[:i][-1:]
            tried = moved(best.masses, i, np.append(as_the_band_before, nearest))
            scores = self.climber.line(best.switches, tried)
            if (scores >= floor).any():
                n = (scores >= floor).argmax()
                best = Candidate(scores[n], best.switches, tried[n])
        return best
