"""Rows and columns that add up others. They are left out only if label and figures both say so."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np

from pyomo_models.arrays import Array, Integers, Mask

from ...errors import InputError
from ...forecasts.forecast import MAX_VALUES
from ..sources.grid import Grid
from ..vocabulary import is_just, names_a_total, role_of
from .columns import class_columns, skipped_columns
from .repeats import kinds
from .sums import is_within_rounding
from .table import Table


def _label_columns(table: Table, demand: list[int]) -> list[int]:
    others = {*demand, *skipped_columns(table)} - set(class_columns(table))
    headings = enumerate(table.top.row(0))
    return [n for n, name in headings if n not in others and role_of(name) != "note"]


def _codes_of_totals(table: Table, demand: list[int]) -> Integers:
    """For each row, the code of a label that calls it a total, or 0."""
    body = table.body
    found = np.zeros(len(body), int)
    is_text = ~body.numeric & (body.codes > 0)
    for n in set(np.flatnonzero(is_text.any(axis=0))) & set(_label_columns(table, demand)):
        labels = body.contents.labels_among(body.codes[:, n])
        if len(labels) > MAX_VALUES:  # no labels, but text that has no role
            continue
        is_total = np.isin(body.codes[:, n], [c for c in labels if names_a_total(labels[c])])
        if not is_total.all():  # else the word names the whole table
            found[is_total] = body.codes[is_total, n]
    return found


def is_labelled_total(table: Table, demand: list[int]) -> Mask:
    """Which rows have a word for a total in one of their labels."""
    if table.description.totals == "keep" or table.is_ours:
        return np.zeros(len(table.body), bool)
    return _codes_of_totals(table, demand) > 0


def adds_up(figures: Array, is_total: Mask, keys: Iterable[Integers] = ()) -> Mask:
    """Which of the marked lines are sums: of all others, or of the run just before or after.

    The parts may also be only those that share one of the `keys` with the line.
    """
    steps = np.diff(is_total.astype(int), prepend=0)
    everything = np.zeros(len(figures), int)
    scopes = everything, np.cumsum(steps < 0), np.cumsum(steps > 0)
    found = np.zeros(np.count_nonzero(is_total), bool)
    for scope, key in product(scopes, (everything, *keys)):
        groups = kinds(scope, key)
        sums = np.zeros((groups.max() + 1, figures.shape[1]))
        np.add.at(sums, groups[~is_total], np.nan_to_num(figures[~is_total]))
        parts = np.bincount(groups[~is_total], minlength=len(sums))[groups[is_total]]
        found |= is_within_rounding(figures[is_total], sums[groups[is_total]], parts, figures)
    return found


def is_left_out(table: Table, label: str, place: str, is_sum: bool) -> bool:
    """Whether a line that is labelled as a total is one. Raises if that is in doubt."""
    is_plain = is_just(label, "total", "all")
    if table.description.totals == "drop" or (is_plain and is_sum):
        return True
    fault = "has other words too" if is_sum else "its figures are no sum of others"
    cause = (
        f"{place}: {label!r} may be a total, but {fault}. Leave out all such lines by "
        "--totals drop, or read them by --totals keep."
    )
    if is_plain or is_sum:
        raise InputError(cause)
    table.doubt(cause)
    return False


def figures_of(body: Grid, demand: list[int], decimal: str | None) -> Array:
    """The demand as numbers, unchecked, under the decimal mark that the cells show."""
    codes = body.codes[:, demand]
    shows_a_comma = (np.isnan(body.contents.point) & body.contents.numeric)[body.codes].any()
    figures = body.contents.under(decimal or ("," if shows_a_comma else "."))[codes]
    return np.where(np.isfinite(figures), figures, np.nan)


def without_labelled_totals(table: Table, demand: list[int]) -> tuple[Table, list[int]]:
    """The table and its columns of demand, without those that are labelled as totals."""
    given = table.description
    if given.totals == "keep":
        return table, demand
    is_fares_row = np.zeros(len(table.body), bool)
    if given.fares_row:
        is_fares_row = (
            np.array(table.body.texts_down(table.column(given.period))) == given.fares_row
        )
    codes = np.where(is_fares_row, 0, _codes_of_totals(table, demand))
    figures = figures_of(table.body, demand, given.decimal)
    figures[is_fares_row] = 0

    headers = [table.top.row(0), *map(table.body.row, np.flatnonzero(is_fares_row))]
    labels = [next(filter(names_a_total, (row[n] for row in headers)), "") for n in demand]
    is_total = np.array(labels, bool) & (len(demand) > 1)
    kept = list(demand)
    if is_total.any():
        is_sum = adds_up(figures[codes == 0].T, is_total)
        for place, sure in zip(np.flatnonzero(is_total), is_sum, strict=True):
            if is_left_out(table, labels[place], table.top.place(0, demand[place]), sure):
                table.set_column_aside(demand[place], "a total")
                kept.remove(demand[place])

    rows = np.flatnonzero(codes)
    if len(rows):
        keys = [table.body.codes[:, n] for n in _label_columns(table, demand)]
        is_sum = adds_up(figures[:, ~is_total], codes > 0, keys)
        names = map(table.body.contents.label, codes[rows])
        lines = zip(names, map(table.body.place, rows), is_sum, strict=True)
        gone = [is_left_out(table, *line) for line in lines]
        table = replace(table, body=table.set_aside(rows[gone], "a total"))
    return table, kept
