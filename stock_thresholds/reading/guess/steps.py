"""Propose a description for a grid. `guess` has the steps in order, and each runs once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...forecasts.account import Account
from ...forecasts.description import Description
from ...storage import FORMAT_VERSION
from ..alternatives import SHOWN, Doubt
from ..sources.grid import Grid
from ..strict.periods import arranged
from ..strict.selection import picked, visible
from .blank_labels import fill_labels, skip_unlabelled_total
from .count_kinds import check_counts
from .draft import Draft
from .fare_checks import doubt_the_fares, price_the_names
from .header_search import best_header
from .named_totals import skip_named_totals
from .notes import doubt_data_above, skip_comments, skip_footer
from .odd_rows import find_fares_row, refuse_empty_rows, settle_odd_periods
from .rates import find_lengths
from .roles import drop_single_period, settle_roles
from .spare_columns import account_for_columns
from .time_order import time_order
from .totals import skip_totals
from .unknown_headings import header_of_classes


class Guess(NamedTuple):
    """A complete description, with what the account should say and the doubts that remain."""

    description: Description
    order: str
    notes: list[str]
    doubts: list[Doubt]
    counts_are_known: bool  # so that they are no demand curve, though they may look like one


def _start(grid: Grid, hints: Description, totals: str | None) -> Draft:
    found = best_header(grid, hints)
    if found:
        return Draft(found.grid, found.header, hints, totals)
    return Draft(grid, header_of_classes(grid, hints), hints, totals)


def _refuse_newer_format(draft: Draft) -> None:
    if not draft.is_ours:
        return
    versions = draft.body.distinct(draft.top.row(0).index("format_version"))
    for version, row in zip(versions.names, versions.first_rows, strict=True):
        if version not in ("", str(FORMAT_VERSION)):
            place = draft.body.place(row)
            raise InputError(f"{place} has format version {version}. Upgrade to read it.")


def _doubt_hidden(draft: Draft) -> None:
    body = draft.body
    rows = body.lines[np.isin(body.lines, body.hidden_lines)]
    columns = np.intersect1d(body.columns[draft.header.needed], body.hidden_columns)
    down, across = ("column", "line") if body.turned else ("line", "column")
    places = [f"{down} {n}" for n in rows] + [f"{across} {n}" for n in columns]
    if not places or draft.hints.hidden:
        return
    shown = ", ".join(places[:SHOWN])
    if len(places) > SHOWN:
        shown += f" and {len(places) - SHOWN} more"
    draft.warn(f"Hidden in the workbook, yet read: {shown}.", {"hidden": "skip"})


def _title(draft: Draft) -> str:
    """The text that speaks of the whole table. A wide table's corner is part of it."""
    if draft.header.is_long:
        return draft.title
    return f"{draft.title} | {draft.key.text}".strip(" |")


def _period_heading(draft: Draft) -> str:
    if draft.period_name:
        return draft.period_name
    return "" if draft.header.period is None else draft.key.text


@contextmanager
def _offering_other_columns(draft: Draft) -> Iterator[None]:
    """A column that cannot be read may be the wrong one, if a rival was left out."""
    try:
        yield
    except InputError as error:
        rivals = [other for doubt in draft.doubts for other in doubt.options if "columns" in other]
        if isinstance(error, Doubt) or not rivals:
            raise
        raise Doubt(str(error), *rivals) from None


def guess(grid: Grid, hints: Description, totals: str | None) -> Guess:
    """A description that agrees with the hints. `totals` is the user's word on doubtful sums."""
    # 1. Where the table is.
    draft = _start(visible(grid, hints), hints, totals)
    doubt_data_above(draft)
    _refuse_newer_format(draft)
    skip_comments(draft)
    price_the_names(draft)
    skip_footer(draft)

    # 2. What each column holds.
    settle_roles(draft)
    find_lengths(draft)
    skip_unlabelled_total(draft)
    fill_labels(draft)
    draft.body = picked(draft.top, draft.body, hints.where, Account())
    find_fares_row(draft)
    skip_named_totals(draft)
    drop_single_period(draft)
    account_for_columns(draft)

    # 3. Which rows and periods are demand.
    with _offering_other_columns(draft):
        refuse_empty_rows(draft)
        skip_totals(draft)
        settle_odd_periods(draft)
        found = draft.counts()

    # 4. What the numbers mean.
    heading = _period_heading(draft)
    order, reason = time_order(draft, found.periods, heading, _title(draft))
    in_time_order = arranged(found.periods, heading, order)
    _, matrix = found.matrix()
    periods = [found.periods[n] for n in in_time_order]
    check_counts(draft, _title(draft), periods, matrix[in_time_order])
    doubt_the_fares(draft, found.values)
    _doubt_hidden(draft)

    description = replace(
        draft.description(),
        order=order,
        counts=hints.counts or "per-period",
        skip_rows={**hints.skip_rows, **draft.row_entries()},
    )
    names_classes = draft.header.is_class_table and any(c.says("class") for c in draft.columns)
    counts_are_known = bool(hints.counts or draft.is_ours or description.spread or names_classes)
    return Guess(description, reason, draft.notes, draft.doubts, counts_are_known)
