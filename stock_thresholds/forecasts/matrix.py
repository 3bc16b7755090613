"""What every layout needs to turn its cells into one matrix of counts by period and value."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pyomo_models import InputError

from .account import Options
from .forecast import MAX_PERIODS, check_shape
from .grid import Grid


class Counts(NamedTuple):
    """`matrix[t, j]` is NaN where the file has no cell. A class table has no `periods`."""

    periods: list[str] | None
    values: Any
    matrix: Any


def numbers_of(
    body: Grid,
    values: Any,
    at: Callable[[int], str],
    columns: list[int],
    options: Options,
    usual: str | None,
) -> tuple[Any, Any]:
    """The values with these codes, and the counts in these columns, under one decimal mark."""
    amounts, codes = body.amounts, body.codes[:, columns]
    absent = amounts.dashes(codes) | ((codes == 0) & (len(columns) > 1))

    def place(code: int) -> str:
        if (values == code).any():
            return f"{at(int((values == code).argmax()))}: the value"
        row, n = np.argwhere((codes == code) & ~absent)[0]
        return f"{body.place(row, columns[n])}: the demand"

    used = np.flatnonzero(np.bincount(np.append(values, codes[~absent])))
    mark = amounts.mark(used, options.decimal, usual, place)
    for row, n in np.argwhere(np.isin(codes, list(amounts.currencies)))[:1]:
        raise InputError(f"{body.place(row, columns[n])}: the demand is money. Give customers.")
    for row, n in ((r, n) for r in range(len(body) * bool(body.merged)) for n in columns):
        if body.cell(row, n) in body.merged and body.codes[row, n]:
            raise InputError(f"{body.place(row, n)}: the demand spans merged cells. Split it.")
    numbers = abs(amounts.under(mark))
    return numbers[values], np.where(absent & (codes > 0), 0.0, numbers[codes])


def added(periods: Any, values: Any, counts: Any) -> tuple[Any, Any]:
    """The distinct values, and the counts added up by period and value."""
    distinct, column = np.unique(values, return_inverse=True)
    check_shape(size := int(periods.max()) + 1, len(distinct))
    slots, present = (periods * len(distinct) + column).ravel(), ~np.isnan(counts.ravel())
    sums, cells = (
        np.bincount(slots[present], weights, size * len(distinct))
        for weights in (counts.ravel()[present], None)
    )
    return distinct, np.where(cells > 0, sums, np.nan).reshape(size, -1)


def periods_of(body: Grid, column: int) -> tuple[list[str], Any, Any]:
    for row in np.flatnonzero(body.codes[:, column] == 0)[:1]:
        raise InputError(f"{body.place(row)}: the period is missing. Write it on every line.")
    spellings = int(np.count_nonzero(np.bincount(body.codes[:, column])))
    check_shape(spellings if spellings > 4 * MAX_PERIODS else 1, 1)  # before the slow work on each
    labels, firsts, places = body.distinct(column)
    for label, row in zip(labels, firsts, strict=True):
        if label.startswith("#") and label.endswith(("!", "?", "N/A", "##")):
            raise InputError(
                f"{body.place(row, column)}: the period is the error {label}. Correct it."
            )
    return labels, firsts, places
