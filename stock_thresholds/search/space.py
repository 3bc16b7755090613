"""The rules that a search may choose from, and how they are scored."""

import math
from collections.abc import Callable

import numpy as np

from pyomo_models.arrays import Array, Integers
from pyomo_models.problem import saturation

from ..rules.ranking import Ranking
from .moves import Vector
from .trust_region import Climber

_ALL_VECTORS = 500  # up to this many, and
_ALL_VECTORS_WORK = 3e7  # this much work to score each once, every vector gets a start
_RACE_WORK = 4e6  # the work of scoring the rules that race side by side; past it, the worst go
_FEWEST_RACERS = 6  # however large the forecast
_FEWER_CLIMBERS = 4  # for value, since its steps have done most of the choosing before a climb
_NEARLY_CLOSED = 1e-9  # of the largest mass; the cover ratio may want the top value rationed

_CACHE = 16_000  # stocks times rules in one batch, so that the chain's steps stay in the cache
_MEMORY = 1_000_000  # numbers in a batch's largest array
_REACH = 30  # stocks above the second switch that the chain holds, about


class Space:
    """Rules with m thresholds, scored by expected value ("value") or cover ratio ("robust").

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
        self.tick = tick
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
        climbers = self.racers
        if not self._robust:
            climbers = max(climbers // _FEWER_CLIMBERS, _FEWEST_RACERS)
        self.climber = Climber(self._score, edges, self._batch, climbers)

    def _score(self, vectors: Integers, masses: Array) -> Array:
        self.tick()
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

    def tries_all(self, thresholds: int) -> bool:
        """Whether the vectors of this many switches are few enough to give each a start."""
        count = math.comb(self.ranking.units - 1, thresholds - 1)
        return count <= min(_ALL_VECTORS, _ALL_VECTORS_WORK / self.work)
