"""What the guess checks, checked again on a table that is read by a description."""

from dataclasses import replace

import numpy as np

from pyomo_models.arrays import Array

from ...forecasts.account import Account
from ...forecasts.description import Description
from ...forecasts.forecast import Forecast
from ..alternatives import SHOWN, Doubt, LeftOut
from ..sources.grid import Grid
from ..strict.counts import columns_of_demand
from ..strict.periods import unlike_the_others
from ..strict.selection import column, selected
from .count_kinds import trend_doubts
from .draft import Draft
from .facts import Reason
from .gained_products import check_products
from .header import Header, Layout
from .named_totals import skip_named_totals
from .time_order import doubts_of_file_order
from .totals import skip_totals

_SURE = (Reason.TOTAL, Reason.TOTAL_OF_OTHERS)


def _draft_of(grid: Grid, description: Description) -> Draft:
    """The table as the guess would hold it, had it got so far."""
    grid, top, body = selected(grid, description, Account())
    layout = Layout(description.layout or "long")
    period = column(top, description.period) if description.period else None
    value = None if layout == Layout.PERIODS_DOWN else column(top, description.value)
    demand = columns_of_demand(top, body, replace(description, layout=layout.value))
    row = int(np.searchsorted(grid.lines, top.lines[0]))
    draft = Draft(grid, Header(row, layout, period, value, demand), description, "drop")
    draft.body = body
    draft.fares = dict(description.fares)
    skipped = (top.find(name) for name in description.skip_columns)
    draft.skipped_columns = {n: Reason.UNKNOWN for n in skipped if n is not None}
    return draft


def _without_totals(draft: Draft, description: Description, totals: str | None) -> Description:
    """Refuse a total that the description would read; or leave it out, if `totals` says so."""
    described = set(draft.skipped_columns)
    skip_named_totals(draft)
    # A chance sum under a usual label was the user's to settle, when the description was made.
    odd = set(unlike_the_others(draft.counts().periods)) if len(draft.body) else set()
    skip_totals(draft)
    rows = [row for row in draft.skipped_rows if row.reason in _SURE or odd & set(row.texts)]
    draft.skipped_rows = rows
    columns = {
        draft.columns[n].name: reason.value
        for n, reason in draft.skipped_columns.items()
        if n not in described and (reason in _SURE or draft.columns[n].text in odd)
    }
    skipped_rows = draft.row_entries()
    for kind, field, found in (("row", "rows", skipped_rows), ("column", "columns", columns)):
        if found and totals != "drop":
            name, reason = next(iter(found.items()))
            what = reason if reason == Reason.NO_PERIOD else "a total"
            raise Doubt(
                f"the {kind} {name!r} looks like {what}, and the description does not leave it "
                f"out. Add it to `skip_{field}`, unless it is demand of its own (--totals keep).",
                {"totals": "drop"},
            )
    return replace(
        description,
        skip_rows={**description.skip_rows, **skipped_rows},
        skip_columns={**description.skip_columns, **columns},
    )


def checked_again(
    grid: Grid, description: Description, totals: str | None, account: Account
) -> tuple[Description, list[Doubt]]:
    """The description to read by, and the doubts, once totals and products have been looked for."""
    draft = _draft_of(grid, description)
    if totals != "keep":
        description = _without_totals(draft, description, totals)
    check_products(draft)
    account.notes += draft.notes
    return description, [doubt for doubt in draft.doubts if not isinstance(doubt, LeftOut)]


def _of_periods(labels: tuple[str, ...], description: Description) -> list[Doubt]:
    if description.layout not in ("fares-down", "periods-down"):
        return []
    field = "skip_columns" if description.layout == "fares-down" else "skip_rows"
    cure = f"If it is none, add it to `{field}`."
    return [
        Doubt(f"{label!r} was read as a period, though it is unlike the others. {cure}")
        for label in unlike_the_others(labels)[:SHOWN]
    ]


def doubts_of_described(forecast: Forecast, counts: Array, description: Description) -> list[Doubt]:
    """What the description leaves open, and what may have changed since it was written."""
    doubts = _of_periods(forecast.periods, description)
    has_periods = forecast.classes is None
    if has_periods and description.order is None:
        doubts += doubts_of_file_order(list(forecast.periods), description.period or "")
    if has_periods and description.counts is None:
        doubts += trend_doubts(list(forecast.periods), counts)
    by_number = [entry for entry in description.skip_rows if entry.startswith("line ")]
    if by_number:
        lines = ", ".join(by_number[:SHOWN])
        doubts.append(
            Doubt(f"The description leaves out {lines} by number. Check that none moved.")
        )
    for cause in description.doubts:
        advice = "Once you have checked that, remove it from the description's `doubts`."
        doubts.append(Doubt(f"When this description was guessed: {cause} {advice}"))
    return doubts
