"""Guess which row is the header, by the words that we know."""

from typing import NamedTuple

import numpy as np

from ...forecasts.description import Description
from ..sources.fare_names import price_in
from ..sources.grid import HEAD, Grid
from ..strict.row_kinds import COMMENT
from ..strict.selection import turned
from ..vocabulary import Role, fit
from .facts import Column, columns_of
from .header import SAMPLE, Header, Layout, candidates
from .wide_headers import WideRow

_FITTING = 1 / 3  # of the sample must fit, since a pivot table has subtotals and labels in between


class Headed(NamedTuple):
    """A header and its grid, which is turned if a class table runs across."""

    grid: Grid
    header: Header


def _priced_classes(columns: list[Column], first_row: list[str], hints: Description) -> list[int]:
    """The columns of classes whose names give a fare: "Y ($400)", or one that the user priced."""
    given = {name.casefold() for name in hints.fares}
    found = []
    for column, cell in zip(columns, first_row, strict=True):
        if column.says("class") and (
            cell.casefold() in given or price_in(cell) not in (None, cell)
        ):
            found.append(column.index)
    return found


def _long_header(head: Grid, row: int, columns: list[Column], hints: Description) -> Header | None:
    top = head.rows([row])
    below = head.rows(slice(row + 1, row + 1 + SAMPLE))
    periods, values, demands = (candidates(role, top, columns, hints) for role in Role)
    if hints.demand is None and not values and len(below):
        values = _priced_classes(columns, below.row(0), hints)
    demands = [n for n in demands if n not in values[:1]]
    if not values or not demands:
        return None
    if not periods and sum(bool(column.price) for column in columns) >= 2:
        return None  # the prices are the fares of a wide table
    fitting = below.is_numeric(demands[0]) & (below.codes[:, values[0]] > 0)
    doubtful = not len(below) or bool(fitting.mean() < _FITTING)
    period = periods[0] if periods else None
    return Header(row, Layout.LONG, period, values[0], demands[:1], doubtful)


def _header(head: Grid, row: int, hints: Description) -> Header | None:
    """How this row would head a table, if it can."""
    columns = columns_of(head.rows([row]))
    if hints.layout in (None, Layout.LONG):
        found = _long_header(head, row, columns, hints)
        if found:
            return found
    if hints.demand is not None or hints.layout == Layout.LONG:
        return None
    return WideRow(head, row, columns, hints).header()


def _classes_run_across(grid: Grid) -> bool:
    """Whether a short table has a row for the fares and a row for the demand."""
    if not 1 < len(grid) <= HEAD or grid.turned:
        return False
    names = [grid.text(row, 0) for row in np.flatnonzero(grid.has_number(slice(1, None)))]
    has_fares = any(fit(name, Role.VALUE) for name in names)
    return has_fares and any(fit(name, Role.ARRIVALS) for name in names)


def _doubts(head: Grid, header: Header) -> tuple[bool, ...]:
    is_comment = bool(COMMENT.match(head.text(header.row, 0)))
    return header.like_data, header.doubtful, is_comment


def _headers(head: Grid, hints: Description) -> list[Header]:
    """Each row that can be a header, but for rows of numbers that cannot beat an earlier one."""
    found = []
    widest_sure = 0
    cells = np.count_nonzero(head.codes, axis=1)
    texts = cells - head.numeric.sum(axis=1)
    for row in range(min(len(head), HEAD)):
        if texts[row] <= 1 and 0 < cells[row] - 1 <= widest_sure:
            continue
        header = _header(head, row, hints)
        if header:
            found.append(header)
            if not any(_doubts(head, header)):
                widest_sure = max(widest_sure, len(header.demand))
    return found


def best_header(grid: Grid, hints: Description) -> Headed | None:
    """The likeliest header, if any row can be one."""
    head = grid.rows(slice(HEAD + SAMPLE))
    found = _headers(head, hints)
    surely_long = any(header.is_long and not header.doubtful for header in found)
    if not surely_long and _classes_run_across(grid):
        return best_header(turned(grid), hints)

    def unlikeliness(header: Header) -> tuple[int, ...]:
        # A title such as "Week, 12" can pass for a wide header, but is a narrow one.
        return *_doubts(head, header), not header.is_long, -len(header.demand), header.row

    return Headed(grid, min(found, key=unlikeliness)) if found else None
