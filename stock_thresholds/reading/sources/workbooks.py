"""From the bytes of an xlsx file to the grid of one sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._read_only import ReadOnlyWorksheet

from ...errors import InputError
from ..alternatives import Doubt, each_choice
from .contents import trimmed
from .grid import MAX_ROWS, Grid, HasHeader

_MAX_UNPACKED = 400_000_000  # bytes
_SHEET_WIDTH = 2**14  # a sheet's row is never cut short, as a line of text can be


class Sheet(NamedTuple):
    """The sheet that was read, and the names of the others."""

    grid: Grid
    name: str
    others: list[str]


def _content(cell: ReadOnlyCell) -> object:
    if isinstance(cell.value, int | float) and cell.number_format.endswith("%"):
        return f"{100 * cell.value:g}%"
    return trimmed(cell.value)


def _rows(page: ReadOnlyWorksheet) -> Iterator[tuple[int, list[object]]]:
    page.reset_dimensions()  # some writers record them wrongly
    for line, row in enumerate(page.iter_rows(), 1):
        cells = [_content(cell) for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        yield line, cells


def _hidden(xml: str, tag: str, first: str, last: str) -> list[int]:
    """The hidden rows or columns. `first` and `last` name the attributes that give a span."""
    places: list[int] = []
    for attributes in re.findall(rf'<{tag}( [^>]*hidden="(?:1|true)"[^>]*)>', xml):
        span = dict(re.findall(r'(\w+)="(\d+)"', attributes))
        places += range(int(span[first]), min(int(span[last]), MAX_ROWS) + 1)
    return places


def _refuse_uncalculated(xml: str, workbook_xml: bytes) -> None:
    """A writer that cannot calculate leaves no result, or a 0 with a request to recalculate."""
    if "<f" not in xml:
        return
    asks_to_recalculate = bool(re.search(rb'fullCalcOnLoad="(1|true)"', workbook_xml))
    for attributes, inside in re.findall(r"<c ([^>]*)><f[ >/](.*?)</c>", xml, re.DOTALL):
        result = re.search(r"<v>([^<]+)</v>", inside)
        if result:
            uncalculated = result[1] == "0" and asks_to_recalculate
        else:
            uncalculated = 't="str"' not in attributes  # a text result may be empty
        if uncalculated:
            cell = re.findall(r"[A-Z]+[0-9]+", attributes)[0]
            raise InputError(
                f"the formula in cell {cell} was never calculated. "
                "Open the file in a spreadsheet program and save it again."
            )


def _grid(page: ReadOnlyWorksheet, archive: zipfile.ZipFile) -> Grid:
    """A sheet's cells. openpyxl's quick mode hides merges and formulas, so the XML is searched."""
    xml = archive.read(page._worksheet_path).decode()
    _refuse_uncalculated(xml, archive.read("xl/workbook.xml"))
    grid = Grid.of(_rows(page))
    merged = set()
    for span in re.findall(r'<mergeCell ref="([^"]+)"', xml):
        left, top, _, bottom = range_boundaries(span)
        merged.add((top, left))
        if top in grid.lines and left in grid.columns:  # a merged label holds for all its rows
            rows = (grid.lines >= top) & (grid.lines <= bottom)
            column = grid.columns == left
            grid.codes[rows, column] = grid.codes[grid.lines == top, column]
    return replace(
        grid,
        merged=frozenset(merged),
        widths=np.full_like(grid.widths, _SHEET_WIDTH),
        hidden_lines=_hidden(xml, "row", "r", "r"),
        hidden_columns=_hidden(xml, "col", "min", "max"),
    )


def _chosen(pages: dict[str, ReadOnlyWorksheet], asked: str | None, has_header: HasHeader) -> str:
    if asked is not None and asked not in pages:
        raise InputError(f"it has no sheet {asked!r}. Choose from {list(pages)}.")
    if asked:
        return asked
    names = [name for name, page in pages.items() if has_header(Grid.head_of(_rows(page)))]
    if len(names) > 1:
        raise Doubt(f"the sheets {names} each hold a forecast.", *each_choice("sheet", names))
    return (names or list(pages))[0]


def read_sheet(content: bytes, asked: str | None, has_header: HasHeader) -> Sheet:
    """The sheet that was asked for, or else the only one that has a header."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.filelist) > _MAX_UNPACKED:
            raise InputError("it unpacks to over 400 MB. Save the forecast's sheet alone.")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            name = _chosen(pages, asked, has_header)
            others = [other for other in pages if other != name]
            return Sheet(_grid(pages[name], archive), name, others)
    except InputError:
        raise
    except Exception as error:  # zip, XML and openpyxl each fail in their own way
        raise InputError(
            f"it is no readable xlsx file ({error}). Save it again, or as CSV."
        ) from None
