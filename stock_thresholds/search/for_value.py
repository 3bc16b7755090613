"""The search for the highest expected value.

The value has a peak for each good choice of fares, so the search keeps the best rule of each
choice. The leading ones take steps by the gains of opening fares. Steps stall just short of a peak,
since switches are whole numbers, so a climb then tries the neighbouring ones. The two take turns.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from pyomo_models.problem import all_vectors

from ..rules.ranking import Ranking
from .bands_step import evenly, nearest, steps
from .moves import WORTHWHILE, Candidate, along, carried, shifted
from .slopes import times_and_costs
from .space import SCORE_ERROR, Objective, Space
from .trust_region import Strides

_LOADS = (0.8, 1, 1.2, 1.5, 2, 3)  # a start's masses over its switches: from tight to loose
_LEADERS = 8  # choices of fares that take steps; with fewer, the best is sometimes dropped early
_STALLED = 1e-6  # a smaller gain ends a rule's steps, since a climb is quicker at the rest
_ONWARD = (2, 4)  # multiples of a rule's last move, which follow a ridge
_CLIMB = Strides(0.3, 1e-3, 1e-7)  # it leaves about the score's own error
_REACH = 30  # stocks above the second switch that the chain holds, about

Choice = tuple[int, ...]  # for each band, the end or the middle of a fare that is nearest


class _Pool:
    """The best rule so far for each choice of fares."""

    def __init__(self, space: Space) -> None:
        self._space = space
        edges = space.climber.edges
        # One large fare can hold two peaks, so its middle counts as a choice too.
        self._marks = np.union1d(edges, (edges[1:] + edges[:-1]) / 2)
        self._seen: set[tuple[tuple[int, ...], bytes]] = set()
        self._best: dict[Choice, Candidate] = {}
        self._stepped: dict[Choice, Candidate] = {}  # where each last took steps from

    def attempt(self, rules: Iterable[Candidate]) -> None:
        """Score the rules that are new."""
        by_key = {(rule.switches, rule.masses.tobytes()): rule for rule in rules}
        fresh = [rule for key, rule in by_key.items() if key not in self._seen]
        self._seen.update(by_key)
        for rule in self._space.climber.ranked(fresh):
            choice = tuple(nearest(self._marks, rule.masses).tolist())
            if choice not in self._best or rule.score > self._best[choice].score:
                self._best[choice] = rule

    def leaders(self) -> dict[Choice, Candidate]:
        """The best choices, the best first."""
        ranked = sorted(self._best.items(), key=lambda item: -item[1].score)
        return dict(ranked[:_LEADERS])

    def best(self) -> Candidate:
        """The best rule of all."""
        return max(self._best.values(), key=lambda rule: rule.score)

    def _still_gaining(self) -> dict[Choice, Candidate]:
        top = self.best().score
        gaining = {}
        for choice, rule in self.leaders().items():
            before = self._stepped[choice].score if choice in self._stepped else -np.inf
            if rule.score - before > max(_STALLED, WORTHWHILE * (top - rule.score)):
                gaining[choice] = rule
        return gaining

    def step_until_stalled(self) -> None:
        """Let the leaders take steps, side by side."""
        while movers := self._still_gaining():
            switches = np.array([rule.switches for rule in movers.values()])
            masses = np.array([rule.masses for rule in movers.values()])
            times, costs = times_and_costs(self._space.ranking, switches, masses)
            proposed = []
            for (choice, rule), time, cost in zip(movers.items(), times, costs, strict=True):
                proposed += steps(self._space, rule, time, cost)
                proposed += along(self._stepped.get(choice, rule), rule, _ONWARD)
            self._stepped.update(movers)
            self.attempt(proposed)


def _starts(space: Space) -> list[Candidate]:
    """Single thresholds over the whole range, and masses that fall with the stock."""
    units, count = space.ranking.units, space.thresholds
    places = np.arange(count, 0, -1)
    crowding_low = places + (units - count) * places**2 // count**2
    switches = space.switches or tuple(crowding_low.tolist())
    edges = space.climber.edges
    even = evenly(edges[0], edges[-1])
    single = [np.full(count, mass) for mass in np.union1d(even, edges[nearest(edges, even)])]
    falling = [load * np.array(switches, float) for load in _LOADS]
    return [Candidate(0.0, switches, masses) for masses in single + falling]


def _neighbours(space: Space, rule: Candidate) -> list[Candidate]:
    vectors = [] if space.switches else shifted(rule.switches, 1)
    return [rule._replace(switches=vector) for vector in vectors]


def peaks(space: Space, seeds: Sequence[Candidate]) -> list[Candidate]:
    """The best rules found, the best first."""
    pool = _Pool(space)
    pool.attempt([*seeds, *_starts(space)])
    pool.step_until_stalled()
    rivals = list(pool.leaders().values())
    if not space.switches and space.tries_all(space.thresholds):
        vectors = all_vectors(space.ranking.units, space.thresholds)
        rivals += [carried(pool.best(), vector) for vector in vectors]
    while True:
        best = pool.best()
        pool.attempt([space.climber.climb([best, *rivals, *_neighbours(space, best)], _CLIMB)])
        pool.step_until_stalled()
        if pool.best().score < best.score + _CLIMB.gain:
            return list(pool.leaders().values())
        rivals = []


def polished(space: Space, best: Candidate) -> Candidate:
    """The top of the peak that a rule is already near."""
    return space.climber.until_settled(best, lambda rule: _neighbours(space, rule), _CLIMB)


def _size(ranking: Ranking, second: int) -> tuple[int, int]:
    return min(second + _REACH, ranking.units), len(ranking.forecast.periods)


OBJECTIVE = Objective(
    score=Ranking.value,
    unit=lambda ranking: ranking.prophet,
    lowest_mass=lambda ranking, top: min(ranking.edges[1], top),  # refusing the top never pays
    size=_size,
    racers_to_a_climber=4,  # the steps have done most of the choosing before a climb
    peaks=peaks,
    polished=polished,
    starts_from_baselines=True,
    sketch_from=100,
    no_loss=2e-8,
    margin=SCORE_ERROR,
)
