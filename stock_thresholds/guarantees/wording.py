"""A guarantee, and the adversary behind it, in a newcomer's words."""

import math

from pyomo_models import Evaluation, PaperVariables, Problem
from pyomo_models.evaluation import horizon_for

from ..digits import rounded
from ..display import counted, listed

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
