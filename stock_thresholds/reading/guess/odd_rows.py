"""The rows of a wide table that may be no period: the fares, a title or a footer."""

import numpy as np

from pyomo_models.arrays import Array

from ...errors import InputError
from ..alternatives import Doubt
from ..sources.grid import Grid
from ..vocabulary import Role, fit, numbered, shape
from .draft import Draft
from .patterns import series_shape

_FARE_ROW = 3  # a row this many times all others, under 1, 2, 3, may hold the fares


def without_fares_row(draft: Draft) -> Grid:
    """Note which row is labelled as the fares, if any, and return the others."""
    body = draft.body
    labels = body.texts_down(draft.key.index)
    rows = [row for row, label in enumerate(labels) if fit(label, Role.VALUE)]
    if len(rows) > 1:
        raise InputError(f"{body.place(rows[1])}: there are two rows of fares. Keep one.")
    if rows:
        draft.fares_row = labels[rows[0]]
    return body.rows(~np.isin(np.arange(len(body)), rows))


def refuse_empty_rows(draft: Draft) -> None:
    """A row without any count must be one of the series of periods."""
    body = draft.body
    labels = body.texts_down(draft.key.index)
    series = series_shape(labels)
    for row in np.flatnonzero(~body.codes[:, draft.header.demand].any(axis=1)):
        if shape(labels[row]) != series:
            raise InputError(
                f"{body.place(row)}: demand is missing in {body.quoted(row)}. Write 0 for no "
                "arrivals, or start the line with # if it is a note."
            )


def _outside_the_series(labels: list[str]) -> list[bool]:
    series = series_shape(labels)
    return [series is not None and shape(label) != series for label in labels]


def refuse_unlabelled_fares(body: Grid, labels: list[str], values: Array, counts: Array) -> None:
    """Under the headings 1, 2, 3, an odd first or last row may hold the fares of those classes."""
    are_consecutive = len(values) > 1 and (np.diff(np.sort(values)) == 1).all()
    if len(labels) < 2 or not are_consecutive:
        return
    is_odd = _outside_the_series(labels)
    for n in (0, len(labels) - 1):
        is_dear = counts[n].min() > _FARE_ROW * np.delete(counts, n, 0).max()
        leads = is_odd[n] and n == 0 and values.min() == 1
        if leads or (is_dear and (is_odd[n] or not numbered(labels[n]))):
            raise InputError(
                f"{body.place(n)}: {labels[n]!r} may hold the fares of classes {values.min():g} to "
                f"{values.max():g}. If so, label it fare. If not, number it like the other periods."
            )


def refuse_rows_apart(body: Grid, labels: list[str]) -> None:
    """Rows after the last gap, with labels unlike the others', may be a footer with numbers."""
    gaps = np.flatnonzero(np.diff(body.lines) > 1)
    if not len(gaps):
        return
    first = gaps[-1] + 1
    if all(_outside_the_series(labels)[first:]) and not numbered(labels[first]):
        raise Doubt(
            f"{body.place(first)}: {labels[first]!r} stands apart from the table. If it is a note, "
            "start the line with #.",
            {"layout": "periods-down"},
        )
