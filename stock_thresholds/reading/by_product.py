"""Split a file by a column of products, so that each is read as if it had a file of its own."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..forecasts.account import Account, Doubt, Options
from ..forecasts.forecast import Forecast
from . import files
from .guess.header_search import COMMENT
from .sources import loading as cells
from .sources.grid import HEAD, Grid
from .strict.selection import column, filled, picked, visible
from .vocabulary import says, without

MAX_PRODUCTS = 20_000


@dataclass(frozen=True)
class Product:
    """One product's lines, below the file's header, and its cells in the column of capacities."""

    grid: Grid
    options: Options
    capacities: Grid | None

    def forecast(self) -> Forecast:
        """Its forecast, with the reader's doubts in it."""
        return files.forecast_of(lambda hints, _: (self.grid, hints), "its rows", self.options)

    def units(self) -> int:
        """The one whole number that its rows give as the capacity."""
        assert self.capacities is not None
        numbers = self.capacities.numbers(0, self.options["description"].decimal)
        if len(set(numbers.tolist())) != 1 or not numbers[0].is_integer():
            shown = self.capacities.distinct(0)[0][:5]
            raise InputError(f"its capacity must be one whole number, not {shown or 'nothing'}.")
        return int(numbers[0])


def _header_row(grid: Grid, heading: str) -> int | None:
    rows = (row for row in range(min(len(grid), HEAD)) if np.count_nonzero(grid.codes[row]) > 2)
    return next((row for row in rows if grid.rows([row]).find(heading) is not None), None)


def _labelled(top: Grid, body: Grid, n: int, doubts: list[str]) -> Grid:
    """The rows that belong to a product, each with its label."""
    texts = np.unique(body.leading[~body.amounts.numeric[body.leading]])
    comment = np.isin(
        body.leading, [c for c in texts if COMMENT.match(str(body.amounts.contents[c]))]
    )
    data = body.numeric.any(axis=1) | (np.count_nonzero(body.codes, axis=1) > 2)
    comment &= not comment[data].all()  # products may all be called #1, #2
    for row in np.flatnonzero(comment & (body.numeric.sum(axis=1) > 1))[:5]:
        doubts.append(
            f"{body.place(row).capitalize()} is a comment: {body.quoted(row)}. It was left out."
        )
    body = body.rows(data & ~comment & (body.codes != top.codes).any(axis=1))
    heads = body.codes[body.codes[:, n] > 0, n]
    if (
        len(heads) and body.codes[0, n] and len(np.unique(heads)) == len(heads)
    ):  # as in a pivot table
        return filled(body, [n])
    for row in np.flatnonzero(body.codes[:, n] == 0):
        if not says(" ".join(body.row(row)), "total"):
            raise InputError(f"{body.place(row, n)}: {top.text(0, n)!r} is missing. Write it.")
        doubts.append(f"{body.place(row).capitalize()} is a total. It was left out.")
    return body.rows(body.codes[:, n] > 0)


def _split(
    content: Any, heading: str, capacity: str | None, options: Options
) -> tuple[dict[str, Product], list[str]]:
    account = Account()
    grid, how = cells.grid_of(
        content,
        files.hints_of(options),
        lambda head: _header_row(head, heading) is not None,
        account,
    )
    grid, doubts = visible(grid, how), account.warnings
    if (start := _header_row(grid, heading)) is None:
        seen = f" {grid.place(0).capitalize()} starts {grid.quoted(0)}." if len(grid) else ""
        raise InputError(f"no header has the column {heading!r}.{seen}")
    top = grid.rows([start])
    own = [column(top, name) for name in (heading, capacity) if name is not None]
    body = _labelled(top, grid.rows(slice(start + 1, None)), own[0], doubts)
    mine = {name: label for name, label in how.where.items() if top.find(name) in own}
    body = picked(
        top,
        body,
        {name: label for name, label in (options.get("where") or {}).items() if name in mine},
        account,
    )
    how = replace(
        how,
        where={name: label for name, label in how.where.items() if name not in mine},
        fill=tuple(name for name in how.fill if top.find(name) not in own),
    )
    names, _, places = body.distinct(own[0])
    if not 0 < len(names) <= MAX_PRODUCTS:
        raise InputError(
            f"it has {len(names):,} products under {heading!r}. Give 1 to {MAX_PRODUCTS:,}."
        )
    rest, products = np.delete(np.arange(len(grid.columns)), own), {}
    groups = np.split(np.argsort(places, kind="stable"), np.cumsum(np.bincount(places))[:-1])
    for name, rows in zip(names, groups, strict=True):
        if says(name, "total") and not without(name, "total"):
            doubts.append(f"{name!r} is a total, and no product. It was left out.")
            continue
        lines = grid.rows(
            np.append(np.arange(start + 1), np.searchsorted(grid.lines, body.lines[rows]))
        )
        capacities = body.rows(rows).only(own[1:]).compact() if own[1:] else None
        given = {"description": how, "totals": options.get("totals")}
        products[name] = Product(lines.only(rest).compact(), given, capacities)
    return products, doubts


def read_products(
    source: Any, heading: str, capacity: str | None, **options: Any
) -> tuple[dict[str, Product], list[str]]:
    """Each product by its label, and the doubts that concern the whole file."""
    files.hints_of(options)
    content = files.content_of(source)
    try:
        return _split(content, heading, capacity, options)
    except InputError as error:
        more = " Name one (--sheet)." * isinstance(error, Doubt)
        raise InputError(f"{files.name_of(source)}: {error}{more}") from None
