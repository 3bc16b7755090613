"""Starting schedules and controls that keep off the plateaus where Theta is close to 1."""

import math
from collections.abc import Sequence

import scipy

from .arrays import Array
from .controls import Controls, averaged
from .discretization import Discretization, even_shares, lead
from .evaluation import evaluate
from .problem import Problem, band_size, saturation, short_total
from .schedule import Schedule, mode
from .words import Word, short_word

_IDLE = 0.02  # for a segment that optima leave out: short, yet clear of its bound
_SHORTEST_CLIMB = 0.1  # a mode is tried even where the fit below leaves it no time
# These three are fitted to the optima of random vectors with K up to 200.
_HELD_BACK = 0.6  # a mode ends the sooner, the more of the stock lies below its floor
_CLIMB_DEVIATIONS = 0.9  # and this many standard deviations before its stock would be gone
_DESCENT_DEVIATIONS = 0.8  # a level r+ lasts this many times the root of its floor
_TOP_TOLERANCE = 1e-3  # of the top level's length; a start needs no more


def within_horizon(problem: Problem, word: Word, lengths: Sequence[float]) -> Schedule:
    """The schedule of these lengths, shrunk if it would last longer than M."""
    scale = min(1.0, problem.horizon / sum(lengths))
    return Schedule(zip(word, (scale * length for length in lengths), strict=True))


def _climb_and_descent(problem: Problem, word: Word) -> list[float]:
    """Lengths for one climb through the modes and one descent by `+` levels."""
    lengths = [_IDLE] * len(word)
    modes = [mode(level) for level in word]
    elapsed = 0.0
    for r in sorted(set(modes)):
        floor = problem.floor(r)
        above = problem.units - floor
        end = above * (1 - _HELD_BACK * floor / problem.units)
        end -= _CLIMB_DEVIATIONS * math.sqrt(above)
        climb = modes.index(r)
        lengths[climb] = max(end - elapsed, _SHORTEST_CLIMB)
        elapsed += lengths[climb]
        descents = [j for j, level in enumerate(word) if level == f"{r}+" and j > climb]
        if descents:
            lengths[descents[-1]] = _DESCENT_DEVIATIONS * math.sqrt(floor)
    return lengths


def informed_schedule(problem: Problem, word: Word) -> Schedule:
    """The shape that optima have: one climb, one descent, and `in_stock` equal to `flood`."""
    lengths = _climb_and_descent(problem, word)
    top = str(problem.thresholds)
    if top not in word:
        return within_horizon(problem, word, lengths)

    def with_top(length: float) -> Schedule:
        lengths[word.index(top)] = length
        return within_horizon(problem, word, lengths)

    def surplus(length: float) -> float:
        ratios = evaluate(problem, with_top(length)).ratios
        return ratios["in_stock"] - ratios["flood"]

    longest = saturation(problem.units)
    if surplus(_SHORTEST_CLIMB) <= 0:
        return with_top(_SHORTEST_CLIMB)
    if surplus(longest) >= 0:
        return with_top(longest)
    return with_top(scipy.optimize.brentq(surplus, _SHORTEST_CLIMB, longest, xtol=_TOP_TOLERANCE))


def short_schedule(problem: Problem, word: Word) -> Schedule:
    """The informed schedule, shrunk to fit `short_total`. The models start from it."""
    informed = informed_schedule(problem, word)
    scale = min(1.0, short_total(problem) / informed.total)
    return Schedule((level, scale * length) for level, length in informed)


def scattered_schedule(problem: Problem, word: Word, point: Sequence[float]) -> Schedule:
    """Map a point of the unit cube, of dimension m + len(word), to a schedule.

    Each mode lasts its band's size give or take a few standard deviations, and that time is
    split at random among the mode's segments.
    """
    count = problem.thresholds
    weights = [-math.log(1 - 0.999 * u) + 1e-3 for u in point[count:]]
    lengths = [0.0] * len(word)
    for r in range(1, count + 1):
        size = band_size(problem, r)
        time = max(size + (3 * point[r - 1] - 1.5) * math.sqrt(size), 0.2)
        places = [j for j, level in enumerate(word) if mode(level) == r]
        if not places:
            continue
        # Most of a wide band must sell before anything else matters.
        bulk = max(time - 3 * math.sqrt(size), 0.0)
        total = sum(weights[j] for j in places)
        for j in places:
            lengths[j] = (time - bulk) * weights[j] / total
        lengths[places[0]] += bulk
    return within_horizon(problem, word, lengths)


def shifted_schedule(schedule: Schedule, source: Problem, target: Problem) -> Schedule:
    """Carry a schedule over to a neighbouring switching vector by following the band sizes."""
    lengths = []
    for j, (level, length) in enumerate(schedule):
        if not level.endswith("+") and level not in schedule.word[:j]:
            length += band_size(target, mode(level)) - band_size(source, mode(level))
        lengths.append(max(length, 0.01))
    return within_horizon(target, schedule.word, lengths)


def planned_durations(problem: Problem, mesh: Discretization, total: float) -> Array:
    """Equal elements that last `total` in active time, after any lead."""
    first = lead(problem, mesh)
    durations = even_shares(problem, mesh) * (total - first)
    durations[0] += first
    return durations


def on_clock(active: Controls, clock: str) -> Controls:
    """Controls in active time, or the same adversary within a calendar time of 1."""
    if clock == "active":
        return active
    total = active.edges[-1]
    return Controls(active.durations / total, active.rates * total)


def evened(problem: Problem, mesh: Discretization, controls: Controls) -> Controls:
    """The controls' means over the elements of a uniform mesh."""
    return averaged(controls, planned_durations(problem, mesh, controls.edges[-1]))


def informed_controls(problem: Problem, mesh: Discretization) -> Controls:
    """The short schedule's means over the elements of a mesh."""
    schedule = short_schedule(problem, short_word(problem.thresholds))
    return on_clock(evened(problem, mesh, Controls.of(schedule, problem.thresholds)), mesh.clock)
