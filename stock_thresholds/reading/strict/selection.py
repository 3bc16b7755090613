"""The header and the rows that a description selects. Each part that it leaves out is recorded."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...forecasts.account import Account
from ...forecasts.description import Description
from ..sources.grid import Grid, label
from ..vocabulary import says


def column(top: Grid, name: str | None) -> int:
    """The column of this name, or a refusal."""
    if (found := top.find(name or "")) is None:
        raise InputError(f"{top.place(0)} has no column {name!r}. Choose from {top.headings()}.")
    return found


def filled(body: Grid, columns: list[int]) -> Grid:
    """A blank in these columns repeats the cell above it."""
    codes, rows = body.codes.copy(), np.arange(len(body))
    for n in columns:
        codes[:, n] = codes[np.maximum.accumulate(np.where(codes[:, n] > 0, rows, 0)), n]
    return replace(body, codes=codes)


def picked(top: Grid, body: Grid, where: Mapping[str, Any], account: Account) -> Grid:
    """The rows with the wanted label under each heading. "*" takes all."""
    for heading, wanted in where.items():
        name = top.text(0, n := column(top, heading))
        labels, _, places = body.distinct(n)
        if wanted == "*":
            for total in (own for own in labels if says(own, "total", "all")):
                raise InputError(f"{name!r} has a total, {total!r}. Pick that, or remove it.")
            account.notes.append(f"Rows are added up over {name!r}.")
            continue
        chosen = np.array([own.casefold() == str(wanted).strip().casefold() for own in labels])
        if not chosen.any():
            raise InputError(f"no row has {wanted!r} under {name!r}. Choose from {labels[:20]}.")
        for row in np.flatnonzero((body.codes[:, n] == 0) & (body.numeric.sum(axis=1) > 1)):
            if not says(" ".join(body.row(row)), "total"):
                raise InputError(f"{body.place(row, n)}: {name!r} is missing. Write it.")
        if left := int((~chosen[places]).sum()):
            account.skip(f"{left} rows", f"not {name} = {wanted}")
        body = body.rows(chosen[places])
    return body


def _without_rows(body: Grid, entries: Mapping[str, str], account: Account) -> Grid:
    """An entry is "line 7", the text of any cell, or the start of a first cell followed by *."""
    reasons: dict[int, str] = {}
    texts = np.unique(body.codes[~body.numeric]) if entries else np.zeros(0, int)
    names = {code: label(body.amounts.contents[code]) for code in texts.tolist() if code}
    for entry, reason in entries.items():
        if re.fullmatch(r"line \d+", entry):
            rows = body.lines == int(entry[5:])
        elif entry.endswith("*"):
            rows = np.isin(body.leading, [c for c in names if names[c].startswith(entry[:-1])])
        else:
            rows = np.isin(body.codes, [c for c in names if names[c] == entry]).any(axis=1)
        reasons |= dict.fromkeys(np.flatnonzero(rows).tolist(), reason)
    for row in sorted(reasons):
        account.skip(body.place(row), f"{reasons[row]}: {body.quoted(row)}")
    return body.rows(~np.isin(np.arange(len(body)), list(reasons)))


def visible(grid: Grid, how: Description) -> Grid:
    """The grid without its hidden rows and columns, if they are to be skipped."""
    if how.hidden != "skip":
        return grid
    return grid.rows(~np.isin(grid.lines, grid.hidden[0])).only(
        ~np.isin(grid.columns, grid.hidden[1])
    )


def turned(grid: Grid) -> Grid:
    """Rows for columns, without the titles: the first lines that have one cell each."""
    return grid.rows(slice(grid.codes[:, 1:].any(axis=1).argmax(), None)).turn()


def selected(grid: Grid, how: Description, account: Account) -> tuple[Grid, Grid]:
    """The header, and the rows to read."""
    whole, grid = grid, visible(grid, how)
    for kind, places, kept in (
        ("line", whole.lines, grid.lines),
        ("column", whole.columns, grid.columns),
    ):
        for place in places[~np.isin(places, kept)].tolist():
            account.skip(f"{kind} {place}", "hidden")
    if how.turned and len(grid):
        whole, grid = grid, turned(grid)
        for row in range(len(whole) - len(grid.columns)):
            account.skip(whole.place(row), f"a title: {whole.quoted(row)}")
    if how.header not in grid.lines:
        raise InputError(f"line {how.header} is empty, so it is not the header. Correct `header`.")
    for row in np.flatnonzero(grid.lines < how.header).tolist():
        account.skip(grid.place(row), f"above the header: {grid.quoted(row)}")
    top, body = grid.rows(grid.lines == how.header), grid.rows(grid.lines > how.header)
    again = body.lines[(body.codes == top.codes).all(axis=1)]
    first = {
        entry: why for entry, why in how.skip_rows.items() if re.fullmatch(r"line \d+|.*\*", entry)
    }
    body = _without_rows(body, {f"line {n}": "the header again" for n in again} | first, account)
    body = filled(body, [column(top, name) for name in how.fill])
    body = _without_rows(
        body, {e: why for e, why in how.skip_rows.items() if e not in first}, account
    )
    for n, why in ((top.find(name), why) for name, why in how.skip_columns.items()):
        if n is not None and top.text(0, n) != "format_version":  # that one is ours
            place = f"{'line' if top.turned else 'column'} {top.columns[n]} ({top.text(0, n)!r})"
            account.skip(place, why)
    if how.fill:
        account.notes.append(
            f"A blank under {' and '.join(map(repr, how.fill))} repeats the label above it."
        )
    return top, picked(top, body, how.where, account)
