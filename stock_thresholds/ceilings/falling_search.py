"""The worst stream of falling blocks, by an exchange method.

A trust-region step moves the values and masses so that the best of the known rules earns less. The
best rules on the new stream become known, and so on. A step exploits any rule that is not known,
so a stream's figure always comes from a fresh search over all rules.

The first stream is the worst rising one, with near-equal blocks merged. One vector gets a second
start, with a second flood after the first, which is worse for high switches.

A *point* is a stream with a rare reward of 1: each block's rise in value, then each block's mass
but the flood's.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from pyomo_models.arrays import Array
from pyomo_models.evaluation import prophet_sales
from pyomo_models.problem import Vector, saturation

from ..errors import SolveError
from ..parallel import Progress
from .falling_rules import Rules, best_rule, climbed, earned, joined, peaks
from .streams import Releases, Stream, prophet_value

Known = dict[Vector, Rules]

_ALIKE = 1e-3  # of the prophet's value: blocks whose merger moves less than this start as one
_MOST_BLOCKS = 10  # the time grows with their power m + 1, and later ones gain about 1e-5 each
_GAP = 2e-8  # the search ends when a step can gain no more than this
_MET = 5e-7  # a figure this near the guarantee needs no second start
_ROUNDS = 100  # a descent that takes more is crawling towards the second start
_BUDGET = 50_000  # of a descent's rounds times their work: a few minutes
_FEWEST_ROUNDS = 10  # fewer rarely gain anything
_SURVEYS = 4  # descents from one start; two are rare
_LEADING = 0.003  # a vector that earns this share less than the best is left out of the steps
_NEAR = 0.02  # and so is a rule that earns this much less
_MOST_RULES = 100  # of each vector; a step's time grows with them
_LEAST_RISE = 1e-7  # keeps the blocks' values apart
_LEAST_MASS = 1e-3  # a lighter block changes nothing
_WIDEST_RISE = 0.2  # the first trust region, in a rise; in a mass it is a standard deviation
_GROW, _SHRINK = 1.5, 0.7  # the trust region, after a gain or a failure
_NUDGE = 1e-7  # for slopes by differences: about the root of the rounding error
_SCALE = 1e4  # the LP is magnified, since its solver's tolerances are absolute


class WorstFalling(NamedTuple):
    """A stream of falling blocks, its best rule, and that rule's share of the prophet."""

    ratio: float
    stream: Stream
    rule: Releases


def _merged(stream: Stream, units: int) -> Stream:
    """The stream with near-equal neighbours made one."""
    values = list(stream.values)
    masses = list(stream.masses)
    negligible = _ALIKE * prophet_value(stream, units)
    while len(values) > 2:
        costs = -np.diff(values) * np.minimum(masses[:-1], masses[1:])
        if costs.min() > negligible and len(values) <= _MOST_BLOCKS:
            break
        first = int(costs.argmin())
        pair = slice(first, first + 2)
        values[pair] = [float(np.average(values[pair], weights=masses[pair]))]
        masses[pair] = [sum(masses[pair])]
    return Stream(stream.rare, tuple(values), tuple(masses))


def _point(stream: Stream) -> Array:
    rises = -np.diff(stream.values, append=0.0) / stream.rare
    return np.append(np.maximum(rises, _LEAST_RISE), stream.masses[:-1])


def _parts(points: Array) -> list[Array]:
    """The rises and the masses, along the first axis."""
    return np.split(points, [(len(points) + 1) // 2])


def _stream(point: Array, units: int) -> Stream:
    rises, masses = _parts(point)
    values = np.cumsum(rises[::-1])[::-1]
    return Stream(1.0, tuple(values.tolist()), (*masses.tolist(), saturation(units)))


def _shares(points: Array, known: Known) -> Array:
    """Shares of the prophet: a row for each point, and a column for each known rule."""
    units = next(iter(known))[0]
    rises, masses = _parts(points.T[..., None])
    values = np.cumsum(rises[::-1], axis=0)[::-1]
    masses = np.concatenate([masses, np.full_like(rises[:1], saturation(units))])
    prophet = 1 + (rises * prophet_sales(units, np.cumsum(masses, axis=0))).sum(axis=0)
    by_vector = [earned(switches, 1.0, values, masses, rules) for switches, rules in known.items()]
    return np.asarray(np.hstack(by_vector) / prophet)


def _step(known: Known, point: Array, reach: float) -> tuple[Array, float]:
    """The point within reach where, to first order, the best known rule earns least; that share."""
    rises, masses = _parts(point)
    widths = reach * np.append(np.full_like(rises, _WIDEST_RISE), np.sqrt(masses))
    least = np.append(np.full_like(rises, _LEAST_RISE), np.full_like(masses, _LEAST_MASS))
    lower = np.minimum(np.maximum(-widths, least - point), 0)
    *nudged, here = _shares(point + _NUDGE * np.eye(len(point) + 1, len(point)), known)
    slopes = (nudged - here).T / _NUDGE
    # The LP's variables are the move, and last the change in the best share.
    found = scipy.optimize.linprog(
        np.eye(len(point) + 1)[-1],
        A_ub=np.column_stack([slopes, -np.ones_like(here)]),
        b_ub=_SCALE * (here.max() - here),
        bounds=[*zip(_SCALE * lower, _SCALE * widths, strict=True), (None, None)],
    )
    if not found.success:
        raise SolveError(f"An LP of the search for falling blocks failed: {found.message}")
    *move, change = found.x / _SCALE
    return np.maximum(point + move, least), float(here.max() + change)


def _pruned(rules: Rules, switches: Vector, point: Array) -> Rules:
    """The best rules at this point, without repeats."""
    shares = _shares(point[None], {switches: rules})[0]
    _, rising = np.unique(shares.round(11), return_index=True)
    near = rising[shares[rising] > shares.max() - _NEAR]
    return rules.picked(near[-_MOST_RULES:])


def _climbed_from(starts: Known, stream: Stream) -> tuple[Known, float]:
    """Each vector's rules after a climb on this stream, and the largest share."""
    found = {}
    most = 0.0
    for vector, rules in starts.items():
        ends, heights = climbed(stream, vector, rules)
        found[vector] = ends.picked(np.argsort(heights)[-_MOST_RULES:])
        most = max(most, heights.max())
    return found, most / prophet_value(stream, vector[0])


def _rounds(vectors: Sequence[Vector]) -> int:
    """Fewer for a large search. A scan's time grows about as K to the power m - 1."""
    work = len(vectors) * vectors[0][0] ** (len(vectors[0]) - 1)
    return min(max(_BUDGET // work, _FEWEST_ROUNDS), _ROUNDS)


def _descended(
    start: Array, vectors: Sequence[Vector], careful: bool, guarantee: float, progress: Progress
) -> tuple[Array, float]:
    """A local minimum of the best rule's share. If `careful`, each scan is thorough."""
    known: Known = {}
    latest: Known = {}
    best = tried = start
    figure = math.inf
    reach = 1.0
    rounds = _rounds(vectors)
    for turn in range(rounds):
        stream = _stream(tried, vectors[0][0])
        # Most steps fail, and the latest rules show that without a scan.
        found, share = _climbed_from(latest, stream) if latest else ({}, 0.0)
        if share < figure:
            scanned = {vector: peaks(stream, vector, ridges=careful) for vector in vectors}
            latest, share = _climbed_from(scanned, stream)
            found = latest
        if share < figure:
            figure = share
            best = tried
            reach = min(_GROW * reach, 1.0)
        else:
            reach *= _SHRINK
        if figure < guarantee + _GAP:
            break
        for vector, rules in found.items():
            known[vector] = _pruned(joined([known.get(vector, rules), rules]), vector, best)
        tried, hoped = _step(known, best, reach)
        if abs(figure - hoped) < _GAP:
            break
        progress(turn, rounds)
    return best, figure


def _leaders(rules: list[Releases], stream: Stream) -> set[Vector]:
    """The vectors whose rules may come to be the best."""
    leading = max(rules).value - _LEADING * prophet_value(stream, rules[0].switches[0])
    return {rule.switches for rule in rules if rule.value > leading}


def _quick_rules(stream: Stream, vectors: Sequence[Vector]) -> list[Releases]:
    return [best_rule(stream, switches, ridges=False) for switches in vectors]


def best_rules(stream: Stream, vectors: Sequence[Vector]) -> list[Releases]:
    """The best rules of the vectors that may win, by a thorough scan. The best comes first."""
    leaders = _leaders(_quick_rules(stream, vectors), stream)
    return sorted((best_rule(stream, switches, ridges=True) for switches in leaders), reverse=True)


def _worst_from(
    point: Array, vectors: Sequence[Vector], guarantee: float, to_beat: float, progress: Progress
) -> WorstFalling | None:
    """Descend until a thorough scan of all vectors finds no better rule than the descent knew."""
    units = vectors[0][0]
    stream = _stream(point, units)
    leaders = _leaders(_quick_rules(stream, vectors), stream)
    missed_a_rule = False
    for _ in range(_SURVEYS):
        point, figure = _descended(point, sorted(leaders), missed_a_rule, guarantee, progress)
        if figure >= to_beat:
            return None
        stream = _stream(point, units)
        rules = best_rules(stream, vectors)
        ratio = rules[0].value / prophet_value(stream, units)
        if ratio < figure + _GAP:
            break
        missed_a_rule = rules[0].switches in leaders
        leaders |= _leaders(rules, stream)
    return WorstFalling(ratio, stream, rules[0]) if ratio < to_beat else None


def worst_falling_stream(
    rising: Stream, vectors: Sequence[Vector], guarantee: float, to_beat: float, progress: Progress
) -> WorstFalling | None:
    """The worst stream found from a rising one, if its figure is under `to_beat`.

    The search ends early if it meets the `guarantee`.
    """
    units = vectors[0][0]
    start = _point(_merged(rising, units))
    found = _worst_from(start, vectors, guarantee, to_beat, progress)
    figure = found.ratio if found else to_beat
    if len(vectors) > 1 or len(start) == 1 or figure < guarantee + _MET:
        return found
    # High switches do worse where the block after the flood is a second flood.
    start[-1] = saturation(units)
    return _worst_from(start, vectors, guarantee, figure, progress) or found
