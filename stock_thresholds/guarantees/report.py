"""A result as text, with what is computed apart from what is proved."""

import math
from typing import Protocol

from pyomo_models import Problem, Schedule, evaluate, horizon_correction, paper_variables

from ..digits import rounded
from ..display import Block, listed, with_commas
from .customized import CUSTOMIZED
from .method import Search, Structure, search_text, word_text
from .proved import LowerBound
from .stored_keys import Solved, solver_text
from .wording import adversary_lines, promise, too_short, variables_text


class Reported(Solved, Protocol):
    """What the text needs of a Result."""

    @property
    def problem(self) -> Problem: ...

    @property
    def schedule(self) -> Schedule: ...

    @property
    def structure(self) -> Structure: ...

    @property
    def search(self) -> Search | None: ...

    @property
    def ratio(self) -> float: ...

    @property
    def objective(self) -> float | None: ...

    @property
    def guarantee(self) -> float | None: ...

    @property
    def certified(self) -> float | None: ...

    @property
    def at_least_fixed(self) -> float | None: ...

    @property
    def at_least_free(self) -> float | None: ...

    @property
    def at_most(self) -> float | None: ...

    @property
    def at_most_fixed(self) -> float | None: ...


def _lead(result: Reported) -> str:
    if result.guarantee is None:
        reason = CUSTOMIZED if result.customized else "a custom word may miss the optimum"
        return f"This result is no guarantee: {reason}."
    if result.guarantee <= 0:
        return f"This result is no guarantee: {too_short(result.problem.units)}."
    if result.certified is not None:
        return promise(result.problem, result.certified, is_proved=True)
    return promise(result.problem, result.guarantee, is_proved=False)


def _claims(result: Reported) -> list[tuple[str, str]]:
    if result.customized:
        return [("customized objective", f"{rounded(result.objective)} (the best found)")]
    found = f"{rounded(result.ratio)} (the worst case found: can be too high)"
    if result.guarantee is not None and math.isinf(result.problem.horizon):
        return [("computed guarantee", found)]
    lines = [("computed ratio", found)]
    if result.guarantee is not None:
        lines.append(("correction for M", rounded(horizon_correction(result.problem), up=True)))
        if result.guarantee > 0:
            claim = f"{rounded(result.guarantee)} (ratio less correction)"
            lines.append(("computed guarantee", claim))
    return lines


def _proved_claims(result: Reported, best: LowerBound | None) -> list[tuple[str, str]]:
    lines = []
    if result.certified is not None:
        bound = rounded(result.certified)
        lines.append(("certified guarantee", f"{bound} (proved for these switches)"))
    elif best:
        lower, switches = best
        aim = "to do better" if lower > result.ratio else "for a proof"
        other = f"use the switches {with_commas(switches)} instead"
        lines.append(("advice", f"{aim}, {other}: they are proved to reach {rounded(lower)}"))
    fixed, free = result.at_least_fixed, result.at_least_free
    if fixed != (best and best.lower):
        lines.append(
            ("at least, fixed", f"{rounded(fixed)} (proved by a ladder, for some switches)")
        )
    if result.at_most_fixed is not None:
        bound = rounded(result.at_most_fixed, up=True)
        lines.append(("at most, fixed", f"{bound} (proved, for any switches fixed in advance)"))
    if free != fixed:
        lines.append(("at least, free", f"{rounded(free)} (proved by a ladder)"))
    if result.at_most is not None:
        bound = rounded(result.at_most, up=True)
        lines.append(("at most, free", f"{bound} (proved, for switches chosen per instance)"))
    return lines


def blocks(result: Reported, best: LowerBound | None) -> list[Block]:
    """The lead, the claims and the method. `best` is the best proof for this K and m."""
    starts = result.starts
    structure = result.structure
    search = result.search
    switches = (
        f"{with_commas(result.problem.switches)} (the stocks at which a threshold takes over)"
    )
    claims = [("switches", switches), *_claims(result), *_proved_claims(result, best)]
    if search:
        claims.append(("search over switches", search_text(search)))
    schedule = result.schedule.simplified(1e-7)
    segments = (f"{length:.5f} at level {level}" for level, length in schedule)
    variables = paper_variables(schedule, result.problem.thresholds)
    endings = f"{starts.converged} converged, and {starts.reached_best} reached this value"
    method = [
        *adversary_lines(evaluate(result.problem, result.schedule), result.customized),
        ("in the order of arrival", ", ".join(segments)),
        ("the paper's variables", variables_text(variables)),
        ("schedules searched", word_text(structure)),
    ]
    if not result.customized:
        gain = f"{structure.gain:.1e} from inserting any level at any time"
        method.append(("first-order gain", gain))
    method += [
        ("solver", solver_text(result.solver, result.solver_version)),
        ("starting points", f"{starts.total} were tried, {endings}"),
        ("other local minima", listed(starts.other_values, ".7f")),
    ]
    return [Block([], [_lead(result)]), Block(claims), Block(method)]
