"""A start that the user gives: a schedule, or an earlier result."""

import math
from typing import Protocol, runtime_checkable

from pyomo_models import InputError, Problem, Schedule
from pyomo_models.schedule import check_levels
from pyomo_models.starts import informed_schedule, within_horizon
from pyomo_models.words import Word, contains


@runtime_checkable
class HasSchedule(Protocol):
    """A result of either model."""

    @property
    def schedule(self) -> Schedule: ...


def checked_start(problem: Problem, start: Schedule | HasSchedule) -> Schedule:
    """The start's schedule, shrunk to the horizon if need be."""
    schedule = start.schedule if isinstance(start, HasSchedule) else start
    if not isinstance(schedule, Schedule):
        raise InputError(f"The start must be a Schedule or a result of solve, not {start!r}.")
    schedule = schedule.simplified()
    if not len(schedule):
        raise InputError("The start has no length. Give a schedule with some time in it.")
    check_levels(schedule.word, problem.thresholds)
    return within_horizon(problem, schedule.word, schedule.lengths)


def on_word(problem: Problem, start: Schedule, word: Word) -> Schedule:
    """The start, if the word holds it. Else the word's usual shape, with its time at each level."""
    if contains(word, start.word):
        return start
    usual = informed_schedule(problem, word)

    def time_at(schedule: Schedule, wanted: str) -> float:
        return math.fsum(length for level, length in schedule if level == wanted)

    return Schedule(
        (level, length * time_at(start, level) / time_at(usual, level)) for level, length in usual
    )
