"""Levels, and schedules of them: the extreme adversaries."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from numbers import Real
from typing import NamedTuple

from .problem import InputError


@lru_cache(maxsize=256)
def rank(level: str) -> int:
    """The place of a level in the order 1 < 1+ < 2 < 2+ < ..., counted from 0."""
    match = re.fullmatch(r"([1-9][0-9]{0,3})(\+?)", level)
    if not match:
        raise InputError(f"{level!r} is not a level. Levels are written 1, 1+, 2, 2+, ...")
    return 2 * int(match[1]) - 2 + len(match[2])


def mode(level: str) -> int:
    """r for the levels `r` and `r+`: beta^1..beta^r are on."""
    return rank(level) // 2 + 1


def alpha_on(level: str, i: int) -> bool:
    """Whether alpha^i is on, which it is from level `i+` up."""
    return rank(level) >= 2 * i - 1


def levels(thresholds: int) -> tuple[str, ...]:
    """All 2m - 1 levels in rising order."""
    rising = []
    for r in range(1, thresholds):
        rising += [str(r), f"{r}+"]
    return (*rising, str(thresholds))


def check_levels(word: Iterable[str], thresholds: int) -> None:
    """Refuse a level above the top one."""
    for level in word:
        if rank(level) > 2 * thresholds - 2:
            raise InputError(
                f"Level {level} does not exist for m = {thresholds}. "
                f"Use {' '.join(levels(thresholds))}."
            )


class Segment(NamedTuple):
    """A stretch of active time spent at one level.

    Attributes
    ----------
    level
        One of "1", "1+", "2", ..., "m".
    length
        In expected arrivals above the first threshold.
    """

    level: str
    length: float


@dataclass(frozen=True, init=False)
class Schedule:
    """An adversary whose controls are all 0 or 1.

    At level `r`, beta^1..beta^r are on. At level `r+`, alpha^r is on as well.

    Parameters
    ----------
    segments
        Pairs (level, length) in time order, as in `[("1", 0.9), ("2", 0.7), ("1+", 0.5)]`. A length
        is in expected arrivals above the first threshold.

    Raises
    ------
    InputError
        If a level is misspelled, or a length is negative or infinite.
    """

    segments: tuple[Segment, ...]

    def __init__(self, segments: Iterable[tuple[str, float]]) -> None:
        try:
            pairs = [(str(level), length) for level, length in segments]
        except (TypeError, ValueError):
            raise InputError("Give a schedule as (level, length) pairs: [('1+', 0.5)].") from None
        for level, length in pairs:
            rank(level)
            if not isinstance(length, Real) or not 0 <= float(length) < math.inf:
                raise InputError(f"A length must be finite and at least 0, not {length!r}.")
        object.__setattr__(self, "segments", tuple(Segment(a, float(h)) for a, h in pairs))

    def __iter__(self) -> Iterator[Segment]:
        return iter(self.segments)

    def __len__(self) -> int:
        return len(self.segments)

    def __repr__(self) -> str:
        return f"Schedule([{', '.join(f'({a!r}, {h:.6g})' for a, h in self)}])"

    @property
    def word(self) -> tuple[str, ...]:
        """The levels without their lengths."""
        return tuple(level for level, _ in self)

    @property
    def lengths(self) -> tuple[float, ...]:
        """The lengths without their levels."""
        return tuple(length for _, length in self)

    @property
    def total(self) -> float:
        """S, the total active time."""
        return math.fsum(self.lengths)

    def mass(self, i: int) -> float:
        """A_i, the time spent at level `i+` or above.

        Parameters
        ----------
        i
            From 1 to m - 1.

        Returns
        -------
        float
            In expected arrivals.
        """
        return math.fsum(length for level, length in self if alpha_on(level, i))

    def simplified(self, shortest: float = 0.0) -> "Schedule":
        """Drop segments no longer than `shortest` and join equal neighbours.

        Parameters
        ----------
        shortest
            A length, in expected arrivals.

        Returns
        -------
        Schedule
            The same adversary, if `shortest` is 0.
        """
        kept = (segment for segment in self if segment.length > shortest)
        runs = groupby(kept, key=lambda segment: segment.level)
        return Schedule((level, math.fsum(h for _, h in run)) for level, run in runs)
