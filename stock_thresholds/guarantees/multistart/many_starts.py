"""IPOPT from many starts. `best_of_many_starts` has the steps in order."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import pyomo_models
from pyomo_models import Ladder, Problem, Schedule, evaluate

from ...errors import SolveError
from ...parallel import Progress
from .customized import objective_of
from .runner import Point, Runner
from .settings import Settings
from .solver_options import AGREEMENT

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from solvers import Attempt, StartReport

PLATEAU = 1 - 1e-4  # a start that ends above this has stalled
# On matrices this small, refining each step and choosing a pivot order are waste.
QUICK = {"min_refinement_steps": 0, "mumps_pivot_order": 0}

_ROUNDS = 3  # a tenth of the starts succeed on the hardest vectors, so 48 rarely all fail


class Program(NamedTuple):
    """A model over the schedules of one word: the structured model, or a ladder's.

    `scatter` maps a point of the unit cube of this `dimension` to a start. With `is_below_one`, a
    value near 1 is known to be no optimum.
    """

    name: str
    problem: Problem | Ladder
    build: Callable[[], ConcreteModel]
    informed: Callable[[], Schedule]
    scatter: Callable[[Sequence[float]], Schedule]
    dimension: int
    is_below_one: bool

    def scattered(self, count: int, seed: int) -> list[Schedule]:
        """A larger count extends a smaller one."""
        from solvers import quasi_random

        return list(map(self.scatter, quasi_random(count, self.dimension, seed).tolist()))


def best_of_many_starts(
    program: Program,
    settings: Settings,
    executor: Executor | None,
    progress: Progress | None,
    given: Schedule | None,
    known: tuple[float, Schedule] | None,
) -> tuple[Attempt[Schedule], StartReport]:
    """The best attempt, once it is confirmed and no schedule seen anywhere is better.

    `given` is one more start, and `known` a value to beat, with its schedule.
    """
    from solvers import summarize

    runner = _runner(program, settings)
    count = settings.starts
    rounds = 1 if settings.is_global else _ROUNDS
    scattered = program.scattered(count * rounds, settings.seed)
    to_beat = [] if known is None else [known]
    first = program.informed()
    attempts: list[Attempt[Schedule]] = []
    for turn in range(1, rounds + 1):
        # 1. One informed start, scattered ones, and any of the user's.
        starts = [first, *scattered[(turn - 1) * count + 1 : turn * count]]
        if given is not None and turn == 1:
            starts.append(given)
        # 2. The solver from each. The evaluator must confirm what it says.
        ended = runner.run(starts, executor, progress)
        attempts += ended if settings.customize else map(confirmed, ended)
        # 3. The best attempt stands unless there is reason to doubt it. Any schedule is feasible,
        # but only a converged one is known to meet a user's constraints.
        best = min(attempts, key=lambda a: (not a.converged, a.value))
        feasible = [best] if settings.customize else attempts
        seen = [*to_beat, *((attempt.value, attempt.point) for attempt in feasible)]
        lowest, lowest_schedule = min(seen, key=lambda pair: pair[0])
        report = summarize(attempts)
        if not best.converged:
            doubt = none_converged(attempts, settings)
        elif best.value > PLATEAU and program.is_below_one:
            doubt = "all stalled on the plateau near 1"
        elif report.reached_best < min(count, 2):
            doubt = f"only one reached the best value, {best.value:.7f}"
        elif best.value > lowest + (1e-6 if turn == rounds else 2e-8):
            doubt = f"the best reached {best.value:.7f}, yet a schedule has {lowest:.7f}"
        else:
            return best, report
        # 4. Otherwise go round again, from the lowest schedule seen.
        first = lowest_schedule
    tried = settings.name
    if not settings.is_global:
        tried = f"{len(attempts)} starts of {settings.name}"
    raise SolveError(
        f"No trustworthy value for {program.name} from {tried}: {doubt}. "
        f"{settings.advice(_out_of_time(attempts))}"
    )


def _out_of_time(attempts: Sequence[Attempt[Point]]) -> bool:
    return attempts[-1].message == "maxTimeLimit"


def none_converged(attempts: Sequence[Attempt[Point]], settings: Settings) -> str:
    """Why there is no result. Our own models are always feasible, but a user's need not be."""
    if _out_of_time(attempts):
        return "it ran out of time"
    said = f"none converged ({attempts[-1].message})"
    if settings.customize is None:
        return said
    return f"{said}, so the customized model may well be infeasible. Check its constraints first"


def solved_once(program: Program, start: Schedule, settings: Settings) -> Attempt[Schedule]:
    """One local solve."""
    return confirmed(_runner(program, settings).run([start], None)[0])


def confirmed(attempt: Attempt[Schedule]) -> Attempt[Schedule]:
    """The attempt, as a failure if the evaluator and the solver differ."""
    if attempt.converged and not abs(attempt.value - attempt.objective) <= AGREEMENT:
        return replace(attempt, converged=False, message="the evaluator disagrees with the solver")
    return attempt


def _read(problem: Problem | Ladder, model: ConcreteModel) -> tuple[Schedule, float]:
    """The model's schedule, without the slivers that an interior-point method leaves."""
    raw = pyomo_models.read_schedule(model)
    tidy = Schedule((level, length if length > 1e-7 else 0.0) for level, length in raw)
    raw_value = evaluate(problem, raw).theta
    tidy_value = evaluate(problem, tidy).theta
    return (tidy, tidy_value) if tidy_value <= raw_value + 1e-9 else (raw, raw_value)


def _read_customized(model: ConcreteModel) -> tuple[Schedule, float]:
    """The schedule as it stands, and the objective, which the user may have changed too."""
    return pyomo_models.read_schedule(model), objective_of(model).cost


def _built(program: Program, keep_short: bool) -> ConcreteModel:
    """The tilt and `short_total` would cost the last digits. Many starts do their work here."""
    model = program.build()
    model.objective.expr = model.theta
    if not keep_short:
        model.short_total.deactivate()
    return model


def _runner(program: Program, settings: Settings) -> Runner[Schedule, Schedule]:
    # A global solver's relaxations fail on a long S, but a user's change may call for one.
    keep_short = settings.is_global and not settings.customize
    build = partial(_built, program, keep_short)
    read = _read_customized if settings.customize else partial(_read, program.problem)
    return Runner(settings, build, pyomo_models.load_schedule, read, QUICK)
