"""Guess how time runs and what the counts mean. Both change the answer, so a doubt is said."""

import re
from typing import Any

import numpy as np

from ...errors import InputError
from ...forecasts.account import Doubt, each
from ..strict import periods
from ..vocabulary import NAME, RUNNING, adds_up, fit, plain, says, unexplained
from .draft import Draft

_ORDERS = each("order", ("file", "ascending", "descending"))
_COUNTS = ("to-date", "to-come", "demand-curve")
_RISES = 3  # steps that must all rise before we doubt; fewer do so by chance in one table of four
_FALLS = 6  # falling demand is less unusual than rising demand at every fare
_CLASSES = 30  # no airline numbers more classes


def _counts_down(labels: list[str], heading: str, title: str) -> bool:
    marked = sum(
        says(t, "countdown") or bool(re.fullmatch(r"(?i)[djt] ?- ?\d+", t)) for t in labels
    )
    bare = not any(re.sub(periods.BAND_WORDS + r"|days?\b|d\b", "", plain(t)) for t in labels)
    unnamed = not fit(heading, "period") or says(heading, "vague time")
    return (
        says(heading, "countdown")
        or marked > len(labels) / 2
        or (bare and unnamed and says(title, "countdown"))
    )


def _like_lead_times(labels: list[str], heading: str) -> bool:
    """Whether rising labels look like days before the end: an open band, or growing gaps."""
    gaps = np.diff([periods.band(label) or 0.0 for label in labels])
    near_zero = min(periods.numbers_in(labels[0]), default=9) in (-1, 0, 1)
    spread = (
        len(labels) > 2 and near_zero and gaps[-1] >= 2 * gaps[0] and (np.diff(gaps) >= -1).all()
    )
    vague = fit(heading, "period") < NAME or says(heading, "vague days")
    return bool(re.search(r"\d ?\+|>|inf", labels[-1]) or (spread and vague))


def time_order(draft: Draft, labels: list[str], heading: str, title: str) -> tuple[str, str]:
    """The description's order, and its reason. `heading` and `title` stand above the labels."""
    asked, as_filed, usual = draft.hints.order, list(range(len(labels))), "as in the file"
    if asked == "file" or len(labels) < 2 or (draft.saved and not asked):
        return asked or "file", usual
    calendars = list(periods.calendars(labels))
    countdown = not calendars and _counts_down(labels, heading, title)
    if asked:
        if countdown and periods.arranged(labels, heading, asked) != periods.countdown(labels):
            draft.warn("The periods look like a countdown, so this order runs time backward.")
        return asked, f"{asked}, as asked"
    if countdown:
        return "countdown", "a countdown, so the largest comes first"
    scales = calendars or periods.counted(labels, heading)
    orders = {tuple(scale.rising()) for scale in scales}
    if not orders or tuple(as_filed) in orders:
        if len(orders) > 1:
            draft.warn(
                "The periods rise under only one of day first or month first. They run as filed."
            )
        if orders and not calendars and _like_lead_times(labels, heading):
            raise Doubt(
                f"the periods {labels[0]!r} to {labels[-1]!r} may count the days left.", *_ORDERS
            )
        return "ascending" if len(orders) == 1 and not scales[0].cycle else "file", usual
    if calendars and len(orders) == 1 and not any(scale.cycle for scale in scales):
        draft.warn("The periods were out of order, and now run by date.", {"order": "file"})
        return "ascending", "sorted by date"
    to_the_end = _like_lead_times(labels[::-1], "") or 0 in periods.numbers_in(labels[-1])
    if not calendars and orders == {tuple(as_filed[::-1])} and to_the_end:
        return "descending", f"{usual}, which counts down"
    n = int(np.flatnonzero(np.diff(np.argsort(scales[0].rising())) < 0)[0])
    raise Doubt(
        f"the periods are out of order: {labels[n]!r} comes before {labels[n + 1]!r}.", *_ORDERS
    )


def _steps(matrix: Any) -> dict[str, int]:
    """For each kind of running total that the counts could be, how many steps speak for it."""
    by_time, by_value = np.diff(matrix, axis=0), np.diff(matrix, axis=1)
    steps = zip(_COUNTS, (by_time, -by_time, -by_value), strict=True)
    return {
        kind: int((step > 0).sum())
        for kind, step in steps
        if (step > 0).any() and not (step < 0).any()
    }


def _added_up(text: str, cause: str = "says that the counts are added up") -> Doubt:
    kinds = [kind for kind in _COUNTS if says(text, kind)] or _COUNTS
    return Doubt(
        f"{text!r} {cause}.", *each("counts", kinds), last_resort=each("counts", ["per-period"])
    )


def check_counts(draft: Draft, title: str, matrix: Any) -> None:
    """Heed words that change what the counts mean. A title's count only if the numbers agree."""
    header, meant, steps = draft.header, draft.hints.counts, _steps(matrix)
    fares = draft.fare_names
    heading = draft.top.text(0, header.demand[0]) if header.layout == "long" else ""
    value = "" if header.value is None else draft.top.text(0, header.value)
    sums = np.nansum(matrix), np.nansum(matrix, axis=0), np.nansum(matrix, axis=1)
    shares = any(np.allclose(total, whole, 0.01) for total in sums for whole in (1, 100))
    for text in [heading] + [title] * (shares and not meant):
        if says(text, "share"):
            raise InputError(f"{text!r} says that the counts are shares. Give expected customers.")
    if says(heading, "scale"):
        raise InputError(f"{heading!r} says that the counts are scaled. Give expected customers.")
    if meant or draft.saved:
        return
    if not heading and says(title, "summed") and says(title, "revenue"):
        raise InputError(f"{title!r} says that the cells are revenue. Give expected customers.")
    if says(value, "share", "scale", *RUNNING):
        raise Doubt(
            f"{value!r} is no plain price. Rename it.",
            *each("counts", ["demand-curve"] * says(value, *RUNNING)),
        )
    for text in (name for name in fares if "%" in name):
        raise Doubt(f"{text!r} may say that the counts are shares.", {"counts": "per-period"})
    for text in filter(adds_up, [*fares, *[title] * bool(steps)]):
        raise _added_up(text)
    if says(heading, *RUNNING):
        raise _added_up(heading)
    if rest := unexplained(heading):
        if (len(matrix) > 2 and steps and "(" in heading) or np.isclose(sums[0], 100, 0.005):
            raise _added_up(heading, "and its numbers suggest running totals or shares")
        draft.warn(f"{heading!r} is read as customers per period, whatever {rest!r} means.")
    for kind, least, way in (("to-date", _RISES, "rise"), ("to-come", _FALLS, "fall")):
        if steps.get(kind, 0) >= least + (len(matrix) == 2):
            draft.warn(
                f"At every fare the counts only {way} with time, as running totals do. They were "
                "added up.",
                {"counts": kind},
            )


def class_numbers(values: Any) -> bool:
    """Whether rising values are 1, 2, 3 or the like, perhaps with one missing."""
    if len(values) < 2 or (values % 1).any() or values[-1] > _CLASSES:
        return False
    return bool(values[-1] <= len(values) + 1 or (len(values) > 2 and np.ptp(values) < len(values)))
