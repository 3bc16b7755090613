"""Split a file by a column of products, so that each is read as if it had a file of its own."""

from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..forecasts.account import Account
from ..forecasts.description import Description
from ..forecasts.forecast import Forecast
from .cures import listed, single
from .files import forecast_of, naming, refuse_idle_options
from .options import ReadingOptions, asked_for, hints_of
from .sources.grid import HEAD, Grid, Labels
from .sources.loading import Source, content_of, load_grid
from .strict.selection import (
    is_written_once,
    refuse_unlabelled,
    selected,
    under_numbers,
    visible,
)
from .strict.table import Table
from .strict.totals import adds_up, figures_of, is_left_out
from .vocabulary import names_a_total, says

MAX_PRODUCTS = 20_000


@dataclass(frozen=True)
class Product:
    """One product's lines, below the file's header, and its cells in the column of capacities.

    `account` has what the whole file has set aside. `fault` says why it may be no product.
    """

    grid: Grid
    hints: Description
    account: Account
    capacities: Grid | None
    fault: str | None

    def forecast(self) -> Forecast:
        """Its forecast, or a refusal."""
        if self.fault:
            raise InputError(self.fault)
        return forecast_of(self.grid, self.hints, deepcopy(self.account))

    def units(self) -> int:
        """The one whole number that its rows give as the capacity."""
        assert self.capacities is not None
        numbers = np.empty(0)
        if len(self.capacities):
            numbers = self.capacities.numbers(0, self.hints.decimal)
        if len(set(numbers)) != 1 or not numbers[0].is_integer():
            shown = listed(self.capacities.distinct(0).names) if len(numbers) else "nothing"
            raise InputError(f"its capacity must be one whole number, not {shown}.")
        return int(numbers[0])


def _header_row(grid: Grid, heading: str) -> int | None:
    for row in range(min(len(grid), HEAD)):
        if np.count_nonzero(grid.codes[row]) > 2 and grid.rows([row]).find(heading) is not None:
            return row
    return None


def _labelled_rows(grid: Grid, heading: str, hints: Description, account: Account) -> Table:
    """The rows that belong to a product, each with its label."""
    table = selected(grid, replace(hints, where={}, fill=()), Account())
    n = table.column(heading)
    is_filled = heading in hints.fill or is_written_once(table.body.codes[:, n])
    table = selected(grid, replace(hints, fill=(heading,) if is_filled else ()), account)
    refuse_unlabelled(table, n)
    return replace(
        table, body=table.set_aside(np.flatnonzero(table.body.codes[:, n] == 0), "no product")
    )


def _products(table: Table, heading: str) -> Labels:
    labels = table.body.distinct(table.column(heading), exactly=True)
    if not 0 < len(labels.names) <= MAX_PRODUCTS:
        raise InputError(
            f"it has {len(labels.names):,} products under {heading!r}. Give 1 to {MAX_PRODUCTS:,}."
        )
    spellings: dict[str, str] = {}
    for name in labels.names:
        other = spellings.setdefault(name.casefold().replace(" ", ""), name)
        if other != name:
            raise InputError(
                f"{other!r} and {name!r} under {heading!r} may be one product. Spell them alike, "
                f"or pick one, as in {single('where', f'{heading}={name}')}."
            )
    return labels


def _totals(table: Table, labels: Labels) -> dict[str, str | None]:
    """The labels of totals, each with the doubt that keeps it from being left out, if any."""
    is_total = np.array([says(name, "total", "all") for name in labels.names])
    if table.description.totals == "keep" or not is_total.any() or is_total.all():
        return {}
    figures = figures_of(table.body, list(range(len(table.top.columns))), table.description.decimal)
    sums = np.zeros((len(labels.names), figures.shape[1]))
    np.add.at(sums, labels.of_row, np.nan_to_num(figures))
    is_sum = np.any([adds_up(part[:, None], is_total) for part in sums.T if part.all()], axis=0)
    found: dict[str, str | None] = {}
    for n, sure in np.broadcast(np.flatnonzero(is_total), is_sum):
        name = labels.names[n]
        if not (sure or names_a_total(name)):  # such as "All inclusive"
            continue
        try:
            if is_left_out(table, name, table.body.place(labels.first_rows[n]), sure):
                table.account.skip(f"the rows of {name!r}", "a total")
                found[name] = None
        except InputError as error:
            found[name] = str(error)
    return found


def _split(
    grid: Grid, heading: str, capacity: str | None, hints: Description, asked: Description
) -> dict[str, Product]:
    grid = visible(grid, hints)
    if hints.header == 0 and len(grid):
        grid = under_numbers(grid)
    start = _header_row(grid, heading)
    if start is None:
        seen = f" {grid.place(0).capitalize()} starts {grid.quoted(0)}." if len(grid) else ""
        raise InputError(f"no header has the column {heading!r}. Correct --each.{seen}")
    top = grid.rows([start])
    taken = [top.find(name) for name in (heading, capacity) if name]
    # A description's own pick of one product does not hold here, but the user's option does.
    picks = {name: label for name, label in asked.where.items() if top.find(name) in taken}
    whole = replace(hints, header=int(top.lines[0]), where=picks, turned=False)
    from_header = grid.rows(slice(start + (hints.header == 0), None))
    table = _labelled_rows(from_header, heading, whole, Account())
    labels = _products(table, heading)
    totals = _totals(table, labels)

    capacities = [table.column(capacity)] if capacity else []
    own_columns = np.delete(np.arange(len(grid.columns)), [table.column(heading), *capacities])
    own_hints = replace(
        hints,
        where={name: label for name, label in hints.where.items() if top.find(name) not in taken},
        fill=tuple(name for name in hints.fill if top.find(name) not in taken),
    )
    above = np.flatnonzero(grid.lines[: start + 1] > 0)  # the file's own lines, up to the header
    products = {}
    for name, rows in zip(labels.names, labels.rows_of_each(), strict=True):
        if totals.get(name, "") is None:
            continue
        in_grid = np.searchsorted(grid.lines, table.body.lines[rows])
        own = grid.rows(np.append(above, in_grid)).only(own_columns).compact()
        units = table.body.rows(rows).only(capacities).compact() if capacities else None
        products[name] = Product(own, own_hints, table.account, units, totals.get(name))
    return products


def read_products(
    source: Source, heading: str, capacity: str | None, options: ReadingOptions
) -> dict[str, Product]:
    """Split by the labels under `heading`. `capacity` is the heading of each product's K."""
    hints = hints_of(options)  # a bad option is no fault of the file
    content = content_of(source)
    with naming(source):
        loaded = load_grid(content, hints, lambda head: _header_row(head, heading) is not None)
        refuse_idle_options(loaded, options)
        return _split(loaded.grid, heading, capacity, loaded.completed(hints), asked_for(options))
