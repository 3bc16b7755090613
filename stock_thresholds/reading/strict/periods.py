"""Labels as places in time, and their order under a description."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...forecasts.account import Doubt
from ..vocabulary import SERIES, places, plain, says, words

_DAYS = "%d/%m/%Y|%m/%d/%Y|%d/%m/%y|%m/%d/%y|%Y/%m/%d|%d/M%m/%Y|%d/M%m/%y|M%m/%d/%Y"
_DATED = [day + time for day in _DAYS.split("|") for time in ("", "/%H:%M", "/%H:%M:%S")]
_DATED += ["%Y/%m", "%m/%Y", "M%m/%Y", "%Y/M%m", "M%m/%y"]
_YEAR, _DAY = 366 * 86400, 86400
_CYCLES = {**dict.fromkeys(("%d/M%m", "M%m/%d", "M%m", "%d/%m", "%m/%d"), _YEAR)}
_CYCLES |= dict.fromkeys(("%H:%M", "%H:%M:%S", "%I:%M/%p"), _DAY)
_MONTH, _WEEKDAY, _STAGE = map(places, SERIES)
_NUMBER = re.compile(r"(?:(?<![\w\d])(?<!\d )-)?\d+(?:\.\d+|,\d+$)?")
BAND_WORDS = r"\b(to|bis|a|and|or|more|over|under|plus|less|than|inf)\b|s\b|[\W\d_]"
_IN_DAYS = {"week": 7, "month": 30, "hour": 1 / 24}
_WRAPS = {"week": (50, 53), "month": (12, 12)}  # a number that shows the year's end, and the cycle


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


def calendars(labels: list[str]) -> Iterator[Scale]:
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


def numbers_in(label: str) -> list[float]:
    return [
        float(number.replace(",", ".")) for number in _NUMBER.findall(label.replace("\u2212", "-"))
    ]


def band(label: str) -> float | None:
    """The middle of "7", "15-30" or "(7, 14]", in days; just past the number in "31+" or "<3"."""
    text, numbers = plain(label), numbers_in(label)
    if not 1 <= len(numbers) <= 2:
        return 0.0 if not numbers and says(label, "day itself") else None
    more, less = re.search(r"[+>≥]|over|more|inf|plus", text), re.search(r"[<≤]|under|less", text)
    unit = next(
        (days for unit, days in _IN_DAYS.items() if says(re.sub(r"\d", " ", text), unit)), 1
    )
    return float(np.mean(numbers) + 0.01 * (bool(more) - bool(less))) * unit


def counted(labels: list[str], heading: str) -> list[Scale]:
    """The labels as numbers or bands, if they are alike but for those."""
    if len({_NUMBER.sub("#", text).casefold() for text in labels}) > 1:
        bands = [band(label) for label in labels]
        alike = len({re.sub(BAND_WORDS, "", plain(label)) for label in labels}) == 1
        return [Scale(bands)] if alike and None not in bands else []
    keys, text = (
        [numbers_in(label) for label in labels],
        re.sub(r"\d", " ", f"{heading} {labels[0]}"),
    )
    wraps = len(keys[0]) == 1 and keys[0] > keys[-1] and sum(a > b for a, b in pairwise(keys)) == 1
    for unit, (late, cycle) in _WRAPS.items():
        if (
            wraps
            and says(text, unit)
            and not says(text, "countdown")
            and late <= max(keys)[0] <= cycle
        ):
            return [Scale([key[0] for key in keys], cycle)]
    return [Scale(keys)]


def countdown(labels: list[str]) -> list[int] | None:
    """The order from the most time left to the least, if the labels give it."""
    known = [own for own in map(band, labels) if own is not None]
    known = [-own for own in known] if max(known, default=1) <= 0 else known
    if len(known) == len(labels) == len(set(known)):
        return sorted(range(len(labels)), key=lambda n: -known[n])
    falling = all(a > b for a, b in pairwise(known)) and len(known) != 1
    return list(range(len(labels))) if falling else None


def arranged(labels: list[str], heading: str, order: str | None) -> list[int]:
    """The places of the labels in time order."""
    if order in (None, "file") or len(labels) < 2:
        return list(range(len(labels)))
    scales = [] if order == "countdown" else list(calendars(labels)) or counted(labels, heading)
    orders = {tuple(scale.rising()) for scale in scales}
    if not orders and (order == "countdown" or None not in map(band, labels)):
        orders = {tuple(found[::-1]) for found in [countdown(labels)] if found}
    if len(orders) != 1:
        cause = "can be read day first or month first" if orders else "are no numbers or dates"
        raise Doubt(
            f"the periods {labels[:3]} {cause}, so they cannot be sorted. "
            "Write dates like 2026-03-31, or see that the rows are in time order.",
            {"order": "file"},
        )
    return list(orders.pop())[:: 1 if order == "ascending" else -1]
