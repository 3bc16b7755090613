"""PoisOPTRe for one switching vector: the best of many starts, then the checks on its word."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING

import pyomo_models
from pyomo_models import Problem, Schedule, evaluate, paper_variables
from pyomo_models.starts import informed_schedule, scattered_schedule
from pyomo_models.words import (
    MAX_SEGMENTS,
    Word,
    checked_word,
    contains,
    covering_word,
    island_bound,
    short_word,
)

from ..errors import SolveError
from ..parallel import Progress
from .multistart.given_start import on_word
from .multistart.many_starts import Program, best_of_many_starts, solved_once
from .multistart.settings import Settings
from .results.method import Structure
from .results.result import Result
from .results.switching import switching_functions
from .screening import Bound, screen

if TYPE_CHECKING:
    from solvers import Attempt

_NEGLIGIBLE_GAIN = 1e-6  # an insertion that gains less moves no printed digit
_FAILING_GAIN = 1e-3  # a converged solve leaves far less
_INSERTED = 0.05  # the length of a new segment: short, yet clear of its bound


def screening_word(word: Word, thresholds: int) -> Word:
    """The shortest word at hand whose schedules all belong to `word`."""
    short = short_word(thresholds)
    return short if contains(word, short) else word


def _program(problem: Problem, word: Word, is_custom: bool = False) -> Program:
    return Program(
        name=f"switches {problem.switches}",
        problem=problem,
        build=partial(pyomo_models.structured_model, problem, word),
        informed=partial(informed_schedule, problem, word),
        scatter=partial(scattered_schedule, problem, word),
        dimension=problem.thresholds + len(word),
        is_below_one=math.isinf(problem.horizon) and not is_custom,
    )


def _plainest(
    problem: Problem, best: Attempt[Schedule], known: Bound, settings: Settings
) -> Schedule:
    """Optima are not unique: prefer one with fewer segments, if the solver finds it as good."""
    schedule = best.point.simplified()
    start = known.schedule.simplified(1e-6)
    if 0 < len(start) < len(schedule) and not settings.is_global:
        plain = solved_once(_program(problem, start.word), start, settings)
        if plain.converged and plain.value <= best.value + 1e-10:
            return plain.point.simplified()
    return schedule


def _inserted(schedule: Schedule, level: str, time: float) -> Schedule:
    """Put a short segment in at `time`, cutting the segment there if need be."""
    segments = list(schedule)
    clock = 0.0
    for index, (there, length) in enumerate(segments):
        if time <= clock + length + 1e-9:
            before = min(max(time - clock, 0.0), length)
            parts = [(there, before), (level, _INSERTED), (there, length - before)]
            kept = [part for part in parts if part[1] > 1e-9] if length > 1e-8 else parts[1:]
            return Schedule([*segments[:index], *kept, *segments[index + 1 :]])
        clock += length
    return Schedule([*segments, (level, _INSERTED)])


def _within_island_bounds(schedule: Schedule, thresholds: int) -> bool:
    islands = paper_variables(schedule, thresholds).islands
    return all(len(found) <= island_bound(i, thresholds) for i, found in enumerate(islands, 2))


def grow(
    problem: Problem, best: Attempt[Schedule], settings: Settings
) -> tuple[Attempt[Schedule], int]:
    """Insert the most helpful level and solve again, until none helps."""
    insertions = 0
    while len(best.point) + 2 <= MAX_SEGMENTS:
        test = switching_functions(problem, best.point)
        trials = []
        for column in test.values.min(axis=0).argsort(kind="stable"):
            row = test.values[:, column].argmin()
            trial = _inserted(best.point, test.levels[column], test.times[row])
            helps = test.values[row, column] < -_NEGLIGIBLE_GAIN
            if helps and _within_island_bounds(trial, problem.thresholds):
                trials.append(trial)
        for trial in trials:
            attempt = solved_once(_program(problem, trial.word), trial, settings)
            if attempt.converged and attempt.value < best.value - 1e-9:
                best = attempt
                insertions += 1
                break
        else:
            break
    return best, insertions


def _solve_customized(
    problem: Problem,
    word: Word,
    settings: Settings,
    executor: Executor | None,
    progress: Progress | None,
    start: Schedule | None,
) -> Result:
    """The schedule stays as the solver left it, since any polishing could break a constraint."""
    program = _program(problem, word, is_custom=True)
    best, report = best_of_many_starts(program, settings, executor, progress, start, None)
    ratio = evaluate(problem, best.point).theta
    structure = Structure("custom", word, 0, switching_functions(problem, best.point).gain)
    return Result(
        problem=problem,
        ratio=ratio,
        schedule=best.point,
        starts=report,
        structure=structure,
        objective=best.objective,
        **settings.origin(),
    )


def solve_structured(
    problem: Problem,
    word: str | Sequence[str] | None,
    settings: Settings,
    executor: Executor | None = None,
    known: Bound | None = None,
    progress: Progress | None = None,
    start: Schedule | None = None,
) -> Result:
    """Minimise Theta over a word, or raise SolveError. `known` is a screening bound to beat."""
    count = problem.thresholds
    levels = checked_word(problem, word)
    if start is not None:
        start = on_word(problem, start, levels)
    if settings.customize:
        return _solve_customized(problem, levels, settings, executor, progress, start)
    if count <= 4 and contains(levels, covering_word(count)):
        kind = "covering"
    else:
        kind = "short" if word is None else "custom"
    known = known or screen(problem, screening_word(levels, count))
    if start is not None:  # no result may be worse than the schedule that the user already has
        given = Bound(problem, start, evaluate(problem, start).theta, settled=False)
        known = min(known, given, key=attrgetter("value"))
    program = _program(problem, levels, is_custom=kind == "custom")
    to_beat = known.value, known.schedule
    best, report = best_of_many_starts(program, settings, executor, progress, start, to_beat)
    insertions = 0
    if kind == "short":
        best, insertions = grow(problem, best, settings)
    schedule = _plainest(problem, best, known, settings)
    gain = switching_functions(problem, schedule).gain
    if gain > _FAILING_GAIN and kind != "custom":
        raise SolveError(
            f"The best schedule for switches {problem.switches} is no local optimum: changing it "
            f"lowers Theta at rate {gain:.1e}. {settings.advice()}"
        )
    return Result(
        problem=problem,
        ratio=evaluate(problem, schedule).theta,
        schedule=schedule,
        starts=report,
        structure=Structure(kind, best.point.word, insertions, gain),
        **settings.origin(),
    )
