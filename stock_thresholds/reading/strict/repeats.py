"""Rows that have the same labels."""

import numpy as np

from pyomo_models.arrays import Array, Integers

from ..cures import SHOWN
from .table import Table


def kinds(*keys: Array | Integers) -> Integers:
    """A number from 0 up for each distinct combination of the keys."""
    found = np.zeros(keys[0].size, np.int64)
    for key in keys:
        distinct, codes = np.unique(key.ravel(), return_inverse=True)
        found = found * len(distinct) + codes
        if len(keys) > 2:  # keep the numbers small
            found = np.unique(found, return_inverse=True)[1]
    return np.unique(found, return_inverse=True)[1]


def tells_rows_apart(table: Table, n: int, cells: Integers) -> bool:
    """Whether a column differs among rows whose other labels, numbered by `cells`, agree."""
    return bool(kinds(cells, table.body.codes[:, n]).max() > cells.max())


def _repeated(cells: Integers) -> tuple[Integers, int]:
    """The places that repeat an earlier one, and the place that the first of them repeats."""
    if cells.max() + 1 == len(cells):
        return np.empty(0, int), 0
    firsts = np.unique(cells, return_index=True)[1]
    later = np.flatnonzero(firsts[cells] != np.arange(len(cells)))
    return later, int(firsts[cells[later[0]]])


def check_repeats(table: Table, demand: list[int], rows: Integers, columns: Integers) -> None:
    """Each row and each column of demand must have labels of its own, or be added on request."""
    for cells, places in (
        (rows, table.body.place),
        (columns, lambda n: table.top.place(0, demand[n])),
    ):
        later, first = _repeated(cells)
        if not len(later):
            continue
        if table.description.repeats == "add":
            table.account.notes.append(f"{len(later)} repeats of earlier labels are added up.")
            continue
        more = ""
        if len(later) > 1:
            shown = ", ".join(places(n) for n in later[1:SHOWN])
            more = f", and {len(later) - 1} more repeat too ({shown})"
        example = f", as in {table.skipping(later[0])}" if cells is rows else ""
        table.doubt(
            f"{places(later[0])} repeats the labels of {places(first)}{more}. Add them up: "
            f"--repeats add. Or leave out what was pasted twice{example}."
        )
