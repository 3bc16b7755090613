"""Starting schedules for a ladder. No lemma gives the shape of its worst case."""

import math
from collections.abc import Sequence

from .ladder import Ladder
from .problem import Problem, saturation, short_total
from .schedule import Schedule, mode
from .words import Word

_LATE = 0.3  # of a deviation, for each segment that sells no band
_LEAST_BAND = 0.5  # a mode is tried even where hardly any unit is on its rung
_LONG_SHARE = 0.3  # of the starts, in which a mode that some rule never serves is long


def _mean_band(ladder: Ladder, r: int) -> float:
    """The mean number of units on rung r."""
    mean = sum(rule.weight * (rule.floor(r - 1) - rule.floor(r)) for rule in ladder.rules)
    return max(mean, _LEAST_BAND)


def short_ladder_total(ladder: Ladder) -> float:
    """The short bound on S. A rule that starts on a later rung can be made to wait that long."""
    first_rungs = {rule.rungs[0] for rule in ladder.rules}
    return len(first_rungs) * short_total(Problem((ladder.units,)))


def longest_ladder_total(ladder: Ladder) -> float:
    """The time to empty each rung in turn, and to take every mass as far as it matters."""
    return (ladder.rungs + 1) * saturation(ladder.units)


def scattered_on_ladder(ladder: Ladder, word: Word, point: Sequence[float]) -> Schedule:
    """Map a point of the unit cube, of dimension n + len(word), to a schedule.

    The first segment of each mode lasts about as long as its rung has units, and the others are
    short.
    """
    count = ladder.rungs
    modes = [mode(level) for level in word]
    last_first_rung = max(rule.rungs[0] for rule in ladder.rules)
    spreads = [_LATE * math.sqrt(_mean_band(ladder, r)) for r in modes]
    lengths = [u * spread for u, spread in zip(point[count:], spreads, strict=True)]
    for r in set(modes):
        band = _mean_band(ladder, r)
        bulk = max(band - 2 * point[r - 1] * math.sqrt(band), 0.0)
        if r < last_first_rung and point[r - 1] < _LONG_SHARE:
            bulk = short_total(Problem((ladder.units,)))
        lengths[modes.index(r)] += bulk
    return Schedule(zip(word, lengths, strict=True))


def middle_start(ladder: Ladder, word: Word) -> Schedule:
    """The start at the centre of that cube."""
    return scattered_on_ladder(ladder, word, [0.5] * (ladder.rungs + len(word)))
