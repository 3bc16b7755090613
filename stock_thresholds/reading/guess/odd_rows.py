"""The rows and columns of a wide table that may be no period: fares, headings or a footer."""

import numpy as np

from pyomo_models.arrays import Array

from ...errors import InputError
from ..alternatives import Doubt, each_choice
from ..sources.grid import Grid
from ..strict.periods import unlike_the_others
from ..vocabulary import Role, fit, numbered, shape, tells_time
from .draft import Draft
from .facts import Reason
from .header import Layout
from .patterns import series_shape

_FARE_ROW = 3  # a row this many times all others, under 1, 2, 3, may hold the fares


def find_fares_row(draft: Draft) -> None:
    """Note which row is labelled as the fares, if any."""
    if draft.header.layout != Layout.PERIODS_DOWN:
        return
    body = draft.body
    labels = body.texts_down(draft.key.index)
    rows = [row for row, label in enumerate(labels) if fit(label, Role.VALUE)]
    if len(rows) > 1:
        raise InputError(f"{body.place(rows[1])}: there are two rows of fares. Keep one.")
    if rows:
        draft.fares_row = labels[rows[0]]


def refuse_empty_rows(draft: Draft) -> None:
    """A row without any count must be one of the series of periods."""
    if draft.header.layout != Layout.PERIODS_DOWN:
        return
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


def _refuse_unlabelled_fares(body: Grid, labels: list[str], values: Array, counts: Array) -> None:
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


def _refuse_rows_apart(body: Grid, labels: list[str]) -> None:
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


def _settle_odd_ends(draft: Draft, body: Grid, labels: list[str]) -> None:
    """Labels of another kind, before or after the periods, may head more headings or a footer."""
    unlike = unlike_the_others(list(dict.fromkeys(labels)))
    odd = {label for label in unlike if not (numbered(label) and tells_time(label))}
    is_odd = np.array([label in odd for label in labels])
    at_an_end = np.minimum.accumulate(is_odd) | np.minimum.accumulate(is_odd[::-1])[::-1]
    if draft.totals == "keep" or not at_an_end.any():
        return
    if draft.totals != "drop":
        row = at_an_end.argmax()
        cause = f"{body.place(row)}: {labels[row]!r} is unlike the periods, and may be none."
        raise Doubt(cause, *each_choice("totals", ("drop", "keep")))
    lines = body.lines[at_an_end]
    draft.skip_rows(np.isin(draft.body.lines, lines), Reason.NO_PERIOD, loudly=True)


def settle_odd_periods(draft: Draft) -> None:
    """Refuse what may be no period, unless the user has given the layout."""
    if draft.header.is_long or draft.hints.layout:
        return
    if draft.header.layout == Layout.FARES_DOWN:
        for column in (draft.columns[n] for n in draft.header.demand):
            if not column.is_numbered:
                cause = f"{column.text!r} does not look like a period. If it is none, remove it."
                place = draft.top.place(0, column.index)
                raise Doubt(f"{place}: {cause}", {"layout": "fares-down"})
        return
    body = draft.demand_rows()
    found = draft.counts()
    labels = [found.periods[n] for n in found.places.ravel()]
    _refuse_unlabelled_fares(body, labels, found.values.ravel(), np.nan_to_num(found.counts))
    _refuse_rows_apart(body, labels)
    _settle_odd_ends(draft, body, labels)
