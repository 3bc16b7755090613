"""Totals that an export has gained since its description was written."""

from dataclasses import replace

import numpy as np

from ...forecasts.account import Account
from ...forecasts.description import Description
from ...forecasts.forecast import MAX_PERIODS
from ..alternatives import Doubt
from ..sources.fare_names import price_in
from ..sources.grid import Grid
from ..strict.counts import read_counts
from ..strict.selection import column, selected
from ..vocabulary import says
from .facts import Reason
from .patterns import unlike_the_others
from .sums import ROUNDED_SUM


def _labels_across(top: Grid, description: Description) -> list[str]:
    """The headings of a wide table's demand."""
    with_a_role = (description.period, description.value, description.times, description.spread)
    others = (*with_a_role, *description.where, *description.skip_columns)
    taken = {top.find(name) for name in others if name}
    return [text for n, text in enumerate(top.row(0)) if text and n not in taken]


def _labels_down(top: Grid, body: Grid, heading: str | None) -> list[str]:
    """The labels in a column that are no plain numbers."""
    if not heading:
        return []
    n = column(top, heading)
    return body.rows(~body.is_numeric(n)).distinct(n).names


def _among_fares(top: Grid, body: Grid, description: Description) -> list[str]:
    """The totals that stand where fares belong."""
    if description.layout == "periods-down":
        labels = _labels_across(top, description)
    else:
        labels = _labels_down(top, body, description.value)
    priced = {name.casefold() for name in description.fares}
    unpriced = [label for label in labels if label.casefold() not in priced]
    return [label for label in unpriced if says(label, "total") and not price_in(label)]


def _among_periods(top: Grid, body: Grid, description: Description) -> list[str]:
    """The periods that are odd and add the others up, or are called totals and cannot be sorted."""
    if description.layout == "fares-down":
        labels = _labels_across(top, description)
    elif description.period:
        labels = body.distinct(column(top, description.period)).names
    else:
        return []
    if not 1 < len(labels) <= MAX_PERIODS + 1:
        return []
    named = [label for label in labels if says(label, "total")]
    if description.order not in (None, "file") and 0 < len(named) < len(labels):
        return named
    suspects = {*named, *unlike_the_others(labels)}
    if not suspects:
        return []
    found = read_counts(top, body, replace(description, layout=description.layout or "long"))
    counts = np.nan_to_num(found.matrix()[1])
    is_suspect = np.array([label in suspects for label in found.periods])
    sums = counts[~is_suspect].sum(axis=0)
    if np.count_nonzero(~is_suspect) < 2 or not sums.any():
        return []
    is_sum = is_suspect & np.isclose(counts, sums, ROUNDED_SUM).all(axis=1)
    return [found.periods[n] for n in np.flatnonzero(is_sum)]


def _without(
    labels: list[str], are_columns: bool, description: Description, totals: str | None
) -> Description:
    if not labels:
        return description
    kind, field = ("column", "skip_columns") if are_columns else ("row", "skip_rows")
    if totals != "drop":
        raise Doubt(
            f"the {kind} {labels[0]!r} looks like a total, and the description does not leave it "
            f"out. Add it to `{field}`, unless it is demand of its own (--totals keep).",
            {"totals": "drop"},
        )
    more = dict.fromkeys(labels, Reason.TOTAL.value)
    if are_columns:
        return replace(description, skip_columns={**description.skip_columns, **more})
    return replace(description, skip_rows={**description.skip_rows, **more})


def without_gained_totals(grid: Grid, description: Description, totals: str | None) -> Description:
    """The description that leaves them out, if `totals` says to drop them; or else a refusal."""
    if totals == "keep":
        return description
    top, body = selected(grid, description, Account())
    if labels := _among_fares(top, body, description):
        description = _without(labels, description.layout == "periods-down", description, totals)
        top, body = selected(grid, description, Account())
    labels = _among_periods(top, body, description)
    return _without(labels, description.layout == "fares-down", description, totals)
