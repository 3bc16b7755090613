"""The ladder program, from many starts."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

import pyomo_models
from pyomo_models import InputError, Ladder, Schedule, evaluate
from pyomo_models.ladder_starts import middle_start, scattered_on_ladder
from pyomo_models.words import USUAL_CLIMBS, Word, climbing_word, ladder_word

from ..errors import SolveError
from ..guarantees.many_starts import PLATEAU, QUICK, confirmed, none_converged
from ..guarantees.runner import Runner
from ..guarantees.settings import Settings
from ..parallel import Progress
from .result import LadderResult

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from solvers import Attempt

_ROUNDS = 3  # of starts, until two agree
_SAME = 1e-6  # values that are closer count as one


def _built(ladder: Ladder, word: Word) -> ConcreteModel:
    """The tilt and `short_total` would cost the last digits. Many starts do their work here."""
    model = pyomo_models.ladder_model(ladder, word)
    model.objective.expr = model.theta
    model.short_total.deactivate()
    return model


def _read(ladder: Ladder, model: ConcreteModel) -> tuple[Schedule, float]:
    schedule = pyomo_models.read_schedule(model)
    return schedule, evaluate(ladder, schedule).theta


def scattered_starts(ladder: Ladder, word: Word, count: int, seed: int) -> list[Schedule]:
    """A larger count extends a smaller one."""
    from solvers import quasi_random

    points = quasi_random(count, ladder.rungs + len(word), seed).tolist()
    return [scattered_on_ladder(ladder, word, point) for point in points]


def _on_word(
    ladder: Ladder,
    word: Word,
    settings: Settings,
    executor: Executor | None,
    progress: Progress | None,
    given: Sequence[Schedule],
) -> LadderResult:
    """The least value that two starts reach, if no schedule that was seen is lower."""
    from solvers import summarize

    build = partial(_built, ladder, word)
    runner = Runner(settings, build, pyomo_models.load_schedule, partial(_read, ladder), QUICK)
    count = settings.starts
    scattered = scattered_starts(ladder, word, count * _ROUNDS, settings.seed)
    first = [middle_start(ladder, word), *given]
    attempts: list[Attempt[Schedule]] = []
    for turn in range(1 if settings.is_global else _ROUNDS):
        starts = first + scattered[turn * count + 1 : (turn + 1) * count]
        attempts += map(confirmed, runner.run(starts, executor, progress))
        best = min(attempts, key=lambda a: (not a.converged, a.value))
        lowest = min(attempts, key=lambda a: a.value)
        report = summarize(attempts, _SAME)
        if not best.converged:
            doubt = none_converged(attempts, settings)
        elif best.value > PLATEAU:
            doubt = "all stalled on the plateau near 1"
        elif best.value > lowest.value + _SAME or report.reached_best < min(count, 2):
            doubt = f"only one reached the best value, {lowest.value:.7f}"
        else:
            origin = settings.origin()
            solver = origin["solver"], origin["solver_version"]
            return LadderResult(ladder, best.value, best.point, *solver, report)
        first = [lowest.point]
    raise SolveError(
        f"No trustworthy value for this ladder from {len(attempts)} starts of {settings.name}: "
        f"{doubt}. {settings.advice()}"
    )


def solve_ladder(
    ladder: Ladder,
    word: str | Sequence[str] | None,
    settings: Settings,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> LadderResult:
    """With no word given, add one climb after another while that lowers the value."""
    found = _on_word(ladder, ladder_word(ladder, word), settings, executor, progress, [])
    climbs = USUAL_CLIMBS
    while word is None:
        climbs += 1
        try:
            longer = ladder_word(ladder, climbing_word(ladder.rungs, climbs))
        except InputError:
            warnings.warn("A longer word is too large to try, and may be worse.", stacklevel=3)
            break
        again = _on_word(ladder, longer, settings, executor, progress, [found.schedule])
        if again.ratio > found.ratio - _SAME:
            break
        found = again
    return found
