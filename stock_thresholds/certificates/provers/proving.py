"""The trees that prove a lower bound: over the modes, or over the cases of one word."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial

import scipy

from pyomo_models import Problem
from pyomo_models.words import Word

from ... import storage
from ...errors import SolveError
from ...parallel import Progress
from ..trusted import verifier
from ..trusted.verifier import MAX_AXES, box_count
from . import mode_branching, word_branching
from .box_search import Counterexample, grow_tree
from .mode_enclosure import ModeEnclosure
from .word_enclosure import WordEnclosure

_CORNERS = 12_000  # in one task for a word
_MODE_BOXES = 32  # in one task over the modes, where a tree is seldom much wider
_NEGLIGIBLE = 1e-14  # K times the chance that is cut off; the margin is then below the safety


def is_provable(switches: Sequence[int]) -> bool:
    """Whether our own steps reduce every adversary to a few modes."""
    return len(switches) <= 2 or (len(switches) == 3 and switches[-1] == 1)


def _last_units(problem: Problem) -> list[bool]:
    """The choices of `last_unit`, from fewest lengths to most. The step may lower the minimum."""
    if problem.thresholds > 1 and problem.switches[-1] == 1:
        return [True, False]
    return [False]


def cases(problem: Problem, word: Sequence[str], late_fill: bool, last_unit: bool) -> list[Word]:
    """The verifier's cases, as words."""
    levels = verifier.read_word(list(word), problem.thresholds)
    found = verifier.cases(levels, problem.thresholds, late_fill, last_unit)
    return [tuple(f"{r}+" if plus else str(r) for r, plus in case) for case in found]


def reductions(problem: Problem, word: Sequence[str]) -> list[tuple[bool, bool]]:
    """The choices of (late_fill, last_unit) that leave few enough lengths, the fewest first."""
    choices = [*((True, last_unit) for last_unit in _last_units(problem)), (False, False)]
    return [steps for steps in choices if max(map(len, cases(problem, word, *steps))) <= MAX_AXES]


def _long_enough(units: int) -> float:
    """A power of two in which K customers all but surely come."""
    length = 1.0
    while units * scipy.special.gammaincc(units, length) > _NEGLIGIBLE:
        length *= 2
    return length


def _counting(
    lower: float, max_boxes: int, progress: Progress | None, earlier: int
) -> Callable[[int, int], None]:
    """A report on one tree, after `earlier` boxes in others, that gives up past the limit."""

    def report(proved: int, waiting: int) -> None:
        proved += earlier
        if proved + waiting > max_boxes:
            raise SolveError(
                f"Nothing is certified: a bound of {lower} needs more than {max_boxes:,} boxes. "
                "Allow a wider gap or more boxes."
            )
        if progress:
            progress(proved, proved + waiting)

    return report


def _false_bound(lower: float) -> SolveError:
    return SolveError(
        f"Nothing is certified: at some schedule the bound {lower} fails or holds too narrowly. "
        "Allow a wider gap, or more starts in case the computed ratio is too high."
    )


def prove_over_modes(
    problem: Problem,
    lower: float,
    max_boxes: int,
    executor: Executor | None,
    progress: Progress | None,
) -> storage.JsonObject:
    """The part of a certificate that bounds every adversary."""
    longest = 2 * _long_enough(problem.units)
    report = _counting(lower, max_boxes, progress, 0)
    choices = [True] if problem.thresholds == 3 else _last_units(problem)
    for last_unit in choices:
        enclosure = ModeEnclosure(problem, lower, last_unit)
        examine = partial(mode_branching.examine, enclosure)
        try:
            tree = grow_tree(examine, enclosure.axes, longest, _MODE_BOXES, executor, report)
        except Counterexample:
            continue
        return {"last_unit": last_unit, "longest": longest, "trees": [tree]}
    raise _false_bound(lower)


def prove_over_word(
    problem: Problem,
    word: Sequence[str],
    lower: float,
    max_boxes: int,
    executor: Executor | None,
    progress: Progress | None,
) -> storage.JsonObject:
    """The part of a certificate that bounds the schedules of one word."""
    longest = _long_enough(problem.units)
    for late_fill, last_unit in reductions(problem, word):
        trees: list[verifier.Tree] = []
        try:
            for case in cases(problem, word, late_fill, last_unit):
                enclosure = WordEnclosure(problem, case, lower, last_unit)
                examine = partial(word_branching.examine, enclosure)
                report = _counting(lower, max_boxes, progress, box_count(trees))
                batch = _CORNERS >> len(case)
                trees.append(grow_tree(examine, len(case), longest, batch, executor, report))
        except Counterexample:
            continue
        steps = {"late_fill": late_fill, "last_unit": last_unit}
        return {"word": list(word), **steps, "longest": longest, "trees": trees}
    raise _false_bound(lower)
