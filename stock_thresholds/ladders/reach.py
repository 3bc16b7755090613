"""About the most that a certificate can prove for a ladder. It only aims the proof."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from pyomo_models import Ladder, Schedule
from pyomo_models.words import CLOSED_WORD

from ..errors import SolveError
from ..guarantees.multistart.many_starts import QUICK, none_converged
from ..guarantees.multistart.runner import Runner
from ..guarantees.multistart.settings import Settings
from .solving import ladder_program

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from pyomo_models.mixed_orders import Lottery
    from solvers import Attempt

_STARTS = 6  # for the first round; a lottery that is missed makes the proof slow, but never false
# The worst lotteries that were seen have about these shares, and this much more of mode 2 than the
# worst single order has.
_SHARES = 0.85, 0.7
_STRETCHES = 1.0, 1.4

_USUAL_GAP = 4e-5  # with it, a proof is found in about a minute, and checked in seconds
_UNITS_A_GAP = 10  # the gap grows by as much for each so many units, so that those times stay
# Times the usual gap. Around a lottery, a box loses in proportion to its width, and not to the
# square of that.
_AROUND_A_LOTTERY = 5
_SURE = 0.99  # an order with this share is no lottery
_APART = 0.5  # nor are two orders whose masses A_1 are closer than this


class Reach(NamedTuple):
    """The least value of any lottery; the bound that is affordable, its gap, and what sets it."""

    value: float
    bound: float
    gap: float
    lottery: Lottery


def usual_gap(units: int) -> float:
    """How far a bound is below the value of a single order, by default."""
    return _USUAL_GAP * math.ceil(units / _UNITS_A_GAP)


def _gap_around(lottery: Lottery, units: int) -> float:
    first, second, share = lottery
    is_lottery = share < _SURE and abs(first.mass(1) - second.mass(1)) > _APART
    return usual_gap(units) * (_AROUND_A_LOTTERY if is_lottery else 1)


def _lottery(schedule: Schedule, share: float, stretch: float = 1.0) -> Lottery:
    """The same time at each level in the usual order, and in one that has mode 2 first."""
    from pyomo_models.mixed_orders import Lottery

    time = dict.fromkeys(("1", "1+", "2", "2+"), 0.0)
    for level, length in schedule:
        time[level] += length * (stretch if level.startswith("2") else 1)
    falling = [("2", time["2"]), ("2+", time["2+"]), ("1+", time["1"] + time["1+"])]
    return Lottery(Schedule(time.items()), Schedule(falling), share)


def _worst(attempts: list[Attempt[Lottery]]) -> Attempt[Lottery]:
    return min(attempts, key=lambda attempt: (not attempt.converged, attempt.value))


def reach(ladder: Ladder, settings: Settings, given: Sequence[Lottery] = ()) -> Reach:
    """Seek the worst lotteries from scattered starts and those given, and then near the worst."""
    from pyomo_models.mixed_orders import load_lottery, mixed_orders_model, read_lottery

    def read(model: ConcreteModel) -> tuple[Lottery, float]:
        return read_lottery(model), model.theta.value

    runner = Runner(settings, partial(mixed_orders_model, ladder), load_lottery, read, QUICK)
    scattered = ladder_program(ladder, CLOSED_WORD).scattered(_STARTS, settings.seed)
    attempts = runner.run([*(_lottery(start, _SHARES[0]) for start in scattered), *given], None)
    order = _worst(attempts).point.first
    near = [_lottery(order, share, stretch) for share in _SHARES for stretch in _STRETCHES]
    near.append(near[0]._replace(first=order))
    attempts += runner.run(near, None)
    worst = _worst(attempts)
    if not worst.converged:
        raise SolveError(f"No value for {ladder}: {none_converged(attempts, settings)}.")
    found = []
    for attempt in attempts:
        if attempt.converged:
            gap = _gap_around(attempt.point, ladder.units)
            found.append(Reach(worst.value, attempt.value - gap, gap, attempt.point))
    return min(found, key=lambda one: one.bound)
