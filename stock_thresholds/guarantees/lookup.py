"""A computed guarantee without Pyomo where that is safe, for those who want the number alone.

Outside the shipped table, an SQP descent climbs over the switches. Its value counts if a random
start repeats it and the switching functions find no descent. Otherwise the full solve runs.
"""

import math
from functools import cache

import numpy as np

from pyomo_models import Problem, Schedule, evaluate
from pyomo_models.starts import scattered_schedule
from pyomo_models.words import short_word

from .. import storage
from ..defaults import DEFAULT_STARTS
from .best_vector import guarantee, neighbours
from .multistart.many_starts import PLATEAU
from .multistart.settings import Settings
from .one_vector import solve_structured
from .results.switching import switching_functions
from .screening import Bound, descend, screen


@cache
def _shipped() -> dict[tuple[int, int], storage.JsonObject]:
    with storage.opened(storage.DATA / "guarantees.json", "table") as data:
        return {(row["units"], row["thresholds"]): row for row in data["rows"]}


def _likely_best(units: int, thresholds: int) -> Problem:
    """A fit to the best vectors up to K = 300 and m = 8. It is seldom off by more than a unit."""
    switches = [0]
    for n in range(1, thresholds):
        fitted = round(0.75 * math.sqrt(units) * math.log(thresholds / (thresholds - n)) - 0.9)
        highest = units - thresholds + n
        switches.append(min(max(fitted, switches[-1] + 1), highest))
    return Problem((units, *reversed(switches[1:])))


def _climbed(units: int, thresholds: int) -> Bound:
    """The vector that no neighbour beats, by the descent that screens vectors."""
    word = short_word(thresholds)
    best = screen(_likely_best(units, thresholds), word)
    seen = {best.problem.switches}
    waiting = list(neighbours(best.problem.switches))
    while waiting:
        vector = waiting.pop(0)
        if vector in seen:
            continue
        seen.add(vector)
        found = screen(Problem(vector), word, best, best.value)
        if found.value > best.value:
            # The move that helped is likely to help again, so moves like it come first.
            ahead = 2 * np.array(vector) - best.problem.switches
            waiting = sorted(neighbours(vector), key=lambda near: abs(near - ahead).sum())
            best = found
    return best


def _confirmed(found: Bound) -> bool:
    """Whether a random start ends at the same value, none lower, and no inserted level helps."""
    problem = found.problem
    word = found.schedule.word
    if found.value > PLATEAU or switching_functions(problem, found.schedule).gain > 1e-5:
        return False
    for point in np.random.default_rng(0).random((3, problem.thresholds + len(word))):
        other = descend(problem, scattered_schedule(problem, word, point.tolist())).value
        if other < found.value + 1e-8:
            return other > found.value - 1e-8
    return False


@cache  # many products share a few capacities
def quick_guarantee(units: int, thresholds: int, fixed: Problem | None) -> tuple[Problem, float]:
    """The best vector found, or the fixed one, and its computed ratio.

    It comes from the shipped table, else from a confirmed descent, else from the full solve.
    """
    row = _shipped().get((units, thresholds))
    if row and fixed in (None, Problem(row["switches"])):
        problem = Problem(row["switches"])
        schedule = Schedule((part["level"], part["length"]) for part in row["schedule"])
        return problem, evaluate(problem, schedule).theta
    found = screen(fixed, short_word(thresholds)) if fixed else _climbed(units, thresholds)
    if _confirmed(found):
        return found.problem, found.value
    if fixed:
        settings = Settings.checked("cyipopt", DEFAULT_STARTS, 0)
        return fixed, solve_structured(fixed, None, settings).ratio
    best = guarantee(units, thresholds)
    return best.problem, best.ratio
