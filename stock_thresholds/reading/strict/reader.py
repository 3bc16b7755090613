"""Read a grid by a description. A check may refuse the table, and never changes it."""

import re

import numpy as np

from pyomo_models.arrays import Array, Integers

from ...errors import InputError
from ...forecasts.account import Account
from ...forecasts.classes import Classes
from ...forecasts.description import Description
from ...forecasts.forecast import Forecast, check_shape
from ..cures import SHOWN, option
from ..sources.grid import Grid
from .carrying import carried_on
from .columns import account_for_columns, class_columns, demand_columns
from .count_kinds import check_trend, check_words
from .counts import Counts, read_counts
from .fares import fares_apart
from .periods import check_kinds, kind_of, time_order
from .repeats import check_repeats, kinds
from .running_totals import RUNNING_IN_TIME, per_period, total_as_curve
from .selection import selected
from .spreads import deviations
from .table import Table
from .totals import without_labelled_totals
from .unlabelled_totals import without_sums


def _check_options(table: Table) -> None:
    given = table.description
    if not table.has_periods:
        if given.counts in RUNNING_IN_TIME or given.order not in (None, "file"):
            raise InputError("it has no periods. Drop --order and --counts, or name the periods.")
    elif given.arrivals:
        raise InputError("it has periods, which say how demand arrives. Drop --arrivals.")
    elif given.spread:
        cure = option("skip-columns", given.spread)
        table.doubt(f"it has periods, so demand is Poisson. Leave the spread out: {cure}.")


def _check_header(table: Table) -> None:
    """A heading that is like the cells below it is a row of data."""
    given = table.description
    n = table.column(given.period if given.layout == "periods-down" else given.value)
    heading = table.top.text(0, n)
    is_like_data = re.search(r"\d", heading) and kind_of(heading) == kind_of(table.body.text(0, n))
    if is_like_data and given.header:
        table.doubt(
            f"{table.top.place(0)} is no header, but a row of data: {table.top.quoted(0)}. Add "
            "headings, or give a --description in which `header` is 0."
        )


def _check_hidden(table: Table, demand: list[int]) -> None:
    body = table.body
    down, across = ("column", "line") if body.turned else ("line", "column")
    places = [f"{down} {n}" for n in np.intersect1d(body.hidden_lines, body.lines)]
    places += [f"{across} {n}" for n in np.intersect1d(body.hidden_columns, body.columns[demand])]
    if places and not table.description.hidden:
        shown = ", ".join(places[:SHOWN])
        table.doubt(f"the workbook hides {shown}. Give --hidden skip or --hidden read.")


def _check_labels(table: Table, found: Counts, known: list[int]) -> None:
    """Each column has a role, and each count has a period, a class and a fare of its own."""
    down: list[Array | Integers] = [table.body.codes[:, n] for n in class_columns(table)]
    across: list[Array | Integers] = [np.zeros(len(found.columns))]
    (across if table.description.layout == "fares-down" else down).append(found.places)
    (across if table.description.layout == "periods-down" else down).append(found.values)
    rows = kinds(*down)
    account_for_columns(table, known, rows)
    check_repeats(table, found.columns, rows, kinds(*across))


def _checked_counts(table: Table) -> tuple[Table, Counts]:
    with_totals = demand_columns(table)
    table, demand = without_labelled_totals(table, with_totals)
    holder, table = fares_apart(table)
    found = read_counts(table, holder, demand)
    _check_header(table)
    _check_hidden(table, demand)
    check_words(table, demand)
    while smaller := without_sums(table, found):
        table, demand = smaller
        found = read_counts(table, holder, demand)
    check_kinds(table, found.periods)
    _check_labels(table, found, with_totals)
    return table, found


def _record(table: Table, found: Counts) -> None:
    given = table.description
    account = table.account
    account.description = given
    account.counts = given.counts or "per-period"
    account.layout = (given.layout or "long") if table.has_periods else "class table"
    headings = table.top.place(0) if given.header else "the columns"
    account.columns = {
        "period": headings if given.layout == "fares-down" else given.period or None,
        "value": given.value or given.fares_row or headings,
        "arrivals": given.demand or "the cells",
    }
    if given.times:
        account.notes.append(f"Each count is multiplied by its {given.times!r}.")
    if missing := int(np.isnan(found.counts).sum()):
        meaning = "no change" if given.counts in RUNNING_IN_TIME else "no demand"
        account.notes.append(f"{missing} of the cells are empty or dashes, which means {meaning}.")
    account.warnings += [f"When this description was written: {doubt}" for doubt in given.doubts]


def _class_forecast(table: Table, found: Counts, values: Array, arrivals: Array) -> Forecast:
    given = table.description
    account = table.account
    if given.counts == "demand-curve":  # the deviations, if any, were those of the sums
        no_deviations = np.full(len(values), np.nan)
        classes = Classes(values[::-1], arrivals[0, ::-1], no_deviations, given.arrivals)
    else:
        fares = found.values.ravel()
        means = np.nan_to_num(found.counts.ravel())
        order = np.argsort(-fares, kind="stable")
        spreads = deviations(table, means, found.mark)
        classes = Classes(fares[order], means[order], spreads[order], given.arrivals)
    if given.arrivals != "cheapest-first":
        account.order = "no periods: all classes arrive mixed"
        return Forecast(values, arrivals, ["all"], account=account, classes=classes)
    check_shape(len(values), len(values))
    account.order = "no periods: the cheapest class arrives first, and the dearest last"
    periods = [f"fare {value:.12g}" for value in values]
    return Forecast(values, np.diag(arrivals[0]), periods, account=account, classes=classes)


def read(grid: Grid, description: Description, account: Account) -> Forecast:
    """The forecast that a description with a `header` makes of a grid."""
    table = selected(grid, description, account)
    _check_options(table)
    table, found = _checked_counts(table)
    _record(table, found)
    order, account.order = time_order(table, found.periods)
    periods = [found.periods[n] for n in order]
    if description.counts in RUNNING_IN_TIME:
        found = carried_on(table, found, order if description.counts == "to-date" else order[::-1])
    values, matrix = found.matrix()
    check_trend(table, matrix[order])
    arrivals, cancelled = per_period(matrix[order], periods, values, description.counts)
    if cancelled:
        account.notes.append(
            f"{cancelled:.8g} of {arrivals.sum() + cancelled:.8g} bookings were cancelled. "
            "Only those that stayed count as demand."
        )
    names_classes = not table.has_periods and bool(description.spread or class_columns(table))
    if not description.counts and not names_classes:
        account.total_as_curve = total_as_curve(matrix)
    if table.has_periods:
        return Forecast(values, arrivals, periods, account=account)
    return _class_forecast(table, found, values, arrivals)
