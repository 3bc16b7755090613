"""Labels as places in time: dates, weekdays, stages, numbers and bands."""

import re
import warnings
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..vocabulary import SERIES, places, plain, says, words

BAND_WORDS = r"\b(to|bis|a|and|or|more|over|under|plus|less|than|inf)\b|s\b|[\W\d_]"

_DAY = 86400  # seconds
_YEAR = 366 * _DAY
_WEEK = 7  # weekdays
_NEVER = 1e9  # the cycle of stages, which are not known well enough to be sorted unasked

# Formats of `strptime`, once every separator is "/" and a month's name is "M" and its number.
_DAYS = "%d/%m/%Y|%m/%d/%Y|%d/%m/%y|%m/%d/%y|%Y/%m/%d|%d/M%m/%Y|%d/M%m/%y|M%m/%d/%Y"
_DATED = [day + time for day in _DAYS.split("|") for time in ("", "/%H:%M", "/%H:%M:%S")]
_DATED += ["%Y/%m", "%m/%Y", "M%m/%Y", "%Y/M%m", "M%m/%y"]
_CYCLES = dict.fromkeys(("%d/M%m", "M%m/%d", "M%m", "%d/%m", "%m/%d"), _YEAR)
_CYCLES |= dict.fromkeys(("%H:%M", "%H:%M:%S", "%I:%M/%p"), _DAY)

_MONTH, _WEEKDAY, _STAGE = map(places, SERIES)
_NUMBER = re.compile(r"(?:(?<![\w\d])(?<!\d )-)?\d+(?:\.\d+|,\d+$)?")
_NUMBER_OR_BAND = re.compile(r"-?\d{1,7}([.,]\d+)?|\d\d? ?- ?\d\d?")
_IN_DAYS = {"week": 7, "month": 30, "hour": 1 / 24}
_WRAPS = {"week": (50, 53), "month": (12, 12)}  # a number that shows the year's end, and the cycle
_OPEN_END = 0.01  # by which "31+" lies past 31


class Scale(NamedTuple):
    """One way to place the labels in time: their order, and whether time wraps round on it."""

    rising: tuple[int, ...]
    wraps: bool


def _sorted(keys: Sequence[float] | Sequence[list[float]] | Sequence[datetime]) -> Scale:
    return Scale(tuple(sorted(range(len(keys)), key=keys.__getitem__)), wraps=False)


def _on_a_cycle(keys: Sequence[float], cycle: float) -> Scale:
    """A cycle, such as a year, starts after its longest gap if that is a clear break."""
    order = list(_sorted(keys).rising)
    as_filed = list(range(len(keys)))
    gaps = np.diff([*sorted(keys), min(keys) + cycle])
    first = order.index(0)
    if order[first:] + order[:first] == as_filed:  # the file goes once round, from its first label
        starts_at_the_break = gaps[first - 1] >= 0.9 * gaps.max()
        has_no_break = first > 0 and len(keys) > 2 and gaps.max() < cycle / 3
        if starts_at_the_break or has_no_break:
            return Scale(tuple(as_filed), wraps=True)
    is_one_season = cycle == _YEAR and gaps.max() > 2 * cycle / 3
    if is_one_season and (len(keys) > 2 or first > 0):
        start = int(gaps.argmax()) + 1
        order = order[start:] + order[:start]
    return Scale(tuple(order), wraps=True)


def _seconds(form: str, label: str) -> float:
    without_ordinals = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", plain(label))
    parts = re.split(r"[-./, ]+", without_ordinals.strip(". "))
    parts = [part for part in parts if part not in _WEEKDAY]
    text = "/".join(f"M{_MONTH[part] + 1}" if part in _MONTH else part for part in parts)
    if form in _CYCLES:  # a leap year, so that 29 February exists
        text += "|2000"
        form += "|%Y"
    return (datetime.strptime(text, form) - datetime(2000, 1, 1)).total_seconds()


def _iso_scale(labels: list[str]) -> Scale | None:
    moments = [datetime.fromisoformat(label) for label in labels]
    return _sorted(moments) if len(set(moments)) == len(moments) else None


def _scale(place: Callable[[str], float], cycle: float | None, labels: list[str]) -> Scale | None:
    keys = [place(label) for label in labels]
    if len(set(keys)) < len(keys):
        return None
    return _on_a_cycle(keys, cycle) if cycle else _sorted(keys)


_CALENDARS: list[Callable[[list[str]], Scale | None]] = [
    _iso_scale,
    *(partial(_scale, partial(_seconds, form), _CYCLES.get(form)) for form in [*_DATED, *_CYCLES]),
    partial(_scale, lambda label: _WEEKDAY[words(label)], _WEEK),
    partial(_scale, lambda label: _STAGE[words(label)], _NEVER),
]


def calendars(labels: list[str]) -> list[Scale]:
    """Each way to read all the labels as dates, times, weekdays or stages."""
    if all(_NUMBER_OR_BAND.fullmatch(label) for label in labels):
        return []
    scales = []
    for calendar in _CALENDARS:
        try:
            with warnings.catch_warnings(action="ignore"):
                scale = calendar(labels)
        except (ValueError, TypeError, KeyError):  # a TypeError comes of mixed time zones
            continue
        if scale is not None:
            scales.append(scale)
    return scales


def numbers_in(label: str) -> list[float]:
    """The numbers in a label. The dash of a band is no minus."""
    found = _NUMBER.findall(label.replace("\u2212", "-"))
    return [float(number.replace(",", ".")) for number in found]


def band(label: str) -> float | None:
    """The middle of "7", "15-30" or "(7, 14]", in days; just past the number in "31+" or "<3"."""
    numbers = numbers_in(label)
    if not numbers:
        return 0.0 if says(label, "day itself") else None
    if len(numbers) > 2:
        return None
    text = plain(label)
    middle = float(np.mean(numbers))
    if re.search(r"[+>≥]|over|more|inf|plus", text):
        middle += _OPEN_END
    if re.search(r"[<≤]|under|less", text):
        middle -= _OPEN_END
    for unit, days in _IN_DAYS.items():
        if says(re.sub(r"\d", " ", text), unit):
            return middle * days
    return middle


def known_bands(labels: list[str]) -> list[float]:
    """The middles of those labels that have one."""
    return [middle for middle in map(band, labels) if middle is not None]


def _year_cycle(numbers: list[float], about: str) -> int | None:
    """The cycle of week or month numbers that pass New Year once, if these are such."""
    falls = sum(a > b for a, b in pairwise(numbers))
    if falls != 1 or numbers[0] <= numbers[-1] or says(about, "countdown"):
        return None
    for unit, (late, cycle) in _WRAPS.items():
        if says(about, unit) and late <= max(numbers) <= cycle:
            return cycle
    return None


def counted(labels: list[str], heading: str) -> list[Scale]:
    """The labels as numbers or bands, if they are alike but for those."""
    patterns = {_NUMBER.sub("#", label).casefold() for label in labels}
    if len(patterns) > 1:
        bands = known_bands(labels)
        alike = len({re.sub(BAND_WORDS, "", plain(label)) for label in labels}) == 1
        return [_sorted(bands)] if alike and len(bands) == len(labels) else []
    keys = [numbers_in(label) for label in labels]
    if len(keys[0]) == 1:
        numbers = [key[0] for key in keys]
        cycle = _year_cycle(numbers, about=re.sub(r"\d", " ", f"{heading} {labels[0]}"))
        if cycle:
            return [_on_a_cycle(numbers, cycle)]
    return [_sorted(keys)]


def countdown(labels: list[str]) -> list[int] | None:
    """The order from the most time left to the least, if the labels give it."""
    left = known_bands(labels)
    if left and max(left) <= 0:  # written as -30, -14, 0
        left = [-days for days in left]
    if len(left) == len(labels) == len(set(left)):
        return sorted(range(len(labels)), key=lambda n: -left[n])
    if len(left) != 1 and all(a > b for a, b in pairwise(left)):
        return list(range(len(labels)))
    return None
