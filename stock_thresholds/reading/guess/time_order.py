"""Guess which way time runs. It changes the answer, so a doubt is said."""

import re
from typing import NamedTuple

import numpy as np

from ..alternatives import Doubt, each_choice
from ..strict import periods
from ..vocabulary import Fit, Role, fit, plain, says
from .draft import Draft

_ORDERS = each_choice("order", ("file", "ascending", "descending"))
_AS_FILED = "as in the file"


class TimeOrder(NamedTuple):
    """The `order` of a description, and the reason that the account gives."""

    order: str
    reason: str = _AS_FILED


def _counts_down(labels: list[str], heading: str, title: str) -> bool:
    marked = [says(t, "countdown") or bool(re.fullmatch(r"(?i)[djt] ?- ?\d+", t)) for t in labels]
    if says(heading, "countdown") or sum(marked) > len(labels) / 2:
        return True
    # The title speaks for the labels only if neither they nor their heading say anything.
    are_bare = not any(re.sub(periods.BAND_WORDS + r"|days?\b|d\b", "", plain(t)) for t in labels)
    is_vague = not fit(heading, Role.PERIOD) or says(heading, "vague time")
    return are_bare and is_vague and says(title, "countdown")


def _like_lead_times(labels: list[str], heading: str) -> bool:
    """Whether rising labels look like days before the end: an open band, or growing gaps."""
    if re.search(r"\d ?\+|>|inf", labels[-1]):
        return True
    gaps = np.diff([periods.band(label) or 0.0 for label in labels])
    first_numbers = periods.numbers_in(labels[0])
    near_zero = bool(first_numbers) and min(first_numbers) in (-1, 0, 1)
    gaps_grow = len(labels) > 2 and gaps[-1] >= 2 * gaps[0] and (np.diff(gaps) >= -1).all()
    is_vague = fit(heading, Role.PERIOD) < Fit.NAME or says(heading, "vague days")
    return bool(near_zero and gaps_grow and is_vague)


def _out_of_order(labels: list[str], scale: periods.Scale) -> Doubt:
    ranks = np.argsort(scale.rising)
    n = int(np.flatnonzero(np.diff(ranks) < 0)[0])
    return Doubt(
        f"the periods are out of order: {labels[n]!r} comes before {labels[n + 1]!r}.", *_ORDERS
    )


def _by_calendar(draft: Draft, labels: list[str], scales: list[periods.Scale]) -> TimeOrder:
    orders = {scale.rising for scale in scales}
    if tuple(range(len(labels))) in orders:
        if len(orders) > 1:
            draft.warn(
                "The periods rise under only one of day first or month first. They run as filed."
            )
        can_be_sorted = len(orders) == 1 and not scales[0].wraps
        return TimeOrder("ascending" if can_be_sorted else "file")
    if len(orders) == 1 and not any(scale.wraps for scale in scales):
        draft.warn("The periods were out of order, and now run by date.", {"order": "file"})
        return TimeOrder("ascending", "sorted by date")
    raise _out_of_order(labels, scales[0])


def _by_number(labels: list[str], heading: str) -> TimeOrder:
    scales = periods.counted(labels, heading)
    if not scales:
        return TimeOrder("file")
    (scale,) = scales
    as_filed = tuple(range(len(labels)))
    if scale.rising == as_filed:
        if _like_lead_times(labels, heading):
            raise Doubt(
                f"the periods {labels[0]!r} to {labels[-1]!r} may count the days left.", *_ORDERS
            )
        return TimeOrder("file" if scale.wraps else "ascending")
    falls_to_the_end = _like_lead_times(labels[::-1], "") or 0 in periods.numbers_in(labels[-1])
    if scale.rising == as_filed[::-1] and falls_to_the_end:
        return TimeOrder("descending", f"{_AS_FILED}, which counts down")
    raise _out_of_order(labels, scale)


def time_order(draft: Draft, labels: list[str], heading: str, title: str) -> TimeOrder:
    """How the periods run. `heading` and `title` stand above their labels."""
    asked = draft.hints.order
    if asked == "file" or len(labels) < 2 or (draft.is_ours and not asked):
        return TimeOrder(asked or "file")
    calendars = periods.calendars(labels)
    is_countdown = not calendars and _counts_down(labels, heading, title)
    if asked:
        if is_countdown and periods.arranged(labels, heading, asked) != periods.countdown(labels):
            draft.warn("The periods look like a countdown, so this order runs time backward.")
        return TimeOrder(asked, f"{asked}, as asked")
    if is_countdown:
        return TimeOrder("countdown", "a countdown, so the largest comes first")
    if calendars:
        return _by_calendar(draft, labels, calendars)
    return _by_number(labels, heading)


def doubts_of_file_order(labels: list[str], heading: str) -> list[Doubt]:
    """Whether periods that are taken in the file's order seem to run another way."""
    if len(labels) < 2:
        return []
    as_filed = list(range(len(labels)))
    taken = "They were taken in the file's order, since the description has no `order`."
    calendars = periods.calendars(labels)
    if calendars:
        if any(list(scale.rising) == as_filed for scale in calendars):
            return []
        return [Doubt(f"The periods are not in the order of their dates. {taken}", _ORDERS[1])]
    if _counts_down(labels, heading, title=""):
        if periods.countdown(labels) == as_filed:
            return []
        cause = f"The periods look like a countdown, so time may run backward. {taken}"
        return [Doubt(cause, {"order": "countdown"})]
    try:
        _by_number(labels, heading)
    except Doubt as doubt:
        return [Doubt(f"As filed, {doubt} {taken}", *_ORDERS[1:])]
    return []
