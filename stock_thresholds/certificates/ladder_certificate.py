"""Make a ladder's certificate."""

import math
from concurrent.futures import Executor
from numbers import Real

from pyomo_models import Ladder
from pyomo_models.problem import whole_number

from .. import storage
from ..digits import rounded
from ..errors import InputError, SolveError
from ..guarantees.multistart.settings import Settings
from ..ladders.branching import Aim, below, cover
from ..ladders.choosing import best_mixture
from ..ladders.reach import reach, usual_gap
from ..parallel import Progress
from .trusted.ladder_verifier import MAX_LADDER_BOXES, MAX_LADDER_UNITS, MAX_PROVED_RULES

_NARROWEST = 0.25  # of the usual gap; the search's memory grows as the gap shrinks
_WIDEST = 0.5
_PARTS = 10**9  # of a weight of 1


def _is_between(number: object, least: float, most: float) -> bool:
    return isinstance(number, Real) and least <= float(number) <= most


def check_gap(units: int, gap: float | None) -> None:
    """Refuse a gap that the search could not afford."""
    least = _NARROWEST * usual_gap(units)
    if gap is not None and not _is_between(gap, least * (1 - 1e-9), _WIDEST):
        raise InputError(
            f"For a ladder with K = {units}, the gap must be from {least:.3g} to 0.5, not {gap!r}."
        )


def check_request(ladder: Ladder, gap: float | None, lower: float | None) -> None:
    """Refuse a mixture that the verifier does not cover, with the reason."""
    whole_number("For a ladder's certificate, K", ladder.units, 2, MAX_LADDER_UNITS)
    whole_number("For a certificate, the number of rules", len(ladder.rules), 1, MAX_PROVED_RULES)
    instead = "`solve` computes its value."
    if ladder.rungs > 3:
        raise InputError(f"A certificate covers three rungs, and not {ladder.rungs}. {instead}")
    for rule in ladder.rules:
        if rule.rungs[0] > 1:
            raise InputError(f"A certificate needs every rule to start on rung 1. {instead}")
        if rule.floor(2) > 1:
            raise InputError(
                f"A certificate needs rung 3 to hold at most the last unit, and the switches "
                f"{rule.switches} put {rule.floor(2)} on it. {instead}"
            )
    check_gap(ladder.units, gap)
    if lower is not None and gap is not None:
        raise InputError("Give the bound or the gap, and not both.")
    if lower is not None and not (_is_between(lower, 0, 1) and 0 < lower < 1):
        raise InputError(f"The bound must be between 0 and 1, not {lower!r}.")


def choose_ladder(units: int, thresholds: int, seed: int = 0) -> Ladder:
    """Find the mixture of two rules on three rungs for which `certify` can prove the most.

    Parameters
    ----------
    units
        K, from 3 to 100.
    thresholds
        m. For 2, the rules have the switches (K, 1) and (K, s), so the bound is on the ratio with
        free switches. For 3, both have (K, s, 1), so it is on the ratio with those fixed.
    seed
        The seed of the solver's starts.

    Returns
    -------
    Ladder
        The best that a local search over s and the weights finds.

    Raises
    ------
    InputError
        If K or m is out of range.

    Examples
    --------
    >>> choose_ladder(3, 2)
    Ladder([(0.57, (3, 1), (1, 3)), (0.43, (3, 2), (1, 2))])
    """
    units = whole_number("For a ladder, the number of units K", units, 3, MAX_LADDER_UNITS)
    thresholds = whole_number("For a ladder, the number of thresholds m", thresholds, 2, 3)
    return best_mixture(units, thresholds, Settings.checked("cyipopt", 1, seed))


def _aim(ladder: Ladder, gap: float | None, lower: float | None, settings: Settings) -> Aim:
    found = reach(ladder, settings)
    most = found.value
    if gap is not None:
        return Aim(max(below(most, gap), 0.0), gap, may_fall=True)
    if lower is None:
        return Aim(below(found.bound, 0), found.gap, may_fall=True)
    if lower >= most:
        raise SolveError(
            f"Nothing is certified: no certificate of this ladder can prove more than "
            f"{rounded(most, up=True)}. Give a lower bound than that."
        )
    return Aim(
        float(lower), max(most - lower, _NARROWEST * usual_gap(ladder.units)), may_fall=False
    )


def proof_of_ladder(
    ladder: Ladder,
    gap: float | None,
    lower: float | None,
    max_boxes: int,
    settings: Settings,
    executor: Executor | None,
    progress: Progress | None,
) -> storage.JsonObject:
    """The file's content, which is not yet verified."""
    aim = _aim(ladder, gap, lower, settings)
    found = cover(ladder, aim, min(max_boxes, MAX_LADDER_BOXES), executor, progress)
    parts = [max(round(_PARTS * rule.weight), 1) for rule in ladder.rules]
    rules = [
        {"share": part // math.gcd(*parts), "switches": list(switches), "rungs": list(rungs)}
        for part, (_, switches, rungs) in zip(parts, ladder.rules, strict=True)
    ]
    return {**storage.header("ladder-certificate"), "rules": rules, **found._asdict()}
