"""The search for the highest cover ratio. That is a minimum of many scores, so it has kinks.

A switch often pays only once the thresholds have followed it. So each stage proposes many rules,
climbs from them side by side, and keeps the winner. The first adds one threshold at a time. The
second shifts each switch, and scans each threshold over its whole range.

The gains of opening fares do not help here: they are slopes of one score.
"""

from collections.abc import Sequence

import numpy as np

from pyomo_models.problem import Vector, all_vectors

from ..rules.ranking import Ranking
from .moves import Candidate, additions, carried, shifted
from .space import SLACK, Objective, Space
from .trust_region import Strides, moved

_EXPLORE = Strides(1.0, 0.02, 0.0)  # from thresholds that were made for other switches
_REFINE = Strides(0.3, 0.01, 2e-6)  # from a near miss; it leaves about 1e-6 of the score
_POLISH = Strides(0.05, 1e-7, 3e-8)  # at a kink, the error is of first order in the step

# A band that is new or has moved may pay only with a threshold far from its old one.
_FACTORS = np.array([1.3, 0.8, 0.6, 0.4, 0.2, 0.05])
_SCAN = 40  # values near a threshold that a scan tries, and half as many over the whole range
_PEAKS = 3  # of each scan, that are climbed
_NEARLY_CLOSED = 1e-9  # of the largest mass; the cover ratio may want the top value rationed


def _scanned(space: Space, best: Candidate) -> list[Candidate]:
    """The peaks met by moving one threshold at a time across its whole range."""
    edges = space.climber.edges
    even = np.linspace(edges[0] ** 0.5, edges[-1] ** 0.5, _SCAN // 2) ** 2
    peaks = []
    for i, mass in enumerate(best.masses):
        near = edges[np.argsort(np.abs(edges**0.5 - mass**0.5), kind="stable")[:_SCAN]]
        tried = moved(best.masses, i, np.union1d(near, even))
        line = space.climber.line(best.switches, tried)
        padded = np.pad(line, 1, constant_values=-1)
        tops = np.flatnonzero((line > padded[:-2]) & (line >= padded[2:]))
        highest = tops[np.argsort(-line[tops], kind="stable")[:_PEAKS]]
        peaks += [Candidate(line[n], best.switches, tried[n]) for n in highest]
    return peaks


def _fitted(space: Space, source: Candidate, rules: list[Candidate]) -> list[Candidate]:
    """Each rule as it is, or with a better threshold at a switch that the source lacks."""
    tried = []
    for rule in rules:
        new = [i for i, s in enumerate(rule.switches) if s not in source.switches]
        scans = (moved(rule.masses, i, rule.masses[i] * _FACTORS) for i in new)
        tried += [rule._replace(masses=masses) for masses in np.vstack([rule.masses, *scans])]
    worst_first = space.climber.ranked(tried)[::-1]
    best_of_each_vector = {rule.switches: rule for rule in worst_first}
    return list(best_of_each_vector.values())


def _best_of(space: Space, source: Candidate, vectors: Sequence[Vector]) -> Candidate:
    starts = _fitted(space, source, [carried(source, vector) for vector in vectors])
    return space.climber.climb(starts, _EXPLORE)


def _built_up(space: Space) -> Candidate:
    units = space.ranking.units
    single = Candidate(0.0, (units,), np.minimum(space.climber.edges[-1:], units))
    best = space.climber.climb(_scanned(space, single), _EXPLORE)
    if space.switches:
        return _best_of(space, best, [space.switches])
    for count in range(2, space.thresholds + 1):
        every = space.tries_all(count)
        vectors = list(all_vectors(units, count)) if every else additions(best.switches)
        best = _best_of(space, best, vectors)
    return best


def _improved(space: Space, starts: list[Candidate]) -> Candidate:
    best = space.climber.climb(starts, _REFINE)

    def rivals(rule: Candidate) -> list[Candidate]:
        vectors = [] if space.switches else shifted(rule.switches)
        shifts = space.climber.ranked([rule._replace(switches=vector) for vector in vectors])
        return _scanned(space, rule) + _fitted(space, rule, shifts[: space.racers])

    return space.climber.until_settled(best, rivals, _REFINE)


def polished(space: Space, best: Candidate) -> Candidate:
    """The top of the peak that a rule is on."""
    return space.climber.until_settled(best, lambda rule: [], _POLISH)


def peaks(space: Space, seeds: Sequence[Candidate]) -> list[Candidate]:
    """The best rule found, alone in a list."""
    return [polished(space, _improved(space, [_built_up(space), *seeds]))]


def _size(ranking: Ranking, second: int) -> tuple[int, int]:
    periods, values = ranking.forecast.arrivals.shape
    return ranking.units, periods + values


OBJECTIVE = Objective(
    score=Ranking.cover,
    unit=lambda ranking: 1.0,
    lowest_mass=lambda ranking, top: _NEARLY_CLOSED * top,
    size=_size,
    racers_to_a_climber=1,
    peaks=peaks,
    polished=polished,
    starts_from_baselines=False,
    sketch_from=50,
    no_loss=1e-9,
    margin=-SLACK,  # on the worst instance no rule passes the guarantee
)
