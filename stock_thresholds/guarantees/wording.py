"""A guarantee, and the adversary behind it, in a newcomer's words."""

import math

from pyomo_models import Evaluation, Problem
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


def adversary_lines(found: Evaluation) -> list[tuple[str, str]]:
    """The size of a worst case, and the constraints that it makes bind."""
    lines = [
        ("binding constraints", ", ".join(found.binding())),
        ("customers in the worst case", f"{found.total:.5f} expected, above the lowest threshold"),
    ]
    if len(found.masses):
        lines.append(("above each binding type", listed(found.masses)))
    return lines
