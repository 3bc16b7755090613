"""A running total that is missing stays as it was. Classes of one fare are carried apart."""

from itertools import pairwise

import numpy as np

from pyomo_models.arrays import Array, Integers

from ...errors import InputError
from ...forecasts.description import Description
from ...forecasts.forecast import check_shape
from ..sources.grid import Grid
from ..vocabulary import says
from .counts import Counts, fares_apart


def _kinds(*keys: Array | Integers) -> Integers:
    """A number from 0 up for each distinct combination of the keys."""
    kinds = np.zeros(keys[0].size, np.int64)
    for key in keys:
        distinct, codes = np.unique(key.ravel(), return_inverse=True)
        _, kinds = np.unique(kinds * len(distinct) + codes, return_inverse=True)
    return kinds


def class_names(top: Grid, body: Grid, description: Description, found: Counts) -> Integers:
    """A number for each row's class, as far as the file names it."""
    _, body = fares_apart(top, body, description)
    shape = found.counts.shape
    periods = np.broadcast_to(found.places, shape)[:, 0]
    cells = _kinds(periods, np.broadcast_to(found.values, shape)[:, 0])
    names = [np.zeros(len(body), int)]
    for name in (description.value or "", *description.where, *description.skip_columns):
        n = top.find(name)
        if n is None or not body.codes[:, n].all() or says(name, "note"):
            continue
        labels = body.distinct(n).of_row
        # Unknown text names classes only if it tells rows apart, and is no name of a single row.
        is_text = not body.is_numeric(n).any()
        tells_apart = _kinds(cells, labels).max() > cells.max()
        spans_periods = _kinds(periods, labels).max() > labels.max()
        is_known = says(name, "class") or name in description.where
        if is_known or (is_text and tells_apart and spans_periods):
            names.append(labels)
    return _kinds(*names)[:, None]


def carried_on(found: Counts, names: Integers, order: list[int]) -> Counts:
    """A column for each class, filled in this order of the periods.

    Classes of one fare and one name are known by their order within a period.
    """
    shape = found.counts.shape
    places = np.broadcast_to(found.places, shape).ravel()
    values = np.broadcast_to(found.values, shape).ravel()
    groups = _kinds(values, np.broadcast_to(names, shape))
    cells = _kinds(groups, places)
    by_cell = np.argsort(cells, kind="stable")
    ranks = np.empty(len(cells), int)
    ranks[by_cell] = np.arange(len(cells)) - np.searchsorted(cells[by_cell], cells[by_cell])
    classes = _kinds(groups, ranks)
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
