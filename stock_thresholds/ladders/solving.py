"""The ladder program, from many starts."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import pyomo_models
from pyomo_models import InputError, Ladder, Schedule
from pyomo_models.ladder_starts import middle_start, scattered_on_ladder
from pyomo_models.words import USUAL_CLIMBS, Word, climbing_word, ladder_word

from ..guarantees.multistart.many_starts import Program, best_of_many_starts
from ..guarantees.multistart.settings import Settings
from ..parallel import Progress
from .result import LadderResult

_SAME = 1e-6  # a longer word that gains less has found nothing new


def ladder_program(ladder: Ladder, word: Word) -> Program:
    """The model of a ladder on one word, with its starts."""
    return Program(
        name="this ladder",
        problem=ladder,
        build=partial(pyomo_models.ladder_model, ladder, word),
        informed=partial(middle_start, ladder, word),
        scatter=partial(scattered_on_ladder, ladder, word),
        dimension=ladder.rungs + len(word),
        is_below_one=True,
    )


def solve_ladder(
    ladder: Ladder,
    word: str | Sequence[str] | None,
    settings: Settings,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> LadderResult:
    """With no word given, add one climb after another while that lowers the value."""

    def on_word(levels: Word, given: Schedule | None) -> LadderResult:
        program = ladder_program(ladder, levels)
        best, report = best_of_many_starts(program, settings, executor, progress, given, None)
        origin = settings.origin()
        solver = origin["solver"], origin["solver_version"]
        return LadderResult(ladder, best.value, best.point, *solver, report)

    found = on_word(ladder_word(ladder, word), None)
    climbs = USUAL_CLIMBS
    while word is None:
        climbs += 1
        try:
            longer = ladder_word(ladder, climbing_word(ladder.rungs, climbs))
        except InputError:
            warnings.warn("A longer word is too large to try, and may be worse.", stacklevel=3)
            break
        again = on_word(longer, found.schedule)
        if again.ratio > found.ratio - _SAME:
            break
        found = again
    return found
