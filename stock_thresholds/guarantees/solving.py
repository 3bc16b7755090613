"""PoisOPTRe for one switching vector: multistart on the structured model, then its checks."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

from pyomo_models import Problem, Schedule, evaluate, paper_variables, read_schedule
from pyomo_models.starts import informed_schedule, scattered_schedule
from pyomo_models.structured import check_model_size, load_lengths, structured_model
from pyomo_models.words import (
    MAX_SEGMENTS,
    Word,
    contains,
    covering_word,
    island_bound,
    parse_word,
    short_word,
)
from solvers import Attempt, quasi_random, summarize
from solvers.selection import GLOBAL_SOLVERS

from ..errors import SolveError
from ..parallel import Progress
from .result import Result, Structure
from .runner import PLATEAU, Runner, agreeing
from .screening import Bound, screen
from .settings import Settings
from .switching import switching_functions

_RETRIES = 2
_NEGLIGIBLE_GAIN = 1e-6
_FAILING_GAIN = 1e-3


def _load(model: Any, start: Schedule) -> None:
    load_lengths(model, start.lengths)


def _read(problem: Problem, model: Any) -> tuple[Schedule, float]:
    """The model's schedule, without the slivers that an interior-point method leaves."""
    raw = read_schedule(model)
    tidy = Schedule((level, length if length > 1e-7 else 0.0) for level, length in raw)
    raw_value, tidy_value = evaluate(problem, raw).theta, evaluate(problem, tidy).theta
    return (tidy, tidy_value) if tidy_value <= raw_value + 1e-9 else (raw, raw_value)


def _runner(problem: Problem, word: Word, settings: Settings) -> Runner[Schedule]:
    build = partial(structured_model, problem, word)
    return Runner(settings, build, _load, partial(_read, problem))


def _embedded(schedule: Schedule, word: Word) -> Schedule:
    """The same schedule, spelled in a word that contains its own."""
    waiting = list(schedule)
    return Schedule(
        waiting.pop(0) if waiting and waiting[0].level == level else (level, 0.0) for level in word
    )


def screening_word(word: Word, thresholds: int) -> Word:
    """The shortest word at hand whose schedules all belong to `word`."""
    short = short_word(thresholds)
    return short if contains(word, short) else word


def _multistart(
    problem: Problem,
    word: Word,
    settings: Settings,
    known: Bound,
    custom: bool,
    executor: Executor | None,
    progress: Progress | None,
) -> tuple[Attempt[Schedule], list[Attempt[Schedule]]]:
    """The best attempt, once it is confirmed and no schedule seen anywhere is better."""
    runner, count = _runner(problem, word, settings), settings.starts
    points = quasi_random(count * (_RETRIES + 1), problem.thresholds + len(word), settings.seed)
    lowest, first = known.value, informed_schedule(problem, word)
    attempts: list[Attempt[Schedule]] = []
    retries = 0 if settings.name in GLOBAL_SOLVERS else _RETRIES
    for retry in range(retries + 1):
        others = points[retry * count + 1 : (retry + 1) * count].tolist()
        starts = [first, *(scattered_schedule(problem, word, point) for point in others)]
        attempts += [agreeing(a, 1e-5) for a in runner.run(starts, executor, progress)]
        seen = [(known.value, known.schedule), *((a.value, a.point) for a in attempts)]
        lowest, point = min(seen, key=lambda pair: pair[0])
        first = _embedded(point, word)

        best = min((a for a in attempts if a.converged), key=lambda a: a.value, default=None)
        if best is None:
            fault = f"none converged ({attempts[-1].message})"
        elif best.value > PLATEAU and math.isinf(problem.horizon) and not custom:
            fault = "all stalled on the plateau near 1"
        elif summarize(attempts).reached_best < min(count, 2):
            fault = f"only one reached the best value, {best.value:.7f}"
        elif best.value > lowest + (1e-6 if retry == retries else 2e-8):
            fault = f"the best reached {best.value:.7f}, yet a schedule with {lowest:.7f} exists"
        else:
            return best, attempts
    raise SolveError(
        f"No trustworthy value for switches {problem.switches} from {len(attempts)} starts of "
        f"{settings.name}: {fault}. Try more starts, another seed or another solver."
    )


def _plainest(
    problem: Problem, best: Attempt[Schedule], known: Bound, settings: Settings
) -> Schedule:
    """Optima are not unique: prefer one with fewer segments, if the solver finds it as good."""
    schedule, start = best.point.simplified(), known.schedule.simplified(1e-6)
    if 0 < len(start) < len(schedule) and settings.name not in GLOBAL_SOLVERS:
        plain = _runner(problem, start.word, settings).run([start], None)[0]
        if plain.converged and plain.value <= best.value + 1e-10:
            return plain.point.simplified()
    return schedule


def _inserted(schedule: Schedule, level: str, time: float) -> Schedule:
    """Put a short segment in at `time`, cutting the segment there if need be."""
    segments, clock = list(schedule), 0.0
    for index, (own, length) in enumerate(segments):
        if time <= clock + length + 1e-9:
            before = min(max(time - clock, 0.0), length)
            parts = [(own, before), (level, 0.05), (own, length - before)]
            kept = [part for part in parts if part[1] > 1e-9] if length > 1e-8 else parts[1:]
            return Schedule([*segments[:index], *kept, *segments[index + 1 :]])
        clock += length
    return Schedule([*segments, (level, 0.05)])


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
            attempt = agreeing(_runner(problem, trial.word, settings).run([trial], None)[0], 1e-5)
            if attempt.converged and attempt.value < best.value - 1e-9:
                best, insertions = attempt, insertions + 1
                break
        else:
            break
    return best, insertions


def solve_structured(
    problem: Problem,
    word: str | Sequence[str] | None,
    settings: Settings,
    executor: Executor | None = None,
    known: Bound | None = None,
    progress: Progress | None = None,
) -> Result:
    """Minimise Theta over a word, or raise SolveError. `known` is a screening bound to beat."""
    count = problem.thresholds
    levels = parse_word(word, count)
    check_model_size(problem, levels)
    if count <= 4 and contains(levels, covering_word(count)):
        kind = "covering"
    else:
        kind = "short" if word is None else "custom"
    known = known or screen(problem, screening_word(levels, count))
    best, attempts = _multistart(
        problem, levels, settings, known, kind == "custom", executor, progress
    )
    insertions = 0
    if kind == "short":
        best, insertions = grow(problem, best, settings)
    schedule = _plainest(problem, best, known, settings)
    gain = switching_functions(problem, schedule).gain
    if gain > _FAILING_GAIN and kind != "custom":
        raise SolveError(
            f"The best schedule for switches {problem.switches} is no local optimum: changing it "
            f"lowers Theta at rate {gain:.1e}. Try more starts, another seed or another solver."
        )
    return Result(
        problem=problem,
        ratio=evaluate(problem, schedule).theta,
        schedule=schedule,
        solver=settings.name,
        seed=settings.seed,
        starts=summarize(attempts),
        structure=Structure(kind, best.point.word, insertions, gain),
    )
