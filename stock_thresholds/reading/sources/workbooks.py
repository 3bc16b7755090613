"""From the bytes of an xlsx file to the grid of one sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._read_only import ReadOnlyWorksheet

from ...errors import InputError
from ..alternatives import Doubt, each_choice
from .contents import trimmed
from .grid import Grid, HasHeader
from .sheet_xml import SHEET_WIDTH, asks_to_recalculate, markup_of

_MAX_UNPACKED = 400_000_000  # bytes
_UNSHOWN = re.compile(r"[_*].|\[[^]]*]")  # in a number format: padding, colours and conditions
_LITERAL = re.compile(r'"[^"]*"|\\.')


class Sheet(NamedTuple):
    """The sheet that was read, the names of the others, and those of the hidden ones."""

    grid: Grid
    name: str
    others: list[str]
    hidden: list[str]


def _content(cell: ReadOnlyCell) -> object:
    """A cell's value. One that is shown with a percent sign keeps the sign."""
    if not isinstance(cell.value, int | float) or "%" not in cell.number_format:
        return trimmed(cell.value)
    shown = _UNSHOWN.sub("", cell.number_format)
    if "%" not in shown:
        return trimmed(cell.value)
    factor = 100 if "%" in _LITERAL.sub("", shown) else 1
    return f"{factor * cell.value:.12g}%"


def _rows(page: ReadOnlyWorksheet) -> Iterator[tuple[int, list[object]]]:
    page.reset_dimensions()  # some writers record them wrongly
    for line, row in enumerate(page.iter_rows(), 1):
        cells = [_content(cell) for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        yield line, cells


def _grid(page: ReadOnlyWorksheet, reader: ExcelReader) -> Grid:
    with reader.archive.open(reader.parser.workbook_part_name) as workbook:
        recalculate = asks_to_recalculate(workbook)
    with reader.archive.open(page._worksheet_path) as sheet:
        markup = markup_of(sheet, recalculate)
    grid = Grid.of(_rows(page))
    merged = set()
    for span in markup.merged:
        left, top, _, bottom = range_boundaries(span)
        merged.add((top, left))
        if top in grid.lines and left in grid.columns:  # a merged label holds for all its rows
            rows = (grid.lines >= top) & (grid.lines <= bottom)
            column = grid.columns == left
            grid.codes[rows, column] = grid.codes[grid.lines == top, column]
    return replace(
        grid,
        merged=frozenset(merged),
        widths=np.full_like(grid.widths, SHEET_WIDTH),  # a sheet's row is never cut short
        hidden_lines=markup.hidden_lines,
        hidden_columns=markup.hidden_columns,
    )


def _chosen(pages: dict[str, ReadOnlyWorksheet], asked: str | None, has_header: HasHeader) -> str:
    if asked is not None and asked not in pages:
        raise InputError(f"it has no sheet {asked!r}. Choose from {list(pages)}.")
    if asked:
        return asked
    names = [name for name, page in pages.items() if has_header(Grid.head_of(_rows(page)))]
    if len(names) > 1:
        raise Doubt(f"the sheets {names} each hold a forecast.", *each_choice("sheet", names))
    visible = [name for name, page in pages.items() if page.sheet_state == "visible"]
    return (names or visible or list(pages))[0]


def read_sheet(content: bytes, asked: str | None, has_header: HasHeader) -> Sheet:
    """The sheet that was asked for, or else the only one that has a header."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.filelist) > _MAX_UNPACKED:
            raise InputError("it unpacks to over 400 MB. Save the forecast's sheet alone.")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
            reader.read()
            pages = {page.title: page for page in reader.wb.worksheets}
            hidden = [name for name, page in pages.items() if page.sheet_state != "visible"]
            name = _chosen(pages, asked, has_header)
            others = [other for other in pages if other != name]
            return Sheet(_grid(pages[name], reader), name, others, hidden)
    except InputError:
        raise
    except Exception as error:  # zip, XML and openpyxl each fail in their own way
        raise InputError(
            f"it is no readable xlsx file ({error}). Save it again, or as CSV."
        ) from None
