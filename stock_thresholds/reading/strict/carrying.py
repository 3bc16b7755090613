"""A running total that is missing stays as it was. Classes of one fare are carried apart."""

from itertools import pairwise

import numpy as np

from pyomo_models.arrays import Integers

from ...errors import InputError
from ...forecasts.forecast import check_shape
from ..vocabulary import role_of
from .columns import class_columns, skipped_columns
from .counts import Counts
from .repeats import kinds
from .table import Table


def _class_names(table: Table, found: Counts) -> Integers:
    """A number for each row's class, as far as the file names it."""
    body = table.body
    shape = found.counts.shape
    periods = np.broadcast_to(found.places, shape)[:, 0]
    cells = kinds(periods, np.broadcast_to(found.values, shape)[:, 0])
    known = class_columns(table)
    value = [table.column(table.description.value)] if table.description.value else []
    names = [np.zeros(len(body), int)]
    for n in (*known, *value, *skipped_columns(table)):
        if not body.codes[:, n].all() or role_of(table.top.text(0, n)) == "note":
            continue
        labels = body.distinct(n, exactly=True).of_row
        # Unknown text names classes only if it tells rows apart, and is no name of a single row.
        is_text = not body.is_numeric(n).any()
        tells_apart = kinds(cells, labels).max() > cells.max()
        spans_periods = kinds(periods, labels).max() > labels.max()
        if n in known or (is_text and tells_apart and spans_periods):
            names.append(labels)
    return kinds(*names)[:, None]


def carried_on(table: Table, found: Counts, order: list[int]) -> Counts:
    """A column for each class, filled in this order of the periods.

    Classes of one fare and one name are known by their order within a period.
    """
    shape = found.counts.shape
    places = np.broadcast_to(found.places, shape).ravel()
    values = np.broadcast_to(found.values, shape).ravel()
    groups = kinds(values, np.broadcast_to(_class_names(table, found), shape))
    cells = kinds(groups, places)
    by_cell = np.argsort(cells, kind="stable")
    ranks = np.empty(len(cells), int)
    ranks[by_cell] = np.arange(len(cells)) - np.searchsorted(cells[by_cell], cells[by_cell])
    classes = kinds(groups, ranks)
    _, firsts = np.unique(classes, return_index=True)
    check_shape(len(order), len(firsts))

    totals = np.full((len(order), len(firsts)), np.nan)
    totals[places, classes] = found.counts.ravel()
    rows = np.zeros((len(order), groups.max() + 1), int)
    np.add.at(rows, (places, groups), 1)
    is_short = (rows[order] > 0) & (rows[order] < np.maximum.accumulate(rows[order]))
    if is_short.any():
        step, group = np.argwhere(is_short)[0]
        raise InputError(
            f"a row of the fare {values[groups == group][0]:g} is missing in "
            f"{found.periods[order[step]]!r}, and nothing says whose. Add a column `class`."
        )
    for before, period in pairwise(order):
        totals[period] = np.where(np.isnan(totals[period]), totals[before], totals[period])
    every_period = np.arange(len(order))[:, None]
    return found._replace(places=every_period, values=values[firsts][None], counts=totals)
