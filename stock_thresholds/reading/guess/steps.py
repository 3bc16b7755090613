"""Propose a description for a grid. `guess` has the steps in order."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...forecasts.account import SHOWN, Account
from ...forecasts.description import Description
from ...storage import FORMAT_VERSION
from ..sources.amounts import is_band
from ..sources.grid import Grid, label
from ..strict import periods
from ..strict.reader import cells, priced
from ..strict.selection import picked, visible
from . import roles
from . import time_order as meaning
from . import total_rows as rows
from .draft import Draft
from .header_search import best_header, paired_fares
from .unknown_headings import classes_header


def _draft(grid: Grid, hints: Description, totals: str | None) -> tuple[Grid, Draft]:
    grid, header = best_header(grid, hints) or (grid, classes_header(grid, hints))
    top, body = grid.rows([header.row]), grid.rows(slice(header.row + 1, None))
    title = " | ".join(" ".join(grid.row(row)) for row in range(header.row))
    draft = Draft(
        hints, totals, header, top, body.rows((body.codes != top.codes).any(axis=1)), title
    )
    draft.fields["fares"] = paired_fares(top.row(0), hints)
    like_data = np.flatnonzero(grid.rows(slice(header.row)).numeric[:, header.needed].all(axis=1))
    if len(like_data) and header.layout == "long":
        place, quoted = grid.place(like_data[0]).capitalize(), grid.quoted(like_data[0])
        draft.warn(f"{place} is above the header: {quoted}. It was left out.")
    if draft.saved:
        draft.totals = "keep"
        versions, firsts, _ = body.distinct(top.row(0).index("format_version"))
        for version, row in zip(versions, firsts, strict=True):
            if version not in ("", str(FORMAT_VERSION)):
                raise InputError(
                    f"{body.place(row)} has format version {version}. Upgrade to read it."
                )
    return grid, draft


def _fare_names(draft: Draft) -> list[str]:
    """The names that stand for fares. In the body, each is replaced by its amount."""
    body, n = draft.body, draft.header.value
    if n is None:
        return [draft.top.text(0, own) for own in draft.header.demand]
    codes = body.codes.copy()
    codes[:, n] = priced(body, body.codes[:, n], draft.hints.fares)
    draft.body = replace(body, codes=codes)
    return [label(body.amounts.contents[c]) for c in np.unique(body.codes[codes != body.codes])]


def _doubt_the_fares(draft: Draft, given: Any) -> None:
    values = np.unique(given)
    bands = (name for name in draft.fare_names if is_band(name) and name not in draft.hints.fares)
    if name := next(bands, None):
        draft.warn(
            f'{name!r} is a band, and was read as one fare. To give another: --fares "{name}=FARE".'
        )
    if meaning.class_numbers(values) and not (
        draft.hints.fares or draft.saved or draft.body.amounts.currencies
    ):
        blanks = ",".join(f"{value:g}=FARE" for value in values)
        draft.warn(
            f"The fares {values[0]:g} to {values[-1]:g} look like class numbers. If they are, give "
            f'their fares: --fares "{blanks}".'
        )
    if draft.header.layout == "periods-down" and len(values) < given.size:
        draft.warn(
            "Several columns have the same fare, and were added up. Check that none repeats "
            "another."
        )


def _doubt_hidden(draft: Draft) -> None:
    body = draft.body
    lines = body.lines[np.isin(body.lines, body.hidden[0])]
    columns = np.intersect1d(body.columns[draft.header.needed], body.hidden[1])
    kinds = ("column", "line") if body.turned else ("line", "column")
    places = [f"{kind} {n}" for kind, own in zip(kinds, (lines, columns), strict=True) for n in own]
    if places and not draft.hints.hidden:
        more = f" and {len(places) - SHOWN} more" * (len(places) > SHOWN)
        shown = ", ".join(places[:SHOWN])
        draft.warn(f"Hidden in the workbook, yet read: {shown}{more}.", {"hidden": "skip"})


def guess(grid: Grid, hints: Description, totals: str | None) -> tuple[Description, Draft]:
    """A complete description that agrees with the hints, and the draft, which has the doubts."""
    grid, draft = _draft(visible(grid, hints), hints, totals)
    stacked = len(draft.body) < len(grid) - draft.header.row - 1
    rows.skip_comments(draft)
    draft.fare_names = _fare_names(draft)
    rows.skip_footer(draft)
    roles.settle(draft)
    roles.find_length(draft)
    rows.fill_labels(draft)
    draft.body = picked(draft.top, draft.body, hints.where, Account())
    roles.account_for_columns(draft, stacked)
    rows.skip_totals(draft)

    found, corner = cells(draft.top, draft.body, draft.description()), draft.top.text(0, draft.key)
    title = (
        draft.title if draft.header.layout == "long" else f"{draft.title} | {corner}".strip(" |")
    )
    heading = draft.period_name or ("" if draft.header.period is None else corner)
    draft.fields["order"], draft.order = meaning.time_order(draft, found.periods, heading, title)
    order = periods.arranged(found.periods, heading, draft.fields["order"])
    meaning.check_counts(draft, title, found.matrix()[1][order])
    _doubt_the_fares(draft, found.values)
    _doubt_hidden(draft)
    draft.fields |= {
        "counts": hints.counts or "per-period",
        "skip_rows": {**hints.skip_rows, **draft.row_entries(grid)},
    }
    return draft.description(), draft
