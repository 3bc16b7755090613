"""A table in which no row is a known header: say what it lacks, or which columns could be meant."""

from itertools import product
from typing import NoReturn

import numpy as np

from ...errors import InputError
from ...forecasts.description import Description
from ..alternatives import Doubt, Options
from ..sources.grid import HEAD, Grid
from ..strict.selection import column as find_column
from ..vocabulary import SPREADS, Role, tells_time
from .booking_logs import refuse_log_without_demand
from .facts import Column, columns_of, indices, named_for
from .header import Header, Layout
from .patterns import counting

_DEARER = 5  # with no other sign, a fare must be this many times a demand to be offered as one
_SAMPLED = 2000  # rows that are enough to tell what a column is
_NEITHER_FARE_NOR_DEMAND = (*SPREADS, "revenue", "length", "other", "class", "product", "sale")


def _mostly_numeric(body: Grid, columns: list[Column]) -> list[Column]:
    if not len(body):
        return []
    return [column for column in columns if body.is_numeric(column.index).mean() > 0.5]


def _could_be_fares(body: Grid, column: Column) -> bool:
    numbers = body.numbers(column.index)
    return bool(np.nanmin(numbers) > 0) and not counting(np.unique(numbers))


def _comes_round(body: Grid, column: Column) -> bool:
    """Whether most contents stand more than once, as fares do in each period."""
    _, uses = np.unique(body.codes[:, column.index], return_counts=True)
    return bool((uses > 1).mean() > 0.5)


def _fare_columns(body: Grid, numeric: list[Column]) -> list[Column]:
    """The columns that may hold fares. A demand, a deviation or a period is never among them."""
    in_a_currency = [c for c in numeric if int(body.codes[0, c.index]) in body.contents.currencies]
    evident = named_for(Role.VALUE, numeric) or [c for c in in_a_currency if not c.says("revenue")]
    if evident:
        return evident
    unknown = [
        column
        for column in numeric
        if not column.says(*_NEITHER_FARE_NOR_DEMAND) and not any(column.fits.values())
    ]
    possible = [column for column in unknown if _could_be_fares(body, column)]
    cycling = [column for column in possible if _comes_round(body, column)]
    if not possible:  # no other column is left for the fare, so this may be revenue per customer
        return [c for c in numeric if c.says("revenue") and _could_be_fares(body, c)]
    # Unless they come round, only their size tells fares from demand.
    size = {column: np.nanmedian(body.numbers(column.index)) for column in numeric}
    best = max(cycling or possible, key=size.__getitem__)
    counts = [*unknown, *named_for(Role.ARRIVALS, numeric)]
    sizes = [size[column] for column in counts if column is not best]
    if not sizes:
        return []
    least = min(sizes) if cycling else _DEARER * min(sizes)
    return [best] if size[best] >= least and size[best] >= max(sizes) / _DEARER else []


def _row_keys(body: Grid, columns: list[Column], fare: Column) -> list[Column]:
    """The columns that tell all rows apart together with the fare, though neither does alone."""

    def kinds(*chosen: Column) -> int:
        return len(np.unique(body.codes[:, indices(list(chosen))], axis=0))

    if kinds(fare) == len(body):
        return []
    others = [c for c in columns if c is not fare and not c.says("class", "product", "length")]
    return [column for column in others if kinds(column) < len(body) == kinds(column, fare)]


def column_readings(columns: list[Column], body: Grid) -> list[Options]:
    """Each plausible choice of a long table's period, value and demand."""
    body = body.rows(body.numeric.sum(axis=1) > 1)
    numeric = _mostly_numeric(body, columns)
    if not numeric:
        return []
    counts = [c for c in numeric if c.fits[Role.ARRIVALS] or not c.says(*_NEITHER_FARE_NOR_DEMAND)]
    timely = named_for(Role.PERIOD, columns)
    if not timely:
        timely = [c for c in columns if c not in numeric and tells_time(body.text(0, c.index))]
    found: list[Options] = []
    for fare in _fare_columns(body, numeric):
        periods: list[Column | None] = [*(timely or _row_keys(body, columns, fare))] or [None]
        for period, demand in product(periods, counts):
            if demand not in (fare, period):
                found.append({"columns": (period.name if period else "", fare.name, demand.name)})
    return found


def _unpriced_header(grid: Grid, row: int) -> Header | None:
    """The header of a table that has classes where fares belong."""
    columns = columns_of(grid.rows([row]))
    body = grid.rows(slice(row + 1, None))
    body = body.rows(body.has_number())
    numeric = [column for column in _mostly_numeric(body, columns) if column.text]
    if named_for(Role.VALUE, numeric):
        return None
    period = next(iter(indices(named_for(Role.PERIOD, columns))), None)
    demands = indices(named_for(Role.ARRIVALS, numeric))
    taken = {period, *indices(numeric)}
    sides = [
        column.index for column in columns if column.says("class") or column.index not in taken
    ]

    periods_across = sum(tells_time(column.text) and column.is_numbered for column in columns)
    if sides and periods_across > 1:
        after = [n for n in indices(numeric) if n > sides[0]]
        return Header(row, Layout.FARES_DOWN, None, sides[0], after)
    if len(demands) == 1:
        if sides and not column_readings(columns, body):
            return Header(row, Layout.LONG, period, sides[0], demands)
        return None

    key = period or 0
    labels = body.rows(slice(HEAD)).texts_down(key)
    are_periods = period is not None or all(map(tells_time, labels))
    classes = [c.index for c in numeric if c.index > key and not c.says(*SPREADS)]
    if are_periods and len(set(labels)) == len(labels) and classes:
        return Header(row, Layout.PERIODS_DOWN, key, None, classes)
    return None


def _first_heading(grid: Grid) -> int | None:
    """The first row that is all text, and as wide as the row of numbers below it."""
    head = grid.rows(slice(HEAD))
    widths = (head.codes > 0).sum(axis=1)
    has_numbers = head.has_number()
    above_numbers = ~has_numbers[:-1] & has_numbers[1:]
    wide_enough = (widths[:-1] > 1) & (widths[:-1] >= widths[1:] - 1)
    rows = np.flatnonzero(above_numbers & wide_enough)
    return int(rows[0]) if len(rows) else None


def _refuse(grid: Grid, row: int | None, hints: Description) -> NoReturn:
    """Say why no row is a header. `row` is the one that looks like it."""
    refuse_log_without_demand(grid)
    if row is None:
        seen = f"{grid.place(0)} starts {grid.quoted(0)}" if len(grid) else "it is empty"
        raise InputError(
            f"no header was found ({seen}). Head the columns period, value and arrivals."
        )
    top = grid.rows([row])
    for name in (hints.value, hints.demand):
        if name:
            find_column(top, name)
    columns = columns_of(top)
    if named_for(Role.VALUE, columns):
        lacking = "demand"
    elif named_for(Role.ARRIVALS, columns):
        lacking = "fare"
    else:
        lacking = "fare or the demand"
    cure = "Rename the columns period, value and arrivals."
    revenues = [column.text for column in columns if column.says("revenue")]
    if revenues and lacking != "demand":
        cure += f" {revenues[0]!r} is the fare only if it is what one customer pays;"
        cure += " otherwise, --fares gives each class its fare."
    raise Doubt(
        f"no header was found: in {top.place(0)}, {top.quoted(0)}, no column is known as the "
        f"{lacking}. {cure}",
        *column_readings(columns, grid.rows(slice(row + 1, row + _SAMPLED))),
    )


def header_of_classes(grid: Grid, hints: Description) -> Header:
    """The header of a table of classes, whose fares the user must give; or a refusal."""
    row = _first_heading(grid)
    if row is not None and hints.demand is None:
        header = _unpriced_header(grid, row)
        if header:
            return header
    _refuse(grid, row, hints)
