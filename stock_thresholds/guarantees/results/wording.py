"""A guarantee, and the adversary behind it, in a newcomer's words."""

import math
from typing import TYPE_CHECKING

from pyomo_models import Evaluation, PaperVariables, Problem, Schedule, horizon_correction
from pyomo_models.evaluation import horizon_for

from ...digits import rounded
from ...display import counted, listed, solver_text, with_commas
from .proved import Bounds

if TYPE_CHECKING:
    from solvers import StartReport

_LEAST_RATIO = 0.5  # in_stock and flood add up to at least 1
_SLIGHT_CORRECTION = 1e-3


def too_short(units: int) -> str:
    """Why a small M gives no guarantee, and which M would."""
    enough = math.ceil(horizon_for(units, _LEAST_RATIO))
    ample = math.ceil(horizon_for(units, _SLIGHT_CORRECTION))
    return (
        f"so small an M gives none. M = {enough} gives one, and from M = {ample} on the "
        f"correction is below {_SLIGHT_CORRECTION}"
    )


def promise(problem: Problem, share: float, is_proved: bool) -> str:
    """What a guarantee promises, in one sentence."""
    status = "proved" if is_proved else "computed, not proved"
    means = f"{counted(problem.units, 'unit')}, {counted(problem.thresholds, 'threshold')}"
    return (
        f"Guarantee ({status}): on any known demand, a seller with {means} and the switches "
        f"below can expect at least {rounded(share, 4)} of what a prophet earns with hindsight."
    )


def computed_lines(
    problem: Problem, ratio: float, guarantee: float | None
) -> list[tuple[str, str]]:
    """The value that was found, and the guarantee that follows from it."""
    found = f"{rounded(ratio)} (the worst case found: can be too high)"
    if guarantee is not None and math.isinf(problem.horizon):
        return [("computed guarantee", found)]
    lines = [("computed ratio", found)]
    if guarantee is not None:
        lines.append(("correction for M", rounded(horizon_correction(problem), up=True)))
        if guarantee > 0:
            lines.append(("computed guarantee", f"{rounded(guarantee)} (ratio less correction)"))
    return lines


def proved_lines(bounds: Bounds, ratio: float) -> list[tuple[str, str]]:
    """The proved bounds that say something new, beside a computed ratio."""
    lines = []
    if bounds.certified is not None:
        bound = rounded(bounds.certified)
        lines.append(("certified guarantee", f"{bound} (proved for these switches)"))
    elif bounds.at_least and bounds.at_least_switches:
        aim = "to do better" if bounds.at_least > ratio else "for a proof"
        other = f"use the switches {with_commas(bounds.at_least_switches)} instead"
        bound = rounded(bounds.at_least)
        lines.append(("advice", f"{aim}, {other}: they are proved to reach {bound}"))
    if bounds.at_least_fixed != bounds.at_least:
        bound = rounded(bounds.at_least_fixed)
        lines.append(("at least, fixed", f"{bound} (proved by a ladder, for some switches)"))
    if bounds.at_most_fixed is not None:
        bound = rounded(bounds.at_most_fixed, up=True)
        lines.append(("at most, fixed", f"{bound} (proved, for any switches fixed in advance)"))
    if bounds.at_least_free != bounds.at_least_fixed:
        lines.append(("at least, free", f"{rounded(bounds.at_least_free)} (proved by a ladder)"))
    if bounds.at_most is not None:
        bound = rounded(bounds.at_most, up=True)
        lines.append(("at most, free", f"{bound} (proved, for switches chosen per instance)"))
    return lines


def solver_lines(name: str, version: str | None, starts: "StartReport") -> list[tuple[str, str]]:
    """What ran, and what became of its starts."""
    endings = f"{starts.converged} converged, and {starts.reached_best} reached this value"
    return [
        ("solver", solver_text(name, version)),
        ("starting points", f"{starts.total} were tried, {endings}"),
        ("other local minima", listed(starts.other_values, ".7f")),
    ]


def order_line(schedule: Schedule) -> tuple[str, str]:
    """A schedule, segment by segment."""
    segments = (f"{length:.5f} at level {level}" for level, length in schedule)
    return "in the order of arrival", ", ".join(segments)


def adversary_lines(found: Evaluation, customized: bool) -> list[tuple[str, str]]:
    """The size of a worst case, and the constraints of the paper's problem that it makes bind."""
    lines = []
    if not customized:
        lines.append(("binding constraints", ", ".join(found.binding())))
    customers = f"{found.total:.5f} expected, above the lowest threshold"
    lines.append(("customers in the worst case", customers))
    if len(found.masses):
        lines.append(("above each binding type", listed(found.masses)))
    return lines


def variables_text(variables: PaperVariables) -> str:
    """An adversary under the paper's names for S, the ends of each island and the masses."""
    named = {"S": variables.total}
    if len(variables.islands) == 1 and len(variables.islands[0]) <= 1:
        named = dict(zip(("S", "a", "b", "Lambda_1"), variables.two_thresholds(), strict=True))
    else:
        for i, islands in enumerate(variables.islands, start=2):
            for number, (start, end) in enumerate(islands, start=1):
                index = "2" if i == 2 and len(islands) == 1 else f"{{{i},{number}}}"
                named |= {f"a_{index}": start, f"b_{index}": end}
        named |= {f"A_{i}": mass for i, mass in enumerate(variables.masses, start=1)}
    return ", ".join(f"{name} = {number:.5f}" for name, number in named.items())
