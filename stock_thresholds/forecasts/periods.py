"""Step 4, time order. It changes the answer, so where its direction is in doubt it is refused."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pyomo_models import InputError

from .account import Account
from .vocabulary import MONTHS, STAGES, WEEKDAYS, fit, plain, says, words

_DAYS = "%d/%m/%Y|%m/%d/%Y|%d/%m/%y|%m/%d/%y|%Y/%m/%d|%d/M%m/%Y|%d/M%m/%y|M%m/%d/%Y"
_DATED = [day + time for day in _DAYS.split("|") for time in ("", "/%H:%M", "/%H:%M:%S")]
_DATED += ["%Y/%m", "%m/%Y", "M%m/%Y", "%Y/M%m", "M%m/%y"]
_YEAR, _DAY = 366 * 86400, 86400
_CYCLES = {**dict.fromkeys(("%d/M%m", "M%m/%d", "M%m", "%d/%m", "%m/%d"), _YEAR)}
_CYCLES |= dict.fromkeys(("%H:%M", "%H:%M:%S", "%I:%M/%p"), _DAY)
_MONTH, _WEEKDAY, _STAGE = (
    {name: n for n, names in enumerate(series) for name in names.split()}
    for series in (MONTHS, WEEKDAYS, STAGES)
)
_NUMBER = re.compile(r"(?:(?<![\w\d])(?<!\d )-)?\d+(?:\.\d+|,\d+$)?")
_BAND_WORDS = r"\b(to|bis|a|and|or|more|over|under|plus|less|than|inf)\b|s\b|[\W\d_]"
_IN_DAYS = {
    r"\b(w|wks?|weeks?|woche|sema|settim)": 7,
    r"\b(month|monat|mois|mes)": 30,
    r"\b(h|hours?)\b": 1 / 24,
}
_CURE = "Say how time runs (--order file, ascending or descending)."


class Scale(NamedTuple):
    """One way to place the labels in time. It wraps on a `cycle`, as dates without a year do."""

    keys: list[Any]
    cycle: float = 0

    def rising(self) -> list[int]:
        """The labels' order. A cycle starts after its longest gap, if that is a clear break."""
        order = sorted(range(len(self.keys)), key=self.keys.__getitem__)
        if not self.cycle:
            return order
        gaps = np.diff([*sorted(self.keys), min(self.keys) + self.cycle])
        first, after = order.index(0), int(gaps.argmax()) + 1
        wrapped = order[first:] + order[:first] == sorted(order)
        if wrapped and (
            gaps[first - 1] >= 0.9 * gaps.max()
            or (first and len(order) > 2 and gaps.max() < self.cycle / 3)
        ):
            return sorted(order)
        clear = (
            gaps.max() > 2 * self.cycle / 3 and self.cycle == _YEAR and (len(order) > 2 or first)
        )
        return order[after:] + order[:after] if clear else order


def _date(form: str, label: str) -> float:
    tokens = re.split(r"[-./, ]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", plain(label)).strip(". "))
    text = "/".join(f"M{_MONTH[t] + 1}" if t in _MONTH else t for t in tokens if t not in _WEEKDAY)
    yearless = form in _CYCLES
    found = datetime.strptime(text + "|2000" * yearless, form + "|%Y" * yearless)
    return (found - datetime(2000, 1, 1)).total_seconds()


def _calendars(labels: list[str]) -> Iterator[Scale]:
    """Each way to read all the labels as dates, times, weekdays or stages."""
    readers: list[tuple[Callable[[str], Any], float]] = [(datetime.fromisoformat, 0)]
    readers += [(partial(_date, form), _CYCLES.get(form, 0)) for form in [*_DATED, *_CYCLES]]
    readers += [(lambda t: _WEEKDAY[words(t)], 7), (lambda t: _STAGE[words(t)], 1e9)]
    if all(re.fullmatch(r"-?\d{1,7}([.,]\d+)?|\d\d? ?- ?\d\d?", label) for label in labels):
        return  # numbers and bands
    for read, cycle in readers:
        with suppress(ValueError, TypeError, KeyError), warnings.catch_warnings(action="ignore"):
            keys = [read(label) for label in labels]
            if len(set(sorted(keys))) == len(keys):  # noqa: C414  (sorting fails on mixed time zones)
                yield Scale(keys, cycle)


def _numbers(label: str) -> list[float]:
    return [
        float(number.replace(",", ".")) for number in _NUMBER.findall(label.replace("\u2212", "-"))
    ]


def _band(label: str) -> float | None:
    """The middle of "7", "15-30" or "(7, 14]"; and just past the number in "31+" or "<3"."""
    text, numbers = plain(label), _numbers(label)
    if not numbers and re.search(r"same|day of|departure|arrival|check.?in|walk", text):
        return 0.0
    if not 1 <= len(numbers) <= 2:
        return None
    more, less = re.search(r"[+>≥]|over|more|inf|plus", text), re.search(r"[<≤]|under|less", text)
    unit = next(
        (days for name, days in _IN_DAYS.items() if re.search(name, re.sub(r"\d", " ", text))), 1
    )
    return float(np.mean(numbers) + 0.01 * (bool(more) - bool(less))) * unit


def _counted(labels: list[str], heading: str) -> list[Scale]:
    """The labels as numbers or bands, if they are alike but for those."""
    if len({_NUMBER.sub("#", text).casefold() for text in labels}) == 1:
        keys = [_numbers(label) for label in labels]
        weekly = re.search(
            r"\b(week|wk|w|kw|cw|woche|sema)", words(f"{heading} {labels[0]}")
        ) and max(keys) <= [53]
        monthly = re.search(r"\b(month|monat|mois|mes)", words(f"{heading} {labels[0]}")) and max(
            keys
        ) <= [12]
        if (
            len(keys[0]) == 1
            and (weekly or monthly)
            and keys[0] > keys[-1]
            and sum(a > b for a, b in pairwise(keys)) == 1
            and max(keys) >= [50 if weekly else 12]
        ):
            return [Scale([key[0] for key in keys], 53 if weekly else 12)]
        return [Scale(keys)]
    bands = [_band(label) for label in labels]
    alike = len({re.sub(_BAND_WORDS, "", plain(label)) for label in labels}) == 1
    return [Scale(bands)] if alike and None not in bands else []


def _counts_down(labels: list[str], heading: str, title: str) -> bool:
    marked = sum(
        says(t, "countdown") or bool(re.fullmatch(r"(?i)[djt] ?- ?\d+", t)) for t in labels
    )
    bare = not any(re.sub(_BAND_WORDS + r"|days?\b|d\b", "", plain(t)) for t in labels)
    unnamed = not fit(heading, "period") or re.fullmatch(r"days?|row labels|weeks", words(heading))
    return (
        says(heading, "countdown")
        or marked > len(labels) / 2
        or bool(bare and unnamed and says(title, "countdown"))
    )


def _like_lead_times(labels: list[str], heading: str) -> bool:
    """Whether rising labels look like days before the end: an open band, or growing gaps."""
    bands = [_band(label) or 0.0 for label in labels]
    gaps = np.diff(bands)
    spread = (
        len(labels) > 2
        and min(_numbers(labels[0]), default=9) in (-1, 0, 1)
        and gaps[-1] >= 2 * gaps[0]
        and (np.diff(gaps) >= -1).all()
    )
    vague = fit(heading, "period") < 2 or re.fullmatch(r"days|row labels|window", words(heading))
    return bool(re.search(r"\d ?\+|>|inf", labels[-1]) or (spread and vague))


def _countdown(labels: list[str]) -> list[int]:
    bands = [_band(label) for label in labels]
    known = [band for band in bands if band is not None]
    known = [-band for band in known] if max(known, default=1) <= 0 else known
    if len(known) == len(labels) == len(set(known)):
        return sorted(range(len(labels)), key=lambda n: -known[n])
    if all(a > b for a, b in pairwise(known)) and len(known) != 1:
        return list(range(len(labels)))
    raise InputError(f"the periods {labels[:4]} count down, but cannot be sorted. {_CURE}")


def arranged(
    labels: list[str], heading: str, title: str, order: str | None, account: Account
) -> list[int]:
    """The places of the labels in time order. `heading` and `title` are the text above them."""
    as_filed = list(range(len(labels)))
    if order == "file" or len(labels) < 2:
        return as_filed
    calendars = list(_calendars(labels))
    countdown = not calendars and _counts_down(labels, heading, title)
    scales = calendars or _counted(labels, "" if countdown else heading)
    orders = [scale.rising() for scale in scales]
    if order and countdown and not orders:
        orders = [_countdown(labels)[::-1]]
    agreed = len(set(map(tuple, orders))) == 1
    if order:
        if not agreed:
            cause = "can be read day first or month first" if orders else "are no numbers or dates"
            raise InputError(
                f"the periods {labels[:3]} {cause}, so they cannot be sorted. "
                "Write dates like 2026-03-31, or put the rows in time order (--order file)."
            )
        account.order = f"{order}, as asked"
        found = orders[0][:: 1 if order == "ascending" else -1]
        if countdown and found != _countdown(labels):
            account.note(
                "The periods look like a countdown, so this order runs time backward.", True
            )
        return found
    if countdown:
        account.order = "a countdown, so the largest comes first"
        return _countdown(labels)
    if not orders or as_filed in orders:
        if not agreed and orders:
            account.note(
                "The periods rise under only one of day first or month first. They run as filed.",
                True,
            )
        if orders and not calendars and _like_lead_times(labels, heading):
            raise InputError(
                f"the periods {labels[0]!r} to {labels[-1]!r} may count the days left. {_CURE}"
            )
        return as_filed
    if calendars and agreed and not any(scale.cycle for scale in scales):
        account.order = "sorted by date"
        account.note(
            "The periods were out of order, and now run by date. --order file keeps them.", True
        )
        return orders[0]
    if (
        not calendars
        and orders[0] == as_filed[::-1]
        and (_like_lead_times(labels[::-1], "") or 0 in _numbers(labels[-1]))
    ):
        account.order = "as in the file, which counts down"
        return as_filed
    rank = np.argsort(orders[0])
    n = int(np.flatnonzero(np.diff(rank) < 0)[0])
    raise InputError(
        f"the periods are out of order: {labels[n]!r} comes before {labels[n + 1]!r}. {_CURE}"
    )
