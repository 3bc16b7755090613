"""The computed value of a ladder."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from pyomo_models import Evaluation, Ladder, Schedule, evaluate

from ..digits import rounded
from ..display import Block, Shown, with_commas
from ..guarantees.results.wording import order_line, solver_lines

if TYPE_CHECKING:
    from solvers import StartReport


def ratio_of_ladder(
    units: int | None, thresholds: int | None, switches: tuple[int, ...] | None
) -> str:
    """The ratio that a mixture bounds from below. `switches` are those that its rules share."""
    if switches:
        return f"the ratio with the fixed switches {with_commas(switches)}"
    return f"the ratio with free switches, for K = {units} and m = {thresholds}"


def _rules_text(ladder: Ladder) -> str:
    """Like "0.57 of 8,1 on the rungs 1,3; 0.43 of ..."."""
    return "; ".join(
        f"{weight:g} of {with_commas(switches)} on the rungs {with_commas(rungs)}"
        for weight, switches, rungs in ladder.rules
    )


@dataclass(frozen=True)
class LadderResult(Shown):
    """A computed value of the ladder program. It can be too high; `certify` proves a bound.

    Attributes
    ----------
    ladder
        The mixture.
    ratio
        The exact Theta of the best schedule found.
    schedule
        That schedule.
    solver, solver_version
        What ran.
    starts
        How many starts converged, and how many reached the best value.
    """

    ladder: Ladder
    ratio: float
    schedule: Schedule
    solver: str
    solver_version: str | None
    starts: "StartReport"

    @property
    def evaluation(self) -> Evaluation:
        """Each ratio, S, the A_i and the final stock distribution, as means over the rules."""
        return evaluate(self.ladder, self.schedule)

    def _blocks(self) -> list[Block]:
        ladder = self.ladder
        bounded = ratio_of_ladder(ladder.units, ladder.thresholds, ladder.switches)
        lines = [
            ("mixture", _rules_text(ladder)),
            ("computed value", f"{rounded(self.ratio)} (the worst case found: can be too high)"),
            ("if right, it bounds", bounded),
            order_line(self.schedule.simplified(1e-6)),
            *solver_lines(self.solver, self.solver_version, self.starts),
        ]
        return [Block(lines)]

    def __repr__(self) -> str:
        return f"LadderResult({self.ladder}, computed ratio={self.ratio!r})"
