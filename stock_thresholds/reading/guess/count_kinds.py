"""Heed signs that the counts are no customers per period: shares, thousands, running totals."""

import numpy as np

from pyomo_models.arrays import Array

from ...errors import InputError
from ..alternatives import Doubt, LikeRunningTotals, Options, each_choice
from ..strict.periods import numbers_in
from ..strict.running_totals import can_be
from ..vocabulary import RUNNING, adds_up, says, unexplained
from .draft import Draft

AS_SNAPSHOTS = {"order": "countdown", "counts": "to-date"}  # bookings so far, by the days left

_RUNNING_KINDS = ("to-date", "to-come", "demand-curve")
_RISES = 3  # steps that must all rise before we doubt; fewer do so by chance in one table of four
_FALLS = 6  # falling demand is less unusual than rising demand at every fare
_NEARLY = 0.2  # of the rises: falls up to this much may be cancellations


def _steps(matrix: Array) -> dict[str, int]:
    """For each kind of running total that the counts look like, how many steps speak for it."""
    by_time = np.nan_to_num(np.diff(matrix, axis=0))
    by_value = np.nan_to_num(np.diff(matrix, axis=1))
    growth = {"to-date": by_time, "to-come": -by_time, "demand-curve": -by_value}
    found = {}
    for kind, steps in growth.items():
        risen = steps[steps > 0].sum()
        fallen = -steps[steps < 0].sum()
        falls_little = kind != "demand-curve" and fallen <= _NEARLY * risen
        falls_once_at_most = (steps < 0).sum() <= 1 and can_be(matrix, kind)
        if risen and (not fallen or falls_little or falls_once_at_most):
            found[kind] = int((steps > 0).sum())
    return found


def _may_run_in_time(matrix: Array) -> bool:
    return len(matrix) > 1 and (can_be(matrix, "to-date") or can_be(matrix, "to-come"))


def _as_snapshots(periods: list[str]) -> list[Options]:
    """Periods that start at 0 may count the days left, and so run backward."""
    return [AS_SNAPSHOTS] if numbers_in(periods[0]) == [0] else []


def _added_up(text: str, *more: Options, cause: str = "says that the counts are added up") -> Doubt:
    kinds = [kind for kind in _RUNNING_KINDS if says(text, kind)] or _RUNNING_KINDS
    last_resort = [{"counts": "per-period"}]
    options = [*more, *each_choice("counts", kinds)]
    return Doubt(f"{text!r} {cause}.", *options, last_resort=last_resort)


def _add_up_to_one(matrix: Array) -> bool:
    """Whether all counts, each period's or each value's, make 1 or 100."""
    sums = np.nansum(matrix), np.nansum(matrix, axis=0), np.nansum(matrix, axis=1)
    return any(np.allclose(total, whole, 0.01) for total in sums for whole in (1, 100))


def _refuse_shares_and_scales(draft: Draft, heading: str, title: str, matrix: Array) -> None:
    texts = [heading]
    if not draft.hints.counts and _add_up_to_one(matrix):
        texts.append(title)
    for text in texts:
        if says(text, "share"):
            raise InputError(f"{text!r} says that the counts are shares. Give expected customers.")
    if says(heading, "scale"):
        raise InputError(f"{heading!r} says that the counts are scaled. Give expected customers.")


def _refuse_odd_fares(draft: Draft) -> None:
    """The fares' heading or names may say what the counts are, as "100 or more" does."""
    if draft.header.value is not None:
        value = draft.columns[draft.header.value]
        cause = f"{value.text!r} is no plain price. Rename it."
        if value.says(*RUNNING):
            raise Doubt(cause, {"counts": "demand-curve"})
        if value.says("share", "scale"):
            raise Doubt(cause)
    for name in draft.fare_names:
        if "%" in name:
            raise Doubt(f"{name!r} may say that the counts are shares.", {"counts": "per-period"})
    for name in draft.fare_names:
        if adds_up(name):
            raise _added_up(name)


def _check_heading(draft: Draft, heading: str, matrix: Array) -> None:
    if says(heading, *RUNNING):
        raise _added_up(heading)
    unknown = unexplained(heading)
    if not unknown:
        return
    like_running_totals = len(matrix) > 2 and _steps(matrix) and "(" in heading
    if like_running_totals or np.isclose(np.nansum(matrix), 100, 0.005):
        raise _added_up(heading, cause="and its numbers suggest running totals or shares")
    draft.warn(f"{heading!r} is read as customers per period, whatever {unknown!r} means.")


def trend_doubts(periods: list[str], matrix: Array) -> list[Doubt]:
    """Whether counts that are taken per period look like running totals over time."""
    steps = _steps(matrix)
    changes = np.diff(matrix, axis=0)
    only = "nearly only" if (changes < 0).any() and (changes > 0).any() else "only"
    doubts: list[Doubt] = []
    for kind, least, way in (("to-date", _RISES, "rise"), ("to-come", _FALLS, "fall")):
        needed = least + 1 if len(matrix) == 2 else least  # one step in time shows little
        if steps.get(kind, 0) >= needed:
            cause = (
                f"At every fare the counts {only} {way} with time, as running totals do. They were "
                f"added up, to a total demand of {np.nansum(matrix):.8g}."
            )
            doubts.append(LikeRunningTotals(cause, *_as_snapshots(periods), {"counts": kind}))
    return doubts


def check_counts(draft: Draft, title: str, periods: list[str], matrix: Array) -> None:
    """Heed words that change what the counts mean. A title's count only if the numbers agree.

    `matrix` has the `periods` in time order, and rising values.
    """
    heading = draft.demand.text if draft.header.is_long else ""
    _refuse_shares_and_scales(draft, heading, title, matrix)
    if draft.hints.counts or draft.is_ours:
        return
    if not heading and says(title, "summed") and says(title, "revenue"):
        raise InputError(f"{title!r} says that the cells are revenue. Give expected customers.")
    _refuse_odd_fares(draft)
    if adds_up(title) and (_steps(matrix) or _may_run_in_time(matrix)):
        raise _added_up(title, *_as_snapshots(periods))
    _check_heading(draft, heading, matrix)
    draft.doubts += trend_doubts(periods, matrix)
