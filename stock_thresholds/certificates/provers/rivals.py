"""The other switching vectors: schedules that rule them out, and the best one within reach."""

from pyomo_models import Problem, Schedule, evaluate
from pyomo_models.problem import all_vectors
from pyomo_models.words import short_word

from ... import storage
from ...errors import SolveError
from ...guarantees.multistart.settings import Settings
from ...guarantees.one_vector import solve_structured
from ...guarantees.screening import screen

_SPARE = 1e-6  # below `upper`, so that the verifier's rounding cannot matter
_DIGITS = 3  # of a length, where that is enough; the rivals are most of a file


def _shortened(problem: Problem, schedule: Schedule, upper: float) -> Schedule:
    rough = Schedule((level, round(length, _DIGITS)) for level, length in schedule).simplified()
    if evaluate(problem, rough).theta < upper - _SPARE:
        return rough
    return schedule


def rivals_of(problem: Problem, upper: float, settings: Settings) -> list[storage.JsonObject]:
    """For every other vector of the same K and m, a schedule whose Theta is below `upper`."""
    count = problem.thresholds
    rivals = []
    near = None
    for rival in map(Problem, all_vectors(problem.units, count)):
        if rival == problem:
            continue
        near = screen(rival, short_word(count), near, upper - _SPARE)
        schedule = near.schedule.simplified()
        if near.value > upper - 1e-12:
            solved = solve_structured(rival, None, settings, known=near)
            schedule = solved.schedule
            if solved.ratio > upper:
                raise SolveError(
                    f"Nothing is certified: the switches {rival.switches} are computed at "
                    f"{solved.ratio:.7f}, above {problem.switches}. Certify the best vector."
                )
        segments = [segment._asdict() for segment in _shortened(rival, schedule, upper)]
        rivals.append({"switches": list(rival.switches), "schedule": segments})
    return rivals


def best_ending_in_one(units: int) -> tuple[int, ...]:
    """The vector (K, s, 1) at which the computed value, as s grows from 2, stops rising."""
    best = screen(Problem((units, 2, 1)), short_word(3))
    for second in range(3, units):
        following = screen(Problem((units, second, 1)), short_word(3), best)
        if following.value <= best.value:
            break
        best = following
    return best.problem.switches
