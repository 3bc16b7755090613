"""Each count of a table, checked, with its value and its period."""

from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Array, Integers

from ...errors import InputError
from ...forecasts.forecast import MAX_PERIODS, check_shape
from ..sources.grid import Grid
from .decimal_marks import Cells, decimal_mark
from .fares import fare_codes
from .table import Table

_SPELLINGS = 4  # of one period's label, at most; with more, the periods are surely too many


class Counts(NamedTuple):
    """The counts in these `columns` of the table; a blank one or a dash is NaN.

    `places` in `periods`, and `values`, broadcast against them. `mark` is the decimal mark.
    """

    periods: list[str]
    places: Integers
    values: Array
    counts: Array
    columns: list[int]
    mark: str

    def added_up(self, classes: Integers, count: int) -> Array:
        """The counts by period and by one of so many classes, with NaN where there is none."""
        shape = len(self.periods), count
        check_shape(*shape)
        slots = self.places * count + classes
        present = ~np.isnan(self.counts)
        sums = np.bincount(slots[present], self.counts[present], shape[0] * count)
        cells = np.bincount(slots[present], minlength=len(sums))
        return np.where(cells > 0, sums, np.nan).reshape(shape)

    def matrix(self) -> tuple[Array, Array]:
        """The distinct values, rising, and the counts by period and value."""
        values, classes = np.unique(self.values, return_inverse=True)
        return values, self.added_up(classes.reshape(self.values.shape), len(values))


def _periods_down(table: Table, side: Grid, n: int) -> tuple[list[str], Integers]:
    """The periods in column n, and each row's place among them."""
    is_blank = side.codes[:, n] == 0
    if is_blank.any():
        row = is_blank.argmax()
        cure = f", or leave the row out: {table.skipping(row)}" if side is table.body else ""
        raise InputError(f"{side.place(row, n)}: the period is missing. Write it{cure}.")
    spellings = int(np.count_nonzero(np.bincount(side.codes[:, n])))
    if spellings > _SPELLINGS * MAX_PERIODS:  # refuse before the slow work on each
        check_shape(spellings, 1)
    labels = side.distinct(n, exactly=table.is_ours)
    for name, row in zip(labels.names, labels.first_rows, strict=True):
        if name.startswith("#") and name.endswith(("!", "?", "N/A", "##")):
            raise InputError(f"{side.place(row, n)}: the period is the error {name}. Correct it.")
    return labels.names, labels.of_row


def _periods(table: Table, demand: list[int]) -> tuple[list[str], Integers]:
    if table.description.layout == "fares-down":
        labels, places = _periods_down(table, table.top.turn().rows(demand), 0)
        return labels, places[None]
    if not table.description.period:
        return ["all"], np.zeros((len(table.body), 1), int)
    labels, places = _periods_down(table, table.body, table.column(table.description.period))
    return labels, places[:, None]


def _refuse_odd_demand(table: Table, columns: list[int]) -> None:
    body = table.body
    # In a wide table a blank is no demand, but a line that ends early was cut.
    for row in np.flatnonzero(body.widths < body.columns[max(columns)])[:1]:
        raise InputError(
            f"{body.place(row)}: demand is missing in {body.quoted(row)}. Write 0 for no "
            f"arrivals, or leave the row out: {table.skipping(row)}."
        )
    for row, n in np.argwhere(np.isin(body.codes[:, columns], list(body.contents.currencies)))[:1]:
        raise InputError(f"{body.place(row, columns[n])}: the demand is money. Give customers.")
    for line, column in body.merged:
        down, across = (column, line) if body.turned else (line, column)
        if body.codes[np.ix_(body.lines == down, columns)][
            :, body.columns[columns] == across
        ].any():
            raise InputError(f"line {line}, column {column}: the demand is merged. Split it.")


def read_counts(table: Table, holder: Grid, demand: list[int]) -> Counts:
    """Check each value and count, under one decimal mark. `holder` has a wide table's fares."""
    given = table.description
    body = table.body
    if not len(body) or not demand:
        raise InputError("there is nothing below the header but totals and notes. Add the demand.")
    contents = body.contents
    _refuse_odd_demand(table, demand)
    periods, places = _periods(table, demand)
    fare_columns = demand
    if given.layout != "periods-down":
        holder, fare_columns = body, [table.column(given.value)]
    fares = fare_codes(table, holder, fare_columns)
    codes = body.codes[:, demand]
    is_figure = ~contents.dashes(codes) & ((codes > 0) | table.is_long)
    parts = [
        Cells("the value", holder, fare_columns, fares, np.ones(fares.shape, bool)),
        Cells("the demand", body, demand, codes, is_figure),
    ]
    for what, name in (("the length", given.times), ("the spread", given.spread)):
        if name:
            n = [table.column(name)]
            is_read = (body.numbers(n) >= 0) | (name == given.times)
            parts.append(Cells(what, body, n, body.codes[:, n], is_read))
    mark = decimal_mark(table, parts)

    numbers = abs(contents.under(mark))  # -0 becomes 0
    counts = numbers[codes]
    if given.times:
        counts = counts * numbers[body.codes[:, [table.column(given.times)]]]
    return Counts(periods, places, numbers[fares], counts, demand, mark)
