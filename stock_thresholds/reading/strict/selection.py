"""The header and the rows that a description selects. Each part that it leaves out is recorded."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pyomo_models.arrays import Integers, Mask

from ...errors import InputError
from ...forecasts.account import Account
from ...forecasts.description import Description
from ..cures import listed
from ..sources.grid import Grid
from ..vocabulary import names_a_total
from .periods import kind_of
from .table import Table

_BY_NUMBER = re.compile(r"line (\d+)")


def is_written_once(codes: Integers) -> bool:
    """Whether each label stands once, and most of them above blanks."""
    written = np.flatnonzero(codes)
    if len(written) == len(codes) or not codes[0]:
        return False
    spans = np.diff(written, append=len(codes))
    return len(np.unique(codes[written])) == len(written) and (spans > 1).mean() > 0.5


def filled(body: Grid, columns: list[int]) -> Grid:
    """A blank in these columns repeats the cell above it."""
    codes = body.codes.copy()
    for n in columns:
        own_row_if_written = np.where(codes[:, n] > 0, np.arange(len(body)), 0)
        codes[:, n] = codes[np.maximum.accumulate(own_row_if_written), n]
    return replace(body, codes=codes)


def refuse_unlabelled(table: Table, n: int) -> None:
    """A row with a blank among the products could belong to any."""
    body = table.body
    for row in np.flatnonzero((body.codes[:, n] == 0) & (body.numeric.sum(axis=1) > 1)):
        if not any(map(names_a_total, body.row(row))):
            raise InputError(
                f"{body.place(row, n)}: {table.top.text(0, n)!r} is missing. Write it, or leave "
                f"the row out: {table.skipping(row)}."
            )


def _picked(table: Table, heading: str, wanted: str) -> Grid:
    """The rows with this label. Its case may differ, if that leaves only one label."""
    n = table.column(heading)
    if wanted == "*":
        table.account.notes.append(f"Rows are added up over {heading!r}.")
        return table.body
    labels = table.body.distinct(n, exactly=not table.description.is_lenient)
    alike = [name for name in labels.names if name.casefold() == wanted.casefold()]
    if wanted not in alike and len(alike) != 1:
        choices = listed(alike or labels.names)
        raise InputError(f"no row has {wanted!r} under {heading!r}. Choose from {choices}.")
    refuse_unlabelled(table, n)
    is_wanted = labels.of_row == labels.names.index(wanted if wanted in alike else alike[0])
    if not is_wanted.all():
        table.account.skip(f"{np.count_nonzero(~is_wanted)} rows", f"not {heading} = {wanted}")
    return table.body.rows(is_wanted)


def _rows_named(body: Grid, entry: str) -> Mask:
    """An entry is "line 7", the start of a first cell followed by *, or the text of any cell."""
    if by_number := _BY_NUMBER.fullmatch(entry):
        return np.asarray(body.lines == int(by_number[1]))
    texts = body.contents.labels_among(body.codes)
    if entry.endswith("*"):
        codes = [code for code, text in texts.items() if text.startswith(entry[:-1])]
        return np.isin(body.leading, codes)
    codes = [code for code, text in texts.items() if text == entry]
    return np.asarray(np.isin(body.codes, codes).any(axis=1))


def _without_rows(table: Table, entries: Mapping[str, str]) -> Table:
    for entry, reason in entries.items():
        rows = np.flatnonzero(_rows_named(table.body, entry))
        table = replace(table, body=table.set_aside(rows, reason))
    return table


def refuse_absent_names(grid: Grid, asked: Description) -> None:
    """Refuse an option that names what the file does not have."""
    for entry in asked.skip_rows:
        if not _rows_named(grid, entry).any() and not _rows_named(grid.turn(), entry).any():
            raise InputError(
                f"no row is {entry!r}, so --skip-rows has no effect. Give a cell's whole text, or "
                "a line as in 'line 7'."
            )
    if asked.fares or asked.skip_columns:
        cells = {grid.contents.label(code).casefold() for code in range(len(grid.contents))}
        cells |= {f"column {n}" for n in (*grid.columns, *grid.lines[: len(grid.columns)])}
        for flag, names in (("fares", asked.fares), ("skip-columns", asked.skip_columns)):
            if absent := [name for name in names if name.casefold() not in cells]:
                raise InputError(f"it has no {listed(absent)}. Correct --{flag}.")


def visible(grid: Grid, description: Description) -> Grid:
    """The grid without its hidden rows and columns, if they are to be skipped."""
    if description.hidden != "skip":
        return grid
    shown_rows = grid.rows(~np.isin(grid.lines, grid.hidden_lines))
    return shown_rows.only(~np.isin(grid.columns, grid.hidden_columns))


def turned(grid: Grid) -> Grid:
    """Rows for columns, without the titles and footers: the outer lines that have one cell each."""
    wide_rows = np.flatnonzero(grid.codes[:, 1:].any(axis=1))
    if not len(wide_rows):
        return grid.turn()
    return grid.rows(slice(wide_rows[0], wide_rows[-1] + 1)).turn()


def under_numbers(grid: Grid) -> Grid:
    """A grid that has no header, below a line 0 of the headings "column 1", "column 2", ..."""
    headings = grid.contents.add([f"column {number}" for number in grid.columns])
    return replace(
        grid,
        codes=np.vstack([headings, grid.codes]),
        lines=np.insert(grid.lines, 0, 0),
        widths=np.append(grid.columns[-1], grid.widths),
    )


def _below_the_header(whole: Grid, description: Description, account: Account) -> Table:
    grid = visible(whole, description)
    if not len(grid):
        raise InputError("it is empty. Add the demand.")
    for line in np.setdiff1d(whole.lines, grid.lines, assume_unique=True):
        account.skip(f"line {line}", "hidden")
    for number in np.setdiff1d(whole.columns, grid.columns):
        account.skip(f"column {number}", "hidden")
    titles = []
    if description.turned:
        sideways = turned(grid)
        titles = [grid.rows(~np.isin(grid.lines, sideways.columns))]
        grid = sideways
    header = description.header
    if header == 0:
        grid = under_numbers(grid)
    if header is None or header not in grid.lines:
        raise InputError(f"line {header} is empty, so it is not the header. Correct `header`.")
    texts: list[str] = []
    for part in (*titles, grid.rows(grid.lines < header)):
        for row in range(len(part)):
            account.skip(part.place(row), f"outside the table: {part.quoted(row)}")
            texts += filter(None, part.row(row))
    top = grid.rows(grid.lines == header)
    return Table(top, grid.rows(grid.lines > header), " ".join(texts), description, account)


def _without_footer(table: Table) -> Table:
    """Last lines of one cell are left out, unless they look like a row that was cut short."""
    body = table.body
    end = len(body)
    while end > 1 and np.count_nonzero(body.codes[end - 1]) == 1:
        n = body.codes[end - 1].argmax()
        kind = kind_of(body.text(end - 1, n))
        if kind and kind == kind_of(body.text(0, n)):
            break
        end -= 1
    return replace(table, body=table.set_aside(np.arange(end, len(body)), "a footer"))


def selected(grid: Grid, description: Description, account: Account) -> Table:
    """The header, and the rows to read."""
    table = _below_the_header(grid, description, account)
    repeats = np.flatnonzero((table.body.codes == table.top.codes).all(axis=1))
    table = replace(table, body=table.set_aside(repeats, "the header again"))
    # A row that goes by its text may have that from the fill.
    entries = description.skip_rows
    by_place = {e: why for e, why in entries.items() if _BY_NUMBER.fullmatch(e) or e.endswith("*")}
    table = _without_footer(_without_rows(table, by_place))
    if description.fill:
        table = replace(table, body=filled(table.body, list(map(table.column, description.fill))))
        account.notes.append(f"A blank under {listed(list(description.fill))} repeats the label.")
    table = _without_rows(table, {e: why for e, why in entries.items() if e not in by_place})
    for heading, wanted in description.where.items():
        table = replace(table, body=_picked(table, heading, " ".join(str(wanted).split())))
    return table
