"""A mixture of rules whose thresholds come from one ladder of ranks."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import NamedTuple

from .problem import InputError, Problem, whole_number

MAX_RUNGS = 20  # the default word of more would be past the limit on words
MAX_RULES = 100

_EXAMPLE = "[(0.57, (8, 1), (1, 3)), (0.43, (8, 3), (1, 2))]"
_ROUNDING = 1e-9  # by which the weights may miss a sum of 1


class LadderRule(NamedTuple):
    """One rule of a mixture. Its band i takes the threshold of the rung `rungs[i - 1]`."""

    weight: float
    switches: tuple[int, ...]
    rungs: tuple[int, ...]

    @property
    def units(self) -> int:
        """K."""
        return self.switches[0]

    def floor(self, mode: int) -> int:
        """The stock at which sales stop to a customer who passes only the rungs up to `mode`."""
        bands = zip(self.switches, self.rungs, strict=True)
        return max((switch for switch, rung in bands if rung > mode), default=0)


def _checked(weight: float, switches: Sequence[int], rungs: Sequence[int]) -> LadderRule:
    if isinstance(weight, bool) or not isinstance(weight, Real) or not 0 < weight <= 1:
        raise InputError(f"A rule's weight must be above 0 and at most 1, not {weight!r}.")
    vector = Problem(switches).switches
    places = tuple(whole_number("Each rung", rung, 1, MAX_RUNGS) for rung in rungs)
    if len(places) != len(vector) or any(a > b for a, b in pairwise(places)):
        raise InputError(
            f"The switches {vector} need {len(vector)} rungs that never fall, not {places}."
        )
    return LadderRule(float(weight), vector, places)


@dataclass(frozen=True, init=False)
class Ladder:
    """Rules with fixed weights, whose thresholds all come from one list, the *rungs*.

    Rung 1 is the lowest threshold. On every instance, some such list makes one of the rules earn
    the least Theta of `ladder_model`, as a share of the prophet.

    Parameters
    ----------
    rules
        Triples (weight, switches, rungs), with a rung for each band. So (0.57, (8, 1), (1, 3))
        sells at rung 1 down to the last unit, and at rung 3 then. The weights add up to 1.

    Raises
    ------
    InputError
        If the weights, switches or rungs do not fit, or there are over 100 rules or 20 rungs.

    Examples
    --------
    >>> ladder = Ladder([(0.57, (8, 1), (1, 3)), (0.43, (8, 3), (1, 2))])
    >>> ladder.units, ladder.thresholds, ladder.rungs, ladder.switches
    (8, 2, 3, None)
    """

    rules: tuple[LadderRule, ...]

    def __init__(self, rules: Iterable[tuple[float, Sequence[int], Sequence[int]]]) -> None:
        try:
            checked = tuple(_checked(*rule) for rule in rules)
        except TypeError:
            raise InputError(f"Give rules as (weight, switches, rungs), like {_EXAMPLE}.") from None
        whole_number("The number of rules", len(checked), 1, MAX_RULES)
        if len({rule.units for rule in checked}) > 1:
            raise InputError("The rules differ in K. Start all their switches at the same stock.")
        total = math.fsum(rule.weight for rule in checked)
        if abs(total - 1) > _ROUNDING:
            raise InputError(f"The weights add up to {total:.10g}. Scale them to a sum of 1.")
        object.__setattr__(self, "rules", checked)

    @property
    def units(self) -> int:
        """K, the initial stock."""
        return self.rules[0].units

    @property
    def thresholds(self) -> int:
        """m, the most thresholds that one of the rules has."""
        return max(len(rule.switches) for rule in self.rules)

    @property
    def rungs(self) -> int:
        """n, the number of rungs."""
        return max(rule.rungs[-1] for rule in self.rules)

    @property
    def switches(self) -> tuple[int, ...] | None:
        """Those that all rules share, or None. Only shared ones can be fixed in advance."""
        first, *others = {rule.switches for rule in self.rules}
        return None if others else first

    def __repr__(self) -> str:
        return f"Ladder({[tuple(rule) for rule in self.rules]})"
