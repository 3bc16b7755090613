"""Totals that an export has gained since its description was written."""

from dataclasses import replace

import numpy as np

from ...forecasts.account import Account
from ...forecasts.description import Description
from ..alternatives import Doubt
from ..sources.fare_names import price_in
from ..sources.grid import Grid
from ..strict.counts import columns_of_demand, periods_of, read_counts
from ..strict.selection import column, selected
from ..vocabulary import says
from .facts import Reason
from .patterns import unlike_the_others
from .sums import ROUNDED_SUM


def _among_fares(top: Grid, body: Grid, description: Description) -> list[str]:
    """The totals that stand where fares belong."""
    demand_columns = columns_of_demand(top, body, description)
    if description.layout == "periods-down":
        labels = [top.text(0, n) for n in demand_columns]
    else:
        n = column(top, description.value)
        labels = body.rows(~body.is_numeric(n)).distinct(n).names
    priced = {name.casefold() for name in description.fares}
    unpriced = [label for label in labels if label.casefold() not in priced]
    return [label for label in unpriced if says(label, "total") and not price_in(label)]


def _among_periods(top: Grid, body: Grid, description: Description) -> list[str]:
    """The periods that are odd and add the others up, or are called totals and cannot be sorted."""
    labels, _ = periods_of(top, body, columns_of_demand(top, body, description), description)
    if len(labels) < 2:
        return []
    named = [label for label in labels if says(label, "total")]
    if description.order not in (None, "file") and 0 < len(named) < len(labels):
        return named
    suspects = {*named, *unlike_the_others(labels)}
    if not suspects:
        return []
    found = read_counts(top, body, description)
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
    description = replace(description, layout=description.layout or "long")
    top, body = selected(grid, description, Account())
    if labels := _among_fares(top, body, description):
        description = _without(labels, description.layout == "periods-down", description, totals)
        top, body = selected(grid, description, Account())
    labels = _among_periods(top, body, description)
    return _without(labels, description.layout == "fares-down", description, totals)
