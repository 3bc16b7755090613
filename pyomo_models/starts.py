"""Starting schedules that keep off the plateaus where Theta is close to 1."""

import math
from collections.abc import Sequence

from .problem import Problem
from .schedule import Schedule, mode
from .words import Word


def _within_horizon(problem: Problem, word: Word, lengths: Sequence[float]) -> Schedule:
    scale = min(1.0, problem.horizon / sum(lengths))
    return Schedule(zip(word, (scale * length for length in lengths), strict=True))


def _band_size(problem: Problem, r: int) -> int:
    return problem.switches[r - 1] - problem.floor(r)


def informed_schedule(problem: Problem, word: Word) -> Schedule:
    """The shape that optima have: sell each band on the way up, then descend by `+` levels."""
    lengths = []
    for j, level in enumerate(word):
        size = _band_size(problem, mode(level))
        if level.endswith("+"):
            lengths.append(0.05 if level in word[j + 1 :] else 0.5)
        elif level in word[:j]:
            lengths.append(0.05)
        else:
            lengths.append(max(size - math.sqrt(size), 0.7) if level == "1" else 0.85 * size)
    return _within_horizon(problem, word, lengths)


def scattered_schedule(problem: Problem, word: Word, point: Sequence[float]) -> Schedule:
    """Map a point of the unit cube, of dimension m + len(word), to a schedule.

    Each mode lasts its band's size give or take a few standard deviations, and that time is
    split at random among the mode's segments.
    """
    count = problem.thresholds
    weights = [-math.log(1 - 0.999 * u) + 1e-3 for u in point[count:]]
    lengths = [0.0] * len(word)
    for r in range(1, count + 1):
        size = _band_size(problem, r)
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
    return _within_horizon(problem, word, lengths)


def shifted_schedule(schedule: Schedule, source: Problem, target: Problem) -> Schedule:
    """Carry a schedule over to a neighbouring switching vector by following the band sizes."""
    lengths = []
    for j, (level, length) in enumerate(schedule):
        if not level.endswith("+") and level not in schedule.word[:j]:
            length += _band_size(target, mode(level)) - _band_size(source, mode(level))
        lengths.append(max(length, 0.01))
    return _within_horizon(target, schedule.word, lengths)
