"""Whether a row heads a wide table, with fares across or with periods across."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from ...forecasts.description import Description
from ..sources.fare_names import price_in
from ..sources.grid import Grid
from ..sources.numbers import parse
from ..vocabulary import SPREADS, Role, fit, numbered, says, shape, without
from .facts import Column, indices
from .header import Header, Layout, candidates
from .patterns import counting

CORNER_PARTS = re.compile(r"[/\\|]")  # as in "fare / week"


def paired_fares(columns: list[Column], fares: Mapping[str, float]) -> dict[str, float]:
    """The user's fares, and those of headings like "80 mean" that have a twin like "80 sd"."""
    given = {name.casefold(): fare for name, fare in fares.items()}
    twins = {without(column.text, *SPREADS) for column in columns if column.says(*SPREADS)}
    found = {}
    for column in columns:
        if not (column.says("mean") and without(column.text, "mean") in twins):
            continue
        parts = re.split(r"[\s_]+", column.text)
        rest = " ".join(part for part in parts if not says(part, "mean"))
        amounts = set(parse(price_in(rest) or "").by_mark.values())
        if rest.casefold() in given:
            found[column.text] = given[rest.casefold()]
        elif len(amounts) == 1:
            found[column.text] = amounts.pop()
    return found | dict(fares)


def _has_money(names: Iterable[str]) -> bool:
    return any(parse(price_in(name) or "").currency for name in names)


class WideRow:
    """A row of the grid's `head`, as the header of a wide table."""

    def __init__(self, head: Grid, row: int, columns: list[Column], hints: Description) -> None:
        self._head = head
        self._row = row
        self._columns = columns
        self._hints = hints
        self._top = head.rows([row])
        below = head.rows(slice(row + 1, None))
        self._below = below.rows(np.flatnonzero(below.codes[:, 1:].any(axis=1)))
        self._classes = {name.casefold() for name in paired_fares(columns, hints.fares)}
        self._priced = [column for column in columns[1:] if self._is_fare(column.text)]

    def _is_fare(self, name: str) -> bool:
        return bool(price_in(name)) or name.casefold() in self._classes

    def _across(self, side: Column) -> list[Column]:
        """The columns that would be periods, if `side` held the fares."""
        after = [column for column in self._columns[side.index + 1 :] if column.text]
        if any(column.is_numbered for column in after):
            return after
        before = [column for column in self._columns[: side.index] if column.is_numbered]
        return before or after  # the fares may come last

    def _period_rows_beside(self) -> list[int]:
        """The rows just above and below this one that start with a name of the periods."""
        beside = [row for row in (self._row - 1, self._row + 1) if 0 <= row < len(self._head)]
        return [row for row in beside if fit(self._head.text(row, 0), Role.PERIOD)]

    def _counts_down_under_a_title(self, side: Column) -> bool:
        """Whether numbers across are periods that the line above names, and not fares."""
        above = self._row - 1
        if self._period_rows_beside() != [above] or self._head.codes[above, 1:].any():
            return False
        across = self._top.numbers(slice(side.index + 1, None))
        down = self._below.numbers(side.index)
        return bool((across == 0).any() and (down > 0).all() and not counting(down))

    def _fares_run_down(self, side: Column, across: list[Column]) -> bool:
        fares = [name for name in self._below.texts_down(side.index) if self._is_fare(name)]
        mostly_fares = 2 * len(fares) >= len(self._below)
        mostly_numbered = sum(column.is_numbered for column in across) >= max(len(across) / 2, 2)
        classes_across = any(column.text.casefold() in self._classes for column in across)
        if not (mostly_fares and mostly_numbered) or side.price or classes_across:
            return False
        corner = CORNER_PARTS.split(side.text)
        if len(corner) == 2 and fit(corner[0], Role.VALUE):  # a corner names the side first
            return True
        others = [column for column in self._columns if column.text != side.text]
        if any(column.fits[Role.PERIOD] and not column.is_numbered for column in others):
            return False
        if all(column.price for column in across) and self._period_rows_beside():
            return self._counts_down_under_a_title(side)
        money_down = _has_money(fares)
        if money_down != _has_money(column.text for column in across):
            return money_down
        no_prices_across = not any(column.price for column in across)
        return bool(side.fits[Role.VALUE]) or money_down or no_prices_across

    def _shows_fares_across(self) -> bool:
        """A row of data looks like a header too, so without a known corner it needs evidence."""
        priced = indices(self._priced)
        counts = self._below.numbers(priced)
        if len(priced) < max(len(self._columns) - 2, 2) or np.isnan(counts).all():
            return False
        for column in self._priced:
            if column.text != column.price or parse(column.text).currency:
                return True  # it is more than a bare number
        series_down = np.mean([numbered(label) for label in self._below.texts_down(0)]) > 0.5
        larger_than_counts = (self._top.numbers(priced) > np.nanmedian(counts)).all()
        return bool(series_down and not self._columns[0].is_numbered and larger_than_counts)

    def _is_like_data(self) -> bool:
        """Whether the row has numbers where the next has, and nothing shows it to be a header."""
        corner = self._columns[0]
        cells = self._top.codes[0, 1:]
        contents = self._head.contents
        if not corner.text or not contents.numeric[cells].any():
            return False
        if corner.text.casefold() in self._classes:
            return True
        is_count = contents.numeric[cells] | contents.dashes(cells) | (cells == 0)
        heads_numbers = ~is_count & self._below.numeric[:1, 1:].any(axis=0)
        if heads_numbers.sum() > 1:  # a single text may be a broken number
            return False
        names = [*CORNER_PARTS.split(corner.text), *map(contents.label, cells[heads_numbers])]
        if any(fit(name, role) for name in names for role in Role) or corner.says("class"):
            return False
        if _has_money(column.text for column in self._columns[1:2]):
            return False
        above = self._head.codes[: self._row]
        below_a_full_row = len(above) > 0 and np.count_nonzero(above[-1]) >= max(len(cells), 2)
        shapes_below = {shape(label) for label in self._below.texts_down(0)}
        return bool(below_a_full_row or shape(corner.text) in shapes_below)

    def header(self) -> Header | None:
        """How this row would head a wide table, if it can."""
        found = self._header()
        return found._replace(like_data=self._is_like_data()) if found else None

    def _header(self) -> Header | None:
        asked = self._hints.layout
        priced = indices(self._priced)
        periods = candidates(Role.PERIOD, self._top, self._columns, self._hints)
        values = candidates(Role.VALUE, self._top, self._columns, self._hints)
        side = self._columns[next((n for n in values if n not in priced), 0)]
        across = self._across(side)
        has_numbers = bool(self._below.is_numeric(indices(across)).any())

        seems_down = not asked and has_numbers and self._fares_run_down(side, across)
        if across and (seems_down or asked == Layout.FARES_DOWN):
            doubtful = not has_numbers
            return Header(self._row, Layout.FARES_DOWN, None, side.index, indices(across), doubtful)

        blank_corner = not self._columns[0].text and len(priced) >= len(across) - 1
        known_corner = bool(periods) or values[:1] == [0] or blank_corner
        if priced and (known_corner or asked or self._shows_fares_across()):
            period = periods[0] if periods else 0
            doubtful = not (known_corner and has_numbers)
            return Header(self._row, Layout.PERIODS_DOWN, period, None, priced, doubtful)
        return None
