"""Split a file by a column of products, so that each is read as if it had a file of its own."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..forecasts.account import Account
from ..forecasts.description import Description
from ..forecasts.forecast import Forecast
from .alternatives import SHOWN, Doubt, Options, picks
from .files import Use, forecast_of
from .options import hints_of, totals_choice
from .sources.grid import HEAD, Grid
from .sources.loading import Content, Loaded, Source, content_of, load_grid, name_of
from .strict.row_kinds import comment_rows, is_total_row
from .strict.selection import column, filled, picked, under_numbers, visible
from .total_products import total_labels

MAX_PRODUCTS = 20_000


@dataclass(frozen=True)
class Product:
    """One product's lines, below the file's header, and its cells in the column of capacities."""

    grid: Grid
    hints: Description
    totals: str | None
    capacities: Grid | None

    def forecast(self, use: Use | None) -> Forecast:
        """Its forecast, with the reader's doubts in it."""
        loaded = Loaded(self.grid, self.hints.delimiter, self.hints.sheet, Account())
        options = {"description": self.hints, "totals": self.totals}
        return forecast_of(lambda hints: loaded, "its rows", options, use)

    def units(self) -> int:
        """The one whole number that its rows give as the capacity."""
        assert self.capacities is not None
        numbers = self.capacities.numbers(0, self.hints.decimal)
        if len(set(numbers.tolist())) != 1 or not numbers[0].is_integer():
            shown = self.capacities.distinct(0).names[:SHOWN]
            raise InputError(f"its capacity must be one whole number, not {shown or 'nothing'}.")
        return int(numbers[0])


class SplitFile(NamedTuple):
    """Each product by its label, and the warnings that concern the whole file."""

    products: dict[str, Product]
    warnings: list[str]


def _header_row(grid: Grid, heading: str) -> int | None:
    for row in range(min(len(grid), HEAD)):
        if np.count_nonzero(grid.codes[row]) > 2 and grid.rows([row]).find(heading) is not None:
            return row
    return None


def _data_rows(top: Grid, body: Grid, warnings: list[str]) -> Grid:
    """The body without notes, comments and repeats of the header."""
    is_data = body.has_number() | (np.count_nonzero(body.codes, axis=1) > 2)
    is_comment = comment_rows(body, is_data)
    for row in np.flatnonzero(is_comment & (body.numeric.sum(axis=1) > 1))[:SHOWN]:
        place = body.place(row).capitalize()
        warnings.append(f"{place} is a comment: {body.quoted(row)}. It was left out.")
    is_header = (body.codes == top.codes).all(axis=1)
    return body.rows(is_data & ~is_comment & ~is_header)


def _labelled(top: Grid, body: Grid, label_column: int, warnings: list[str]) -> Grid:
    """The rows that belong to a product, each with its label."""
    labels = body.codes[:, label_column]
    written = labels[labels > 0]
    written_once = len(written) > 0 and labels[0] and len(np.unique(written)) == len(written)
    if written_once:  # as in a pivot table
        return filled(body, [label_column])
    for row in np.flatnonzero(labels == 0):
        if not is_total_row(body, row):
            heading = top.text(0, label_column)
            raise InputError(f"{body.place(row, label_column)}: {heading!r} is missing. Write it.")
        warnings.append(f"{body.place(row).capitalize()} is a total. It was left out.")
    return body.rows(labels > 0)


def _without_columns(hints: Description, top: Grid, columns: list[int]) -> Description:
    """The hints for a product's own table, which lacks these columns."""
    where = {name: label for name, label in hints.where.items() if top.find(name) not in columns}
    fill = tuple(name for name in hints.fill if top.find(name) not in columns)
    return replace(hints, where=where, fill=fill)


def _split(content: Content, heading: str, capacity: str | None, options: Options) -> SplitFile:
    hints = hints_of(options)
    loaded = load_grid(content, hints, lambda head: _header_row(head, heading) is not None)
    hints = loaded.completed(hints)
    grid = visible(loaded.grid, hints)
    warnings = loaded.account.warnings
    if hints.header == 0:
        grid = under_numbers(grid)
    start = _header_row(grid, heading)
    if start is None:
        seen = f" {grid.place(0).capitalize()} starts {grid.quoted(0)}." if len(grid) else ""
        raise InputError(f"no header has the column {heading!r}.{seen}")

    top = grid.rows([start])
    label_column = column(top, heading)
    capacity_columns = [] if capacity is None else [column(top, capacity)]
    taken = [label_column, *capacity_columns]
    body = _data_rows(top, grid.rows(slice(start + 1, None)), warnings)
    body = _labelled(top, body, label_column, warnings)
    # A description's own pick of one product does not hold here, but the user's option does.
    wanted = {name: label for name, label in picks(options).items() if top.find(name) in taken}
    body = picked(top, body, wanted, Account())
    labels = body.distinct(label_column)
    if not 0 < len(labels.names) <= MAX_PRODUCTS:
        raise InputError(
            f"it has {len(labels.names):,} products under {heading!r}. Give 1 to {MAX_PRODUCTS:,}."
        )

    hints = _without_columns(hints, top, taken)
    other_columns = np.delete(np.arange(len(grid.columns)), taken)
    totals = total_labels(body, labels, heading, warnings)
    above = np.flatnonzero(grid.lines[: start + 1] > 0)  # the file's own lines, up to the header
    products = {}
    for name, rows in zip(labels.names, labels.rows_of_each(), strict=True):
        if name in totals:
            continue
        in_grid = np.searchsorted(grid.lines, body.lines[rows])
        table = grid.rows(np.append(above, in_grid)).only(other_columns).compact()
        capacities = None
        if capacity_columns:
            capacities = body.rows(rows).only(capacity_columns).compact()
        products[name] = Product(table, hints, totals_choice(options), capacities)
    return SplitFile(products, warnings)


def read_products(
    source: Source, heading: str, capacity: str | None, options: Options
) -> SplitFile:
    """Split by the labels under `heading`. `capacity` is the heading of each product's K."""
    hints_of(options)  # a bad option is no fault of the file
    content = content_of(source)
    try:
        return _split(content, heading, capacity, options)
    except Doubt as error:  # the only doubt so far is which sheet is meant
        raise InputError(f"{name_of(source)}: {error} Name one (--sheet).") from None
    except InputError as error:
        raise InputError(f"{name_of(source)}: {error}") from None
