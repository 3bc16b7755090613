"""From the bytes of an xlsx file to the grid of one sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from openpyxl import Workbook, load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet.worksheet import Worksheet

from ...errors import InputError
from ..cures import listed, single
from .contents import trimmed
from .grid import Grid, HasHeader

_MAX_UNPACKED = 400_000_000  # bytes
_SHEET_WIDTH = 2**14  # columns that a sheet can have
_UNSHOWN = re.compile(r"[_*].|\[[^]]*]")  # in a number format: padding, colours and conditions
_LITERAL = re.compile(r'"[^"]*"|\\.')


class Sheet(NamedTuple):
    """The sheet that was read, and the names of the others."""

    grid: Grid
    name: str
    others: list[str]


def _content(cell: ReadOnlyCell) -> object:
    """A cell's value. One that is shown with a percent sign keeps the sign."""
    if not isinstance(cell.value, int | float) or "%" not in cell.number_format:
        return trimmed(cell.value)
    shown = _UNSHOWN.sub("", cell.number_format)
    if "%" not in shown:
        return trimmed(cell.value)
    factor = 100 if "%" in _LITERAL.sub("", shown) else 1
    return f"{factor * cell.value:.12g}%"


def _rows(page: Worksheet) -> Iterator[tuple[int, list[object]]]:
    page.reset_dimensions()  # some writers record them wrongly
    for line, row in enumerate(page.iter_rows(), 1):
        cells = [_content(cell) for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        yield line, cells


def _refuse_uncalculated(values: Worksheet, written: Worksheet) -> None:
    """A writer that cannot calculate leaves no result, or 0 for every formula."""
    cells = (cell for row in values.iter_rows() for cell in row if isinstance(cell, ReadOnlyCell))
    formulas = [cell for cell in cells if written.cell(cell.row, cell.column).data_type == "f"]
    if any(cell.value for cell in formulas):  # then an empty text is a result too
        formulas = [cell for cell in formulas if cell.value is None and cell.data_type != "str"]
    if formulas:
        raise InputError(
            f"the formula in cell {formulas[0].coordinate} seems never to have been calculated. "
            "Recalculate the file in a spreadsheet program and save it, or save it as CSV."
        )


def _grid(values: Worksheet, written: Worksheet) -> Grid:
    grid = Grid.of(_rows(values))
    _refuse_uncalculated(values, written)
    for span in written.merged_cells.ranges:
        if span.min_row in grid.lines and span.min_col in grid.columns:
            rows = (grid.lines >= span.min_row) & (grid.lines <= span.max_row)
            column = grid.columns == span.min_col  # a merged label holds for all its rows
            grid.codes[rows, column] = grid.codes[grid.lines == span.min_row, column]
    groups = [group for group in written.column_dimensions.values() if group.hidden]
    return replace(
        grid,
        merged=frozenset((span.min_row, span.min_col) for span in written.merged_cells.ranges),
        widths=np.full_like(grid.widths, _SHEET_WIDTH),  # a sheet's row is never cut short
        hidden_lines=[line for line, row in written.row_dimensions.items() if row.hidden],
        hidden_columns=[n for group in groups for n in grid.columns if group.min <= n <= group.max],
    )


def _chosen(book: Workbook, asked: str | None, has_header: HasHeader) -> str:
    pages = {page.title: page for page in book.worksheets}
    if asked is not None and asked not in pages:
        raise InputError(f"it has no sheet {asked!r}. Choose from {list(pages)}.")
    if asked:
        return asked
    names = [name for name, page in pages.items() if has_header(Grid.head_of(_rows(page)))]
    visible = [name for name, page in pages.items() if page.sheet_state == "visible"]
    if len(names) > 1 or (names and names[0] not in visible):
        kind = "sheets" if len(names) > 1 else "hidden sheet"
        cure = single("sheet", names[0])
        raise InputError(f"a forecast is on the {kind} {listed(names)}. Name one, as in {cure}.")
    return str((names or visible or list(pages))[0])


def read_sheet(content: bytes, asked: str | None, has_header: HasHeader) -> Sheet:
    """The sheet that was asked for, or else the only one that has a header."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.filelist) > _MAX_UNPACKED:
            raise InputError("it unpacks to over 400 MB. Save the forecast's sheet alone.")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            values = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            name = _chosen(values, asked, has_header)
            written = load_workbook(io.BytesIO(content))  # with formulas, merges and hidden parts
            others = [page.title for page in values.worksheets if page.title != name]
            return Sheet(_grid(values[name], written[name]), name, others)
    except InputError:
        raise
    except Exception as error:  # zip, XML and openpyxl each fail in their own way
        raise InputError(
            f"it is no readable xlsx file ({error}). Save it again, or as CSV."
        ) from None
