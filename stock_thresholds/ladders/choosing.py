"""The mixture of two rules on three rungs for which a certificate can prove the most."""

import math
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

from pyomo_models import Ladder

from ..guarantees.multistart.settings import Settings
from .reach import reach

if TYPE_CHECKING:
    from pyomo_models.mixed_orders import Lottery

_PERCENT = 100  # weights are whole percentages; finer ones gain about 1e-5
_STRIDES = 16, 8, 4, 2, 1  # of the climb over the weight
_REMEMBERED = 2  # worst cases that start the next solve: those of both neighbours
_SWITCH_BY_ROOT = 0.95  # the best s is about this times the root of K


def two_rules(units: int, thresholds: int, switch: int, percent: int) -> Ladder:
    """A usual rule, and with this weight one that turns to rung 2 at the stock `switch`."""
    usual, other = (_PERCENT - percent) / _PERCENT, percent / _PERCENT
    if thresholds == 2:
        return Ladder([(usual, (units, 1), (1, 3)), (other, (units, switch), (1, 2))])
    switches = units, switch, 1
    return Ladder([(usual, switches, (1, 1, 3)), (other, switches, (1, 2, 3))])


def _climbed(value: Callable[[int], float], start: int, stride: int, allowed: range) -> int:
    """A place that neither neighbour beats."""
    while True:
        near = [place for place in (start, start - stride, start + stride) if place in allowed]
        best = max(near, key=value)
        if best == start:
            return best
        start = best


def best_mixture(units: int, thresholds: int, settings: Settings) -> Ladder:
    """Climb over the switch, and for each switch over the weight."""
    worst_cases: list[Lottery] = []

    @cache
    def value(switch: int, percent: int) -> float:
        ladder = two_rules(units, thresholds, switch, percent)
        found = reach(ladder, settings, worst_cases[-_REMEMBERED:])
        worst_cases.append(found.lottery)
        return found.bound

    @cache
    def best_percent(switch: int) -> int:
        percent = _PERCENT // 2
        for stride in _STRIDES:
            percent = _climbed(lambda p: value(switch, p), percent, stride, range(1, _PERCENT))
        return percent

    likely = min(max(round(_SWITCH_BY_ROOT * math.sqrt(units)), 2), units - 1)
    switch = _climbed(lambda s: value(s, best_percent(s)), likely, 1, range(2, units))
    return two_rules(units, thresholds, switch, best_percent(switch))
