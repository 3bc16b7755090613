"""The rules that a search may choose from, and how they are scored."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Array, Integers
from pyomo_models.problem import Vector, saturation

from ..rules.ranking import Ranking
from .moves import Candidate
from .trust_region import Climber

SCORE_ERROR = 1e-7  # of a score in the search, with room to spare
SLACK = 1e-9  # by which a computed guarantee may be too high

_ALL_VECTORS = 500  # up to this many, and
_ALL_VECTORS_WORK = 3e7  # this much work to score each once, every vector gets a start
_RACE_WORK = 4e6  # the work of scoring the rules that race side by side; past it, the worst go
_FEWEST_RACERS = 6  # however large the forecast

_CACHE = 16_000  # stocks times rules in one batch, so that the chain's steps stay in the cache
_MEMORY = 1_000_000  # numbers in a batch's largest array


class Objective(NamedTuple):
    """All that differs between the search for expected value and that for the cover ratio."""

    score: Callable[[Ranking, Integers, Array], Array]
    unit: Callable[[Ranking], float]  # what a score of 1 stands for
    lowest_mass: Callable[[Ranking, float], float]  # of a threshold, given the highest
    # Given the second switch: the stocks in a score's chain, and the rows of its largest array.
    size: Callable[[Ranking, int], tuple[int, int]]
    racers_to_a_climber: int
    peaks: Callable[["Space", Sequence[Candidate]], list[Candidate]]
    polished: Callable[["Space", Candidate], Candidate]
    starts_from_baselines: bool
    sketch_from: int  # periods; for fewer, merging them saves too little
    no_loss: float  # what a plainer rule may cost: the score's own error
    margin: float  # by which a score must pass a computed guarantee, to be sure of meeting it


class Space:
    """Rules with m thresholds, and their scores under an objective.

    `switches`, if given, are fixed. `tick` is called for each batch of rules that is scored.
    `work` is about the number of operations in one score, which limits the `racers` in a climb.
    """

    def __init__(
        self,
        ranking: Ranking,
        objective: Objective,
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
        units = ranking.units
        periods, values = ranking.forecast.arrivals.shape
        # Past this mass every band sells out.
        top = min(ranking.edges[-1], thresholds * saturation(units))
        low = objective.lowest_mass(ranking, top)
        # A score takes a step of K stocks for each arrival, and some ten more for each period.
        self.work = units * (min(top, 2 * units) + 10 * periods) + 100 * values
        self.racers = racers or max(int(_RACE_WORK / self.work), _FEWEST_RACERS)
        edges = np.unique(np.clip(ranking.edges, low, top))
        climbers = max(self.racers // objective.racers_to_a_climber, _FEWEST_RACERS)
        self.climber = Climber(self._score, edges, self._batch, climbers)

    def _score(self, vectors: Integers, masses: Array) -> Array:
        self.tick()
        return self.objective.score(self.ranking, vectors, masses)

    def _batch(self, second: int) -> int:
        """How many rules to score at once, if this is their highest second switch."""
        stocks, rows = self.objective.size(self.ranking, second)
        numbers = rows * (self.thresholds + 1)
        return max(min(_CACHE // stocks, _MEMORY // numbers), 1)

    def tries_all(self, thresholds: int) -> bool:
        """Whether the vectors of this many switches are few enough to give each a start."""
        count = math.comb(self.ranking.units - 1, thresholds - 1)
        return count <= min(_ALL_VECTORS, _ALL_VECTORS_WORK / self.work)
