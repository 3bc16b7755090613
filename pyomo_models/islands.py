"""The paper's own variables (S, nested islands, masses A), to and from schedules."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from .problem import InputError
from .schedule import Schedule, check_levels, mode

Interval = tuple[float, float]
Run = tuple[int, float]

_ROUNDING = 1e-9


@dataclass(frozen=True)
class PaperVariables:
    """An adversary in the paper's variables.

    Attributes
    ----------
    total
        S, the expected arrivals above the first threshold.
    islands
        For i = 2..m, the intervals (a, b) on which beta^i is on. They are measured in collapsed
        time: a clock that runs only while beta^(i-1) is on.
    masses
        A_1, ..., A_{m-1}: the time for which each alpha^i is on.
    """

    total: float
    islands: tuple[tuple[Interval, ...], ...]
    masses: tuple[float, ...]

    def two_thresholds(self) -> tuple[float, float, float, float]:
        """(S, a, b, Lambda_1), which exist for m = 2 and a single island.

        Returns
        -------
        tuple of float
            The paper's z.

        Raises
        ------
        InputError
            For another m, or several islands.
        """
        if len(self.islands) != 1 or len(self.islands[0]) > 1:
            raise InputError("(S, a, b, Lambda_1) needs m = 2 and one island. Read `islands`.")
        a, b = self.islands[0][0] if self.islands[0] else (self.total, self.total)
        return self.total, a, b, self.masses[0]


def paper_variables(schedule: Schedule, thresholds: int) -> PaperVariables:
    """Describe a schedule in the paper's terms. Rebuilding it fills late, never raising Theta.

    Parameters
    ----------
    schedule
        The adversary.
    thresholds
        m.

    Returns
    -------
    PaperVariables
        S, the islands and the masses.

    Raises
    ------
    InputError
        If the schedule has a level above m.
    """
    check_levels(schedule.word, thresholds)
    islands = []
    for i in range(2, thresholds + 1):
        clock = 0.0
        found: list[Interval] = []
        for level, length in schedule.simplified():
            if mode(level) >= i:
                start = found.pop()[0] if found and found[-1][1] == clock else clock
                found.append((start, clock + length))
            if mode(level) >= i - 1:
                clock += length
        islands.append(tuple(found))
    masses = tuple(schedule.mass(i) for i in range(1, thresholds))
    return PaperVariables(schedule.total, tuple(islands), masses)


def _raise_islands(runs: list[Run], i: int, islands: Sequence[Interval]) -> list[Run]:
    """Lift the parts of mode i-1 that lie in the islands to mode i."""
    ends = [end for island in islands for end in island]
    room = sum(length for r, length in runs if r == i - 1)
    chain = [0.0, *ends, room + _ROUNDING]
    paired = all(len(island) == 2 for island in islands)
    if not paired or not all(a <= b for a, b in pairwise(chain)):
        raise InputError(
            f"The islands of level {i} must be pairs (a, b) in rising order inside [0, {room:g}], "
            f"the active time of level {i - 1}; got {list(islands)}."
        )
    lifted, clock = [], 0.0
    for r, length in runs:
        if r != i - 1:
            lifted.append((r, length))
            continue
        cuts = [clock, *(min(max(end, clock), clock + length) for end in ends), clock + length]
        lifted += [(r + n % 2, cuts[n + 1] - cuts[n]) for n in range(len(cuts) - 1)]
        clock += length
    return [run for run in lifted if run[1] > 0]


def schedule_from_islands(
    total: float, islands: Sequence[Sequence[Interval]], masses: Sequence[float]
) -> Schedule:
    """Build the schedule with horizon S, islands for levels 2..m, and late-filled masses A.

    Parameters
    ----------
    total
        S, the expected arrivals above the first threshold.
    islands
        For i = 2..m, the intervals (a, b) on which beta^i is on. They are measured in collapsed
        time: a clock that runs only while beta^(i-1) is on.
    masses
        A_1, ..., A_{m-1}: the time for which each alpha^i is on.

    Returns
    -------
    Schedule
        Each alpha^i is on as late as it can be.

    Raises
    ------
    InputError
        If islands overlap or do not fit, or a mass cannot be reached.
    """
    if not 0 <= total < math.inf:
        raise InputError(f"S must be finite and at least 0, not {total!r}.")
    if len(islands) != len(masses):
        raise InputError("Give one list of islands and one mass for each of the levels 2..m.")
    runs: list[Run] = [(1, total)]
    for i, intervals in enumerate(islands, start=2):
        runs = _raise_islands(runs, i, intervals)

    spare = {}
    for i, mass in enumerate(masses, start=1):
        forced = sum(length for r, length in runs if r > i)
        most = sum(length for r, length in runs if r >= i)
        if not forced - _ROUNDING <= mass <= most + _ROUNDING:
            raise InputError(f"A_{i} must lie in [{forced:g}, {most:g}], not at {mass!r}.")
        spare[i] = max(mass - forced, 0.0)

    backwards = []
    for r, length in reversed(runs):
        filled = min(spare.get(r, 0.0), length)
        spare[r] = spare.get(r, 0.0) - filled
        backwards += [(f"{r}+", filled), (str(r), length - filled)]
    return Schedule(reversed(backwards)).simplified(1e-14 * total)


def two_threshold_schedule(total: float, a: float, b: float, mass: float) -> Schedule:
    """Build the schedule of the paper's z = (S, a, b, Lambda_1).

    Parameters
    ----------
    total
        S, the expected arrivals above the first threshold.
    a, b
        When beta^2 comes on and goes off, with 0 <= a <= b <= S.
    mass
        Lambda_1, the time for which alpha^1 is on, from b - a to S.

    Returns
    -------
    Schedule
        With alpha^1 on as late as it can be.

    Raises
    ------
    InputError
        If a number is outside its range.
    """
    return schedule_from_islands(total, [[(a, b)]], [mass])
