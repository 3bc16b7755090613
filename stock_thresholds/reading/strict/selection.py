"""The header and the rows that a description selects. Each part that it leaves out is recorded."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pyomo_models.arrays import Mask

from ...errors import InputError
from ...forecasts.account import Account
from ...forecasts.description import Description
from ..sources.grid import Grid
from ..vocabulary import SPREADS, says
from .row_kinds import is_total_row, may_be_total

_BY_NUMBER = re.compile(r"line (\d+)")
_OFFERED = 20  # labels that a refusal lists


def column(top: Grid, name: str | None) -> int:
    """The column of this name, or a refusal."""
    found = top.find(name or "")
    if found is None:
        raise InputError(f"{top.place(0)} has no column {name!r}. Choose from {top.headings()}.")
    return found


def filled(body: Grid, columns: list[int]) -> Grid:
    """A blank in these columns repeats the cell above it."""
    codes = body.codes.copy()
    for n in columns:
        own_row_if_written = np.where(codes[:, n] > 0, np.arange(len(body)), 0)
        codes[:, n] = codes[np.maximum.accumulate(own_row_if_written), n]
    return replace(body, codes=codes)


def _rows_labelled(body: Grid, n: int, name: str, wanted: object) -> Mask:
    labels = body.distinct(n)
    is_wanted = [label.casefold() == str(wanted).strip().casefold() for label in labels.names]
    if not any(is_wanted):
        choices = labels.names[:_OFFERED]
        raise InputError(f"no row has {wanted!r} under {name!r}. Choose from {choices}.")
    unlabelled_data = (body.codes[:, n] == 0) & (body.numeric.sum(axis=1) > 1)
    for row in np.flatnonzero(unlabelled_data):
        if not is_total_row(body, row):
            raise InputError(f"{body.place(row, n)}: {name!r} is missing. Write it.")
    return np.array(is_wanted)[labels.of_row]


def picked(top: Grid, body: Grid, where: Mapping[str, object], account: Account) -> Grid:
    """The rows with the wanted label under each heading. "*" takes all."""
    for heading, wanted in where.items():
        n = column(top, heading)
        name = top.text(0, n)
        if wanted == "*":
            totals = [label for label in body.distinct(n).names if may_be_total(label)]
            if totals:
                raise InputError(f"{name!r} has a total, {totals[0]!r}. Pick that, or remove it.")
            account.notes.append(f"Rows are added up over {name!r}.")
            continue
        is_wanted = _rows_labelled(body, n, name, wanted)
        if not is_wanted.all():
            account.skip(f"{np.count_nonzero(~is_wanted)} rows", f"not {name} = {wanted}")
        body = body.rows(is_wanted)
    return body


def _rows_named(body: Grid, entry: str, texts: Mapping[int, str]) -> Mask:
    """An entry is "line 7", the start of a first cell followed by *, or the text of any cell."""
    if by_number := _BY_NUMBER.fullmatch(entry):
        return np.asarray(body.lines == int(by_number[1]))
    if entry.endswith("*"):
        codes = [code for code, text in texts.items() if text.startswith(entry[:-1])]
        return np.isin(body.leading, codes)
    codes = [code for code, text in texts.items() if text == entry]
    return np.asarray(np.isin(body.codes, codes).any(axis=1))


def _without_rows(body: Grid, entries: Mapping[str, str], account: Account) -> Grid:
    if not entries:
        return body
    contents = body.contents
    texts = {code: contents.label(code) for code in contents.texts_among(body.codes) if code}
    reasons: dict[int, str] = {}
    for entry, reason in entries.items():
        rows = np.flatnonzero(_rows_named(body, entry, texts))
        reasons |= dict.fromkeys(rows.tolist(), reason)
    for row in sorted(reasons):
        account.skip(body.place(row), f"{reasons[row]}: {body.quoted(row)}")
    return body.rows(~np.isin(np.arange(len(body)), list(reasons)))


def visible(grid: Grid, description: Description) -> Grid:
    """The grid without its hidden rows and columns, if they are to be skipped."""
    if description.hidden != "skip":
        return grid
    shown_rows = grid.rows(~np.isin(grid.lines, grid.hidden_lines))
    return shown_rows.only(~np.isin(grid.columns, grid.hidden_columns))


def turned(grid: Grid) -> Grid:
    """Rows for columns, without the titles: the first lines that have one cell each."""
    first_wide_row = grid.codes[:, 1:].any(axis=1).argmax()
    return grid.rows(slice(first_wide_row, None)).turn()


def _as_described(whole: Grid, description: Description, account: Account) -> Grid:
    """The grid without what is hidden, and turned, if the description says so."""
    grid = visible(whole, description)
    for line in np.setdiff1d(whole.lines, grid.lines):
        account.skip(f"line {line}", "hidden")
    for number in np.setdiff1d(whole.columns, grid.columns):
        account.skip(f"column {number}", "hidden")
    if not description.turned or not len(grid):
        return grid
    sideways = turned(grid)
    for row in range(len(grid) - len(sideways.columns)):
        account.skip(grid.place(row), f"a title: {grid.quoted(row)}")
    return sideways


def _data_rows(top: Grid, body: Grid, description: Description, account: Account) -> Grid:
    """Skip rows and fill in labels. A row that goes by its text may have that from the fill."""
    repeats = body.lines[(body.codes == top.codes).all(axis=1)]
    before_filling = {f"line {line}": "the header again" for line in repeats}
    after_filling = {}
    for entry, reason in description.skip_rows.items():
        if _BY_NUMBER.fullmatch(entry) or entry.endswith("*"):
            before_filling[entry] = reason
        else:
            after_filling[entry] = reason
    body = _without_rows(body, before_filling, account)
    body = filled(body, [column(top, name) for name in description.fill])
    return _without_rows(body, after_filling, account)


def _numbers_the_classes(body: Grid, n: int, name: str) -> bool:
    """Whether a column's numbers are names, by its heading or by running 1, 2, 3."""
    if says(name, *SPREADS, "perhaps spread"):
        return False
    counts_up = len(body) > 2 and np.array_equal(body.numbers(n), np.arange(1, len(body) + 1))
    return counts_up or says(name, "class")


def _record_skipped_columns(
    top: Grid, body: Grid, description: Description, account: Account
) -> None:
    kind = "line" if top.turned else "column"
    picked_by = {top.find(name) for name in description.where}
    for name, reason in description.skip_columns.items():
        n = top.find(name)
        if n is None or n in picked_by or top.text(0, n) == "format_version":  # that one is ours
            continue
        account.skip(f"{kind} {top.columns[n]} ({top.text(0, n)!r})", reason)
        if body.is_numeric(n).any() and not _numbers_the_classes(body, n, name):
            account.unused_numbers.append(name)


def under_numbers(grid: Grid) -> Grid:
    """A grid that has no header, below a line 0 of the headings "column 1", "column 2", ..."""
    if not len(grid):
        raise InputError("it is empty. Add the demand.")
    headings = grid.contents.add([f"column {number}" for number in grid.columns])
    return replace(
        grid,
        codes=np.vstack([headings, grid.codes]),
        lines=np.append(0, grid.lines),
        widths=np.append(grid.columns[-1], grid.widths),
    )


def selected(grid: Grid, description: Description, account: Account) -> tuple[Grid, Grid, Grid]:
    """The grid as it is described, its header, and the rows to read."""
    grid = _as_described(grid, description, account)
    header = description.header
    if header == 0:
        grid = under_numbers(grid)
    if header is None or header not in grid.lines:
        raise InputError(f"line {header} is empty, so it is not the header. Correct `header`.")
    for row in np.flatnonzero(grid.lines < header):
        account.skip(grid.place(row), f"above the header: {grid.quoted(row)}")
    top = grid.rows(grid.lines == header)
    body = _data_rows(top, grid.rows(grid.lines > header), description, account)
    _record_skipped_columns(top, body, description, account)
    if description.fill:
        headings = " and ".join(map(repr, description.fill))
        account.notes.append(f"A blank under {headings} repeats the label above it.")
    return grid, top, picked(top, body, description.where, account)
