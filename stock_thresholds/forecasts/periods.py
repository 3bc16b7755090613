"""Period labels and their order, which changes the answer and so is never guessed in silence."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from pyomo_models import InputError

from .forecast import FORMULA_MARKS

ORDERS = ("file", "ascending", "descending")

_DAYS = "%d/%m/%Y|%m/%d/%Y|%d/%m/%y|%m/%d/%y|%Y/%m/%d|%d/%b/%Y|%d/%b/%y|%d/%B/%Y|%b/%d/%Y|%B/%d/%Y"
_PARTS = "%Y/%m|%m/%Y|%b/%Y|%B/%Y|%b/%y|%d/%b|%b/%d|%B/%d|%b|%B|%H:%M|%H:%M:%S|%I:%M/%p"
_FORMATS = [day + time for day in _DAYS.split("|") for time in ("", "/%H:%M", "/%H:%M:%S")]
_NUMBER = re.compile(r"(?:^-)?\d+(?:[.,]\d+)?")


def label(cell: Any) -> str:
    """A cell as a period's name."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = " ".join(unicodedata.normalize("NFC", str(cell)).split())
    text = text.removesuffix(" 00:00:00") if isinstance(cell, datetime) else text
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_MARKS) else text


def _sortings(labels: Sequence[str]) -> set[tuple[int, ...]]:
    """The rising order under each way to read all the labels as dates, or else as numbers."""

    def dated(form: str) -> Callable[[str], Any]:
        return lambda text: datetime.strptime(re.sub(r"[-./, ]+", "/", text), form)

    def numbered(text: str) -> list[float]:
        return [float(number.replace(",", ".")) for number in _NUMBER.findall(text)]

    def rising(read: Callable[[str], Any]) -> set[tuple[int, ...]]:
        try:
            return {tuple(sorted(range(len(labels)), key=lambda n: read(labels[n])))}
        except (ValueError, TypeError):
            return set()

    with warnings.catch_warnings(action="ignore"):  # newer Pythons object to dates without a year
        readers = [datetime.fromisoformat, *map(dated, _FORMATS + _PARTS.split("|"))]
        plain = all(_NUMBER.fullmatch(text) for text in labels)
        found = set() if plain else set().union(*map(rising, readers))
    alike = len({_NUMBER.sub("#", text).casefold() for text in labels}) == 1
    return found or (rising(numbered) if alike else set())


def _identity(text: str) -> str:
    """Labels that differ only in case, letter width or a closing full stop are one period."""
    return unicodedata.normalize("NFKC", text).casefold().rstrip(".")


def arranged(labels: Sequence[str], order: str | None) -> tuple[list[str], list[int]]:
    """The distinct periods in the order to use, and each label's place in it."""
    first: dict[str, str] = {}
    for text in labels:
        first.setdefault(_identity(text), text)
    names = list(first.values())
    sortings = set() if order == "file" else _sortings(names)
    if order in ("ascending", "descending") and len(names) > 1:
        if len(sortings) != 1:
            cause = (
                "can be read day first or month first" if sortings else "are no numbers or dates"
            )
            raise InputError(
                f"the periods {names[:3]} {cause}, so they cannot be sorted. "
                "Write dates like 2026-03-31, or put the rows in time order."
            )
        names = [names[n] for n in sortings.pop()][:: 1 if order == "ascending" else -1]
    elif others := sortings - {tuple(range(len(names)))}:
        rank = {n: place for place, n in enumerate(min(others))}
        doubt = "" if others == sortings else ", under one of day first or month first"
        n = next(n for n in range(1, len(names)) if rank[n] < rank[n - 1])
        warnings.warn(
            f"The periods are out of order{doubt}: {names[n - 1]!r} comes before {names[n]!r}. "
            "They run as in the file; confirm that or sort them (--order file, ascending or "
            "descending).",
            stacklevel=2,
        )
    places = {_identity(name): n for n, name in enumerate(names)}
    return names, [places[_identity(text)] for text in labels]
