"""The kinds of periods, and their order in time. It changes the answer, so none is assumed."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..cures import listed, option
from ..vocabulary import pattern, plain, role_of, says, words
from .table import Table
from .time_scales import BAND_WORDS, calendars, countdown, counted, known_bands, numbers_in

_DAYS_LEFT = re.compile(r"(?i)[djt] ?- ?\d+")
_COMMENT = re.compile(r"^[#%;/*]+")  # such a mark sets a label apart
_AS_FILED = "as in the file"


class Order(NamedTuple):
    """The places of the labels in time order, and the reason that the account gives."""

    places: list[int]
    reason: str


def _series(label: str) -> str:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", words(label))
    numbers = len(re.findall(r"\d+", text))
    if numbers and says(label, "countdown"):
        return "time left"
    marked = pattern("weekdays").sub("W", pattern("months").sub("M", text))
    if not numbers and marked == text:
        return ""
    # One number and a band of two are alike.
    return f"{re.sub(BAND_WORDS, '', marked)} {max(numbers, 2)}"


def kind_of(label: str) -> str:
    """What the periods of one series share, as "week 3" and "week 12" do. A name has nothing."""
    return "".join(_COMMENT.findall(label)) + _series(label)


def unlike_the_others(labels: Sequence[str], kind: Callable[[str], str]) -> list[str]:
    """The labels that are not of the most common kind."""
    kinds = list(map(kind, labels))
    ((usual, _),) = Counter(kinds).most_common(1)
    return [label for label, found in zip(labels, kinds, strict=True) if found != usual]


def check_kinds(table: Table, labels: list[str]) -> None:
    """A line among the periods that is of another kind may be a total, or no demand at all."""
    if table.description.totals == "keep":
        return
    counting = [label for label in labels if not says(label, "day itself") or kind_of(label)]
    odd = unlike_the_others(counting or labels, kind_of)
    if odd and not calendars(labels):
        flag = "skip-columns" if table.description.layout == "fares-down" else "skip-rows"
        table.doubt(
            f"{listed(odd)} is unlike the other periods. If it is none, leave it out: "
            f"{option(flag, *odd)}. If it is one, give --totals keep --order file."
        )


def _counts_down(labels: list[str], heading: str) -> bool:
    marked = sum(says(label, "countdown") or bool(_DAYS_LEFT.fullmatch(label)) for label in labels)
    return says(heading, "countdown") or marked > len(labels) / 2


def _by_calendar(labels: list[str]) -> Order | None:
    scales = calendars(labels)
    orders = {scale.rising for scale in scales}
    if len(orders) > 1:  # the day may come first, or the month
        return None
    places = list(orders.pop())
    if places == sorted(places):
        return Order(places, _AS_FILED)
    return None if any(scale.wraps for scale in scales) else Order(places, "sorted by date")


def _by_number(labels: list[str], heading: str, title: str) -> Order | None:
    """Numbers run as filed if they rise in equal steps, or fall so to 0. Weeks may have gaps."""
    scales = counted(labels, heading)
    as_filed = list(range(len(labels)))
    numbers = [numbers_in(label) for label in labels]
    word = re.sub(r"[\d\W_]+", " ", plain(labels[0]))
    is_band = re.search(r"\d ?[-\u2013,] ?\d|[+<>]", labels[-1]) and max(numbers[-1]) < 1000
    if not scales or is_band or says(title, "countdown") or role_of(word) == "product":
        return None
    (scale,) = scales
    steps = np.diff([found[-1] for found in numbers])
    is_even = np.allclose(steps, steps[0])
    if list(scale.rising) == as_filed:
        is_known = says(word, "week", "month") or scale.wraps or len(numbers[0]) > 1
        is_counting = is_even and (steps[0] == 1 or not word.strip() or says(word, "period"))
        return Order(as_filed, _AS_FILED) if is_known or is_counting else None
    if is_even and numbers[-1] == [0]:
        return Order(as_filed, f"{_AS_FILED}, which counts down")
    return None


def _evident(labels: list[str], heading: str, title: str) -> Order | None:
    if calendars(labels):
        return _by_calendar(labels)
    if _counts_down(labels, heading):
        places = countdown(labels)
        return Order(places, "a countdown, so the largest comes first") if places else None
    if any(map(kind_of, labels)):
        return _by_number(labels, heading, title) if all(map(numbers_in, labels)) else None
    return Order(list(range(len(labels))), _AS_FILED)


def _sorted(labels: list[str], heading: str, order: str) -> list[int]:
    rising = set()
    if order != "countdown":
        rising = {scale.rising for scale in calendars(labels) or counted(labels, heading)}
    if not rising and (order == "countdown" or len(known_bands(labels)) == len(labels)):
        falling = countdown(labels)
        if falling:
            rising = {tuple(falling[::-1])}
    if len(rising) != 1:
        cause = "can be read day first or month first" if rising else "are no numbers or dates"
        raise InputError(
            f"the periods {listed(labels)} {cause}, so they cannot be sorted. Write dates like "
            "2026-03-31, or put the periods in time order and give --order file."
        )
    found = list(rising.pop())
    return found if order == "ascending" else found[::-1]


def time_order(table: Table, labels: list[str]) -> Order:
    """The order that the description gives, or else the one that the labels leave no doubt of."""
    given = table.description
    as_filed = Order(list(range(len(labels))), _AS_FILED)
    if len(labels) < 2 or given.order == "file":
        return as_filed
    heading = table.top.text(0, table.column(given.period or given.value))
    if given.layout == "fares-down" and role_of(table.title) == "period":
        heading = table.title  # it stands above the periods, as in a pivot table
    if given.order:
        return Order(_sorted(labels, given.period or "", given.order), f"{given.order}, as asked")
    found = _evident(labels, heading, table.title)
    if found and (found.places == as_filed.places or not given.is_lenient):
        return found
    table.doubt(
        f"the periods {listed(labels)} do not show how time runs. Say it: --order file, "
        "--order ascending, or for the time that is left --order countdown."
    )
    return as_filed
