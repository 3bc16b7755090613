"""The best rule found for a forecast. The search proves no optimality.

It maximises a score over the switches s and the thresholds' masses b_1 >= ... >= b_m: the expected
value over the prophet's, in `for_value`, or the cover ratio, in `for_cover`.
"""

from collections.abc import Sequence

import numpy as np

from ..forecasts.forecast import Forecast
from ..rules.ranking import Ranking
from . import for_cover, for_value
from .moves import Candidate
from .space import Space
from .trust_region import moved

_SKETCH = 25  # periods of the merged forecast that stands in for a long one, until the polish

OBJECTIVES = {"value": for_value.OBJECTIVE, "robust": for_cover.OBJECTIVE}


class RuleSearch(Space):
    """A space of rules, with the search of its objective."""

    def _sketch(self) -> Space:
        forecast = self.ranking.forecast
        cuts = np.linspace(0, len(forecast.periods), _SKETCH, endpoint=False).astype(int)
        merged = Forecast(forecast.values, np.add.reduceat(forecast.arrivals, cuts))
        ranking = Ranking(merged, self.ranking.units)
        return Space(
            ranking, self.objective, self.thresholds, self.switches, self.tick, self.racers
        )

    def run(self, seeds: Sequence[Candidate] = ()) -> Candidate:
        """The best rule found. It is at least as good as every seed."""
        if len(self.ranking.forecast.periods) <= self.objective.sketch_from:
            return self.objective.peaks(self, seeds)[0]
        sketched = self.objective.peaks(self._sketch(), seeds)
        return self.objective.polished(self, self.climber.ranked([*sketched, *seeds])[0])

    def plainest(self, best: Candidate) -> Candidate:
        """Drop each lottery, and each difference between bands, that gains next to nothing."""
        enough = best.score - self.objective.no_loss
        edges = self.ranking.edges[1:]
        for i in range(len(best.masses)):
            nearest = edges[np.argsort(abs(edges - best.masses[i]), kind="stable")[:2]]
            as_the_band_before = best.masses[:i][-1:]
            tried = moved(best.masses, i, np.append(as_the_band_before, nearest))
            scores = self.climber.line(best.switches, tried)
            if (scores >= enough).any():
                n = (scores >= enough).argmax()
                best = Candidate(scores[n], best.switches, tried[n])
        return best
