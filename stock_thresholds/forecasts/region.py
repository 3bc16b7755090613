"""Step 2, the table's region: find its header, and set titles, comments and footers aside."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pyomo_models import InputError

from . import roles
from .account import Account, Options
from .grid import HEAD, Grid
from .roles import Header
from .vocabulary import fit, says, shape

_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#+$)|//|[;%]")  # but no spreadsheet error


class Region(NamedTuple):
    """The header, its cells, the rows below it, and the text above it."""

    header: Header
    top: Grid
    body: Grid
    title: str
    stacked: bool


def _best_header(grid: Grid, options: Options) -> tuple[Grid, int, Header] | None:
    head, found = grid.rows(slice(HEAD + 10)), []
    for row in range(min(len(head), HEAD)):
        if header := roles.header(head, row, options):
            comment = bool(_COMMENT.match(head.text(row, 0)))
            # A title such as "Week, 12" can pass for a wide header, but is a narrow one.
            width = 0 if header.layout == "long" else len(header.across)
            found.append(((header.doubtful, comment, header.layout != "long", -width, row), header))
    # A class table may run across: a row of fares, then a row of mean demands.
    if 1 < len(grid) <= HEAD and len(grid.columns) > 1 and not grid.turned:
        names = [grid.text(row, 0) for row in range(len(grid))]
        rows = [[r for r, name in enumerate(names) if fit(name, role)] for role in roles.ROLES]
        filled = grid.numeric[:, 1:].any(axis=1)
        plain = any(not rank[0] and not rank[2] for rank, _ in found)
        if not plain and filled[rows[1]].any() and filled[rows[2]].any():
            turned = grid.rows(
                grid.codes[:, 1:].any(axis=1) | (np.arange(len(grid)) > min(rows[1] + rows[2]))
            )
            return _best_header(turned.turn(), options)
    if not found:
        return None
    rank, header = min(found, key=lambda pair: pair[0])
    return grid, rank[-1], header


def has_header(options: Options, grid: Grid) -> bool:
    """Whether some early row is a header."""
    return _best_header(grid, options) is not None


def _no_header(grid: Grid) -> InputError:
    for row in range(min(len(grid), HEAD)):
        names = grid.row(row)
        priced = any(fit(name, "value") or says(name, "revenue") for name in names)
        if priced and any(says(name, "sale") or "date" in name.lower() for name in names):
            return roles.booking_log(f"{grid.place(row)} names no column of demand")
    seen = f"{grid.place(0)} starts {grid.quoted(0)}" if len(grid) else "it is empty"
    return InputError(
        f"no header was found ({seen}). Head the columns period, value and arrivals, or name "
        "them (--columns); or head them period and then one value each (--layout)."
    )


def _comments(body: Grid, needed: list[int]) -> Any:
    leading = body.codes[np.arange(len(body)), (body.codes > 0).argmax(axis=1)]
    texts = np.unique(leading[~body.amounts.numeric[leading]])
    marked = np.isin(leading, [c for c in texts if _COMMENT.match(str(body.amounts.contents[c]))])
    data = body.numeric[:, needed].any(axis=1)
    return marked & ~data if marked[data].all() else marked  # periods may all be called #1, #2


def _footer(body: Grid, header: Header) -> int:
    """The first row of the notes below the table. None has a label like those above it."""
    numeric = body.numeric[:, header.needed]
    full = np.flatnonzero(numeric.all(axis=1) | (numeric.sum(axis=1) > 1))
    first = full[-1] + 1 if len(full) else len(body)
    labels = {shape(body.text(r, header.key)) for r in range(max(first - 50, 0), first)}
    start = len(body)
    for row in range(len(body) - 1, first - 1, -1):
        name = body.text(row, header.key)
        if says(name, "total", "all") or (name and shape(name) in labels):
            break
        wordy = start == row + 1 and not numeric[row].any()
        after_gap = body.lines[row] > body.lines[row - 1] + 1
        no_demand = header.layout == "long" and header.period is not None and not numeric[row, 1]
        if wordy or (after_gap and (name.endswith(":") or no_demand)):
            start = row
    return start


def find(grid: Grid, options: Options, account: Account) -> Region:
    """The table within the grid."""
    found = _best_header(grid, options)
    if found is None:
        raise _no_header(grid)
    if found[0].turned:
        for row in np.flatnonzero(~np.isin(grid.lines, found[0].columns)).tolist():
            account.skip(grid.place(row), f"a title: {grid.quoted(row)}")
    grid, start, header = found
    top, body = grid.rows([start]), grid.rows(slice(start + 1, None))
    for row in range(start):
        data = grid.rows([row]).numeric[0, header.needed]
        account.skip(
            grid.place(row),
            f"above the header: {grid.quoted(row)}",
            len(data) > 1 and data.all() and header.layout == "long",
        )
    title = " | ".join(" ".join(grid.row(row)) for row in range(start))

    def without(rows: Any, reason: str, loudly: bool = False) -> Grid:
        for row in np.arange(len(body))[rows]:
            data = loudly and body.rows([row]).numeric[0, header.needed].all()
            account.skip(body.place(row), f"{reason}: {body.quoted(row)}", data)
        return body.rows(np.delete(np.arange(len(body)), rows))

    repeats = (body.codes == top.codes).all(axis=1)
    body = without(repeats, "the header again")
    if len(body):
        saved = "format_version" in top.row(0)  # our own file, where any label is a period
        body = without(
            _comments(body, header.needed) & ~(saved & (body.codes[:, -1] > 0)), "a comment", True
        )
    if len(body) and not body.codes[0, 1:].any() and fit(body.text(0, 0), "period"):
        header = header._replace(period_name=body.text(0, 0))  # as pandas writes an index's name
        body = without([0], "part of the header")
    if header.layout == "long" and not body.numeric[:3, header.value].any():  # as in "Y ($400)"
        codes = body.codes.copy()
        codes[:, header.value] = roles.price_codes(body, slice(None), header.value, options)
        body = replace(body, codes=codes)
    body = without(slice(_footer(body, header), None), "a footer")
    if not len(body):
        raise InputError("there is no row below the header. Add the demand.")
    width = np.flatnonzero(top.codes[0])[-1] + 1
    for row in np.flatnonzero(body.codes[:, width:].any(axis=1))[:1]:
        raise InputError(
            f"{body.place(row)} has {np.flatnonzero(body.codes[row])[-1] + 1} cells under {width} "
            "headings. Put quotes around any cell that holds the delimiter."
        )
    return Region(header, top, body, title, bool(repeats.any()))
