"""Each count of a table, checked, with its value and its period."""

from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Array, Integers

from ...errors import InputError
from ...forecasts.description import Description
from ...forecasts.forecast import MAX_PERIODS, check_shape
from ..sources.grid import Grid
from .decimal_marks import NumberCheck
from .fares import fare_codes
from .running_totals import RUNNING_IN_TIME
from .selection import column

_SPELLINGS = 4  # of one period's label, at most; with more, the periods are surely too many


class Counts(NamedTuple):
    """The counts as they stand in the table; a blank one is NaN.

    `places` in `periods`, and `values`, broadcast against them. `mark` is the decimal mark, and
    `dashes` says how many of the counts were written so.
    """

    periods: list[str]
    places: Integers
    values: Array
    counts: Array
    mark: str
    dashes: int

    def matrix(self) -> tuple[Array, Array]:
        """The distinct values, rising, and the counts added up by period and value."""
        values, columns = np.unique(self.values, return_inverse=True)
        shape = len(self.periods), len(values)
        check_shape(*shape)
        slots = self.places * len(values) + columns.reshape(self.values.shape)
        present = ~np.isnan(self.counts)
        sums = np.bincount(slots[present], self.counts[present], shape[0] * shape[1])
        cells = np.bincount(slots[present], minlength=len(sums))
        return values, np.where(cells > 0, sums, np.nan).reshape(shape)


def columns_of_demand(top: Grid, body: Grid, description: Description) -> list[int]:
    """In a wide table, all columns that have no other role. In a long one, none may be left."""
    with_a_role = (
        *(description.period, description.value, description.demand, description.times),
        *(description.deviation, description.variance, description.cv, *description.where),
    )
    taken = {column(top, name) for name in with_a_role if name}
    skipped = {top.find(name) for name in description.skip_columns}
    used = np.flatnonzero(top.codes[0] | body.codes.any(axis=0)).tolist()
    rest = [n for n in used if n not in taken and n not in skipped]
    if description.layout != "long":
        if not rest:
            raise InputError(f"{top.place(0)}: no column is left for the demand.")
        return rest
    unexplained = [n for n in rest if body.codes[:, n].any()]
    if unexplained:
        raise InputError(
            f"the description says nothing of the column {top.headings()[unexplained[0]]!r}. "
            "Give it a role, or add it to skip_columns."
        )
    return [column(top, description.demand)]


def _periods_down(side: Grid, n: int) -> tuple[list[str], Integers]:
    """The periods in column n, and each row's place among them."""
    is_blank = side.codes[:, n] == 0
    if is_blank.any():
        place = side.place(is_blank.argmax())
        raise InputError(f"{place}: the period is missing. Write it on every line.")
    spellings = int(np.count_nonzero(np.bincount(side.codes[:, n])))
    if spellings > _SPELLINGS * MAX_PERIODS:  # refuse before the slow work on each
        check_shape(spellings, 1)
    labels = side.distinct(n)
    for name, row in zip(labels.names, labels.first_rows, strict=True):
        if name.startswith("#") and name.endswith(("!", "?", "N/A", "##")):
            raise InputError(f"{side.place(row, n)}: the period is the error {name}. Correct it.")
    return labels.names, labels.of_row


def periods_of(
    top: Grid, body: Grid, demand_columns: list[int], description: Description
) -> tuple[list[str], Integers]:
    """The periods' labels, and each count's place among them."""
    if description.layout != "fares-down":
        if not description.period:
            return ["all"], np.zeros((len(body), 1), int)
        labels, places = _periods_down(body, column(top, description.period))
        return labels, places[:, None]
    if top.codes[0, demand_columns].all():
        labels, places = _periods_down(top.only(demand_columns).turn(), 0)
        if len(labels) == len(demand_columns):
            return labels, places
    raise InputError(f"{top.place(0)}: the periods repeat or are missing. Give each one column.")


def fares_apart(top: Grid, body: Grid, description: Description) -> tuple[Grid, Grid]:
    """The row that has a wide table's fares, and the rest of the body."""
    if not description.fares_row:
        return top, body
    labels = body.texts_down(column(top, description.period))
    is_fares = np.array([label == description.fares_row for label in labels])
    if is_fares.sum() != 1:
        raise InputError(
            f"{is_fares.sum()} rows are labelled {description.fares_row!r}. Keep one row of fares."
        )
    return body.rows(is_fares), body.rows(~is_fares)


def _refuse_unpriced(top: Grid, demand_columns: list[int], description: Description) -> None:
    """With no header, a column's number must not pass for its fare."""
    priced = {name.casefold() for name in description.fares}
    names = [top.text(0, n) for n in demand_columns]
    if unpriced := [name for name in names if name not in priced]:
        raise InputError(
            f"it has no header, so {unpriced[0]} has no fare. Give it one in `fares`, as "
            f'{{"{unpriced[0]}": 100}}, or add it to skip_columns.'
        )


def _refuse_short_rows(body: Grid, demand_columns: list[int]) -> None:
    """In a wide table a blank is no demand, but a line that ends early was cut."""
    is_short = body.widths < body.columns[max(demand_columns)]
    if is_short.any():
        row = is_short.argmax()
        raise InputError(
            f"{body.place(row)}: demand is missing in {body.quoted(row)}. Write 0 for no arrivals."
        )


def _refuse_money(body: Grid, columns: list[int]) -> None:
    is_money = np.isin(body.codes[:, columns], list(body.contents.currencies))
    if is_money.any():
        row, n = np.argwhere(is_money)[0]
        raise InputError(f"{body.place(row, columns[n])}: the demand is money. Give customers.")


def _refuse_merged(body: Grid, demand_columns: list[int]) -> None:
    if not body.merged:
        return
    for row in range(len(body)):
        for n in demand_columns:
            if body.cell(row, n) in body.merged and body.codes[row, n]:
                raise InputError(f"{body.place(row, n)}: the demand spans merged cells. Split it.")


def read_counts(top: Grid, body: Grid, description: Description) -> Counts:
    """Check each value and count, under one decimal mark, and give each count its period."""
    fares_row, body = fares_apart(top, body, description)
    if not len(body):
        raise InputError("there is no row below the header but totals and notes. Add the demand.")
    contents = body.contents
    demand_columns = columns_of_demand(top, body, description)
    periods, places = periods_of(top, body, demand_columns, description)
    if description.layout == "periods-down":
        fare_holder = fares_row
        fare_columns = demand_columns
        if description.header == 0 and not description.fares_row:
            _refuse_unpriced(top, demand_columns, description)
    else:
        fare_holder = body
        fare_columns = [column(top, description.value)]
    fares = fare_codes(fare_holder, fare_columns, description.fares)

    columns = list(demand_columns)
    if description.times:
        columns.append(column(top, description.times))
    codes = body.codes[:, columns]
    no_demand = contents.dashes(codes)
    if description.layout != "long":
        _refuse_short_rows(body, demand_columns)
        no_demand |= codes == 0
    no_demand &= np.isin(columns, demand_columns)

    def first_place(code: int) -> str:
        if (fares == code).any():
            row, n = np.argwhere(fares == code)[0]
            what = "the value" if contents.numeric[code] else "no plain value:"
            return f"{fare_holder.place(row, fare_columns[n])}: {what}"
        row, n = np.argwhere((codes == code) & ~no_demand)[0]
        what = "the demand" if n < len(demand_columns) else "the length"
        return f"{body.place(row, columns[n])}: {what}"

    used = np.flatnonzero(np.bincount(np.append(fares, codes[~no_demand])))
    usual_mark = "." if description.delimiter == "," else None
    mark = NumberCheck(contents, used, first_place).mark(description.decimal, usual_mark)
    _refuse_money(body, columns)
    _refuse_merged(body, demand_columns)

    numbers = abs(contents.under(mark))  # -0 becomes 0
    is_dash = no_demand & (codes > 0)
    # A running total does not fall back to 0, so there a dash is a figure that is missing.
    dash = np.nan if description.counts in RUNNING_IN_TIME else 0.0
    counts = np.where(is_dash, dash, numbers[codes])
    if description.times:
        counts = counts[:, :-1] * counts[:, -1:]
    return Counts(periods, places, numbers[fares], counts, mark, int(is_dash.sum()))
