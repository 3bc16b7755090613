"""A table whose headings we do not know: say what it lacks, or which columns could be meant."""

from itertools import product
from typing import Any, NoReturn

import numpy as np

from ...errors import InputError
from ...forecasts.account import Doubt, Options
from ...forecasts.description import Description
from ..sources.grid import HEAD, Grid
from ..strict.selection import column
from ..vocabulary import fit, numbered, says, tells_time
from .header_search import SAMPLE, Header, counting

_DEARER = 5  # with no other sign, a fare must be this many times a demand to be offered as one


def booking_log(evidence: str) -> InputError:
    """The refusal of a list of sales. No option is offered, since none makes it a forecast."""
    return InputError(
        f"it looks like a booking log, one row a sale: {evidence}. A forecast has the expected "
        "demand by period and value; docs/forecasts.md shows how to make one from a log."
    )


def _fare_columns(top: Grid, body: Grid, numeric: list[int]) -> list[int]:
    """The columns that may hold fares. A demand, a deviation or a period is never among them."""
    names, sizes = top.row(0), {n: np.nanmedian(body.numbers(n)) for n in numeric}
    money = [
        n
        for n in numeric
        if int(body.codes[0, n]) in body.amounts.currencies and not says(names[n], "revenue")
    ]
    if named := [n for n in numeric if fit(names[n], "value")] or money:
        return named
    spoken = "deviation", "variance", "revenue", "length", "other", "class", "product", "sale"
    free = [
        n
        for n in numeric
        if not (says(names[n], *spoken) or fit(names[n], "arrivals") or fit(names[n], "period"))
    ]
    dear = [
        n
        for n in free
        if np.nanmin(body.numbers(n)) > 0 and not counting(np.unique(body.numbers(n)))
    ]
    # Fares come round again in each period. Else only their size tells them from demand.
    cycling = [
        n for n in dear if (np.unique(body.codes[:, n], return_counts=True)[1] > 1).mean() > 0.5
    ]
    best = max(cycling or dear, key=sizes.__getitem__, default=None)
    others = [sizes[n] for n in numeric if n != best and (n in free or fit(names[n], "arrivals"))]
    if best is None or not others:
        return []
    return (
        [best]
        if sizes[best] >= (1 if cycling else _DEARER) * min(others)
        and sizes[best] >= max(others) / _DEARER
        else []
    )


def column_readings(top: Grid, body: Grid) -> list[Options]:
    """Each plausible choice of a long table's period, value and demand."""
    names, headings = top.row(0), top.headings()
    body = body.rows(body.numeric.sum(axis=1) > 1)
    numeric = [n for n in range(len(names)) if len(body) and body.numeric[:, n].mean() > 0.5]
    spoken = "deviation", "variance", "revenue", "length", "class", "other", "product", "sale"
    counts = [n for n in numeric if fit(names[n], "arrivals") or not says(names[n], *spoken)]
    timely = [n for n, name in enumerate(names) if fit(name, "period")] or [
        n for n in range(len(names)) if n not in numeric and numeric and tells_time(body.text(0, n))
    ]
    found = []
    for fare in _fare_columns(top, body, numeric):
        distinct = len(np.unique(body.codes[:, fare]))
        keys = [
            n
            for n in range(len(names))
            if n != fare and not says(names[n], "class", "product", "length")
        ]
        keys = [n for n in keys if len(np.unique(body.codes[:, n])) < len(body) > distinct]
        keys = [n for n in keys if len(np.unique(body.codes[:, [n, fare]], axis=0)) == len(body)]
        periods: list[Any] = timely or keys or [None]
        for period, demand in product(periods, counts):
            if demand not in (fare, period):
                period_name = "" if period is None else headings[period]
                found.append({"columns": (period_name, headings[fare], headings[demand])})
    return found


def _unpriced(grid: Grid, row: int) -> Header | None:
    """The header of a table that has classes where fares belong."""
    top, body = grid.rows([row]), grid.rows(slice(row + 1, None))
    body, names = body.rows(body.numeric.any(axis=1)), top.row(0)
    numeric = [n for n, name in enumerate(names) if name and body.numeric[:, n].mean() > 0.5]
    period = next((n for n, name in enumerate(names) if fit(name, "period")), None)
    demand = [n for n in numeric if fit(names[n], "arrivals")]
    side = [n for n, name in enumerate(names) if says(name, "class") or n not in (period, *numeric)]
    if any(fit(names[n], "value") for n in numeric):
        return None
    if side and sum(tells_time(name) and numbered(name) for name in names) > 1:
        return Header(row, "fares-down", None, side[0], tuple(n for n in numeric if n > side[0]))
    if side and len(demand) == 1 and not column_readings(top, body):
        return Header(row, "long", period, side[0], (demand[0],))
    labels, key = [body.text(r, period or 0) for r in range(min(len(body), HEAD))], period or 0
    classes = tuple(n for n in numeric if n > key and not says(names[n], "deviation", "variance"))
    by_period = (period is not None or all(map(tells_time, labels))) and len(set(labels)) == len(
        labels
    )
    return (
        Header(row, "periods-down", key, None, classes)
        if by_period and classes and len(demand) != 1
        else None
    )


def refuse(grid: Grid, hints: Description) -> NoReturn:
    """Say why no row is a header."""
    head = grid.rows(slice(HEAD + SAMPLE))
    for row in range(min(len(grid), HEAD)):
        names = head.row(row)
        priced = any(fit(name, "value") or says(name, "revenue") for name in names)
        if (
            priced
            and any(says(name, "sale") or "date" in name.lower() for name in names)
            and head.numeric[row + 1 :].sum(axis=1).max(initial=0)
            <= 1 + any(says(name, "sale") for name in names)
        ):
            raise booking_log(f"{grid.place(row)} names no column of demand")
    start = first_heading(grid)
    if start is None:
        seen = f"{grid.place(0)} starts {grid.quoted(0)}" if len(grid) else "it is empty"
        raise InputError(
            f"no header was found ({seen}). Head the columns period, value and arrivals."
        )
    top = grid.rows([start])
    for name in filter(None, (hints.value, hints.demand)):
        column(top, name)
    lacking = [
        what
        for role, what in (("value", "fare"), ("arrivals", "demand"))
        if not any(fit(name, role) for name in top.row(0))
    ]
    raise Doubt(
        f"no header was found: in {top.place(0)}, {top.quoted(0)}, no column is known as the "
        f"{' or the '.join(lacking) or 'demand'}. Rename the columns period, value and arrivals.",
        *column_readings(top, grid.rows(slice(start + 1, start + 2000))),
    )


def first_heading(grid: Grid) -> int | None:
    """The first row that is all text, and as wide as the row of numbers below it."""
    head = grid.rows(slice(HEAD))
    cells, numbers = (head.codes > 0).sum(axis=1), head.numeric.any(axis=1)
    rows = ~numbers[:-1] & numbers[1:] & (cells[:-1] > 1) & (cells[:-1] >= cells[1:] - 1)
    return int(rows.argmax()) if rows.any() else None


def classes_header(grid: Grid, hints: Description) -> Header:
    """The header of a table of classes, whose fares the user must give; or a refusal."""
    row = first_heading(grid)
    header = None if row is None or hints.demand is not None else _unpriced(grid, row)
    return header or refuse(grid, hints)
