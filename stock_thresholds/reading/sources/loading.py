"""From a text file, a workbook or a DataFrame to a grid."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import compress, islice
from typing import Any

from pyomo_models import InputError

from ...forecasts.account import Account, Doubt, each
from ...forecasts.description import Description
from .amounts import readings
from .grid import HEAD, MAX_ROWS, Grid

Rows = Iterator[tuple[int, list[Any]]]
Recognizer = Callable[[Grid], bool]

MAX_BYTES = 50_000_000

_INVISIBLE = re.compile(r"[\ufeff\u200b\u200e\u200f\x00\x1a]|\x1b\[[0-9;]*m")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def _decoded(content: bytes, encoding: str | None, doubts: list[str]) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    even, odd = content[:200:2].count(0), content[1:200:2].count(0)
    if encoding is None and even + odd > 4:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding is not None:
            raise InputError(f"it is no text in {encoding} ({error}). Save it as UTF-8.") from None
    # Digits are the same in every code page, so a wrong guess garbles labels and no number.
    doubts.append(
        "The file is not UTF-8 and was read as Windows-1252. If labels look wrong, "
        "name its encoding (--encoding)."
    )
    return content.decode("cp1252", errors="backslashreplace")


def _refuse_swallowed(line: int, row: list[str], delimiter: str) -> None:
    """A cell may span lines, but if those look like rows then a quote was left open."""
    for inner in (inner for cell in row for inner in cell.split("\n")[1:]):
        parts = inner.split(delimiter)
        numbers = sum(bool(readings(part.strip(' "'))[0]) for part in parts)
        if numbers > 1 or (numbers and len(parts) >= max(len(row) - 1, 2)):
            raise InputError(
                f"line {line} opens a quote that swallows the rows below it. Close or remove it."
            )


def _aligned(text: str, careful: bool) -> Rows:
    """Columns aligned with spaces. An empty cell leaves no trace, so each row must be full."""
    lines = [(n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip("-=+ \t")]
    splits = [(re.split(r"\s{2,}|\t", line.strip()), line.split()) for _, line in lines]
    numeric = [len(words) > 1 and all(readings(w)[0] for w in words[-2:]) for _, words in splits]
    data = list(compress(splits, numeric)) or splits
    # Columns end at two spaces or at one: whichever gives more rows the same width.
    votes = Counter((k, len(pair[k])) for k in (0, 1) for pair in data if pair[k][1:])
    kind, width = max(votes, key=votes.__getitem__, default=(0, 1))
    for (number, line), pair, full in zip(lines, splits, numeric, strict=True):
        first = number == lines[0][0]
        indented = [["", *cells] for cells in pair if first and line[0].isspace()]
        choices = [pair[kind]] if full and not first else [*pair, *indented]
        cells = next((cells for cells in choices if len(cells) == width), choices[0])
        if careful and len(cells) != width and (full or (cells[1:] and readings(cells[-1])[0])):
            raise InputError(
                f"line {number} has {len(cells)} cells where others have {width}. Fill every cell, "
                "and put two spaces between columns."
            )
        yield number, cells


def _split(text: str, delimiter: str, careful: bool = True) -> Rows:
    if delimiter == " ":
        yield from _aligned(text, careful)
        return
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if careful and reader.line_num > start:
                _refuse_swallowed(start, row, delimiter)
            yield start, [cell.strip() for cell in row]
            start = reader.line_num + 1
    except csv.Error as error:
        if careful:
            raise InputError(f"line {start} is not CSV ({error}). Check its quotes.") from None


def _head(rows: Rows) -> Grid:
    return Grid.of(islice((r for r in rows if any(cell != "" for cell in r[1])), HEAD))


def _of_text(text: str, given: Description, has_header: Recognizer) -> tuple[Grid, Description]:
    """Split at the given delimiter, or else at the first under which a header appears."""
    start = text[:2_000_000]
    fitting = (d for d in "\t;|, " if d in start and has_header(_head(_split(start, d, False))))
    delimiter = given.delimiter or next(fitting, None)
    if delimiter is None:
        delimiter = max("\t;|,", key=start.count)
        delimiter = delimiter if 2 * start.count(delimiter) >= start.count("\n") else " "
    return Grid.of(_split(text, delimiter)), replace(given, delimiter=delimiter)


def _content(cell: Any) -> Any:
    if isinstance(cell, str | bool) or cell is None:
        return "" if cell is None else str(cell).strip()
    return cell


def _sheet_rows(page: Any) -> Rows:
    page.reset_dimensions()  # some writers record them wrongly
    for line, row in enumerate(page.iter_rows(), 1):
        cells = [
            f"{100 * c.value:g}%"
            if isinstance(c.value, int | float) and c.number_format.endswith("%")
            else _content(c.value)
            for c in row
        ]
        while cells and cells[-1] == "":
            cells.pop()
        yield line, cells


def _hidden(xml: str, tag: str, first: str, last: str) -> list[int]:
    found = re.findall(rf'<{tag}( [^>]*hidden="(?:1|true)"[^>]*)>', xml)
    spans = (dict(re.findall(r'(\w+)="(\d+)"', attributes)) for attributes in found)
    return [
        n for span in spans for n in range(int(span[first]), min(int(span[last]), MAX_ROWS) + 1)
    ]


def _sheet(page: Any, archive: zipfile.ZipFile) -> Grid:
    """A sheet's cells. openpyxl's quick mode hides merges and formulas, so the XML is searched."""
    from openpyxl.utils import range_boundaries

    xml = archive.read(page._worksheet_path).decode()
    # A writer that cannot calculate leaves no result, or a 0 with a request to recalculate.
    stale = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    formulas = re.finditer(r"<c ([^>]*)><f[ >/](.*?)</c>", xml, re.DOTALL) if "<f" in xml else ()
    for formula in formulas:
        result = re.search(r"<v>([^<]+)</v>", formula[2])
        if (result[1] == "0" and stale) if result else 't="str"' not in formula[1]:
            raise InputError(
                f"the formula in cell {re.findall(r'[A-Z]+[0-9]+', formula[1])[0]} was never "
                "calculated. Open the file in a spreadsheet program and save it again."
            )
    grid, merged = Grid.of(_sheet_rows(page)), set()
    for span in re.findall(r'<mergeCell ref="([^"]+)"', xml):
        left, top, _, bottom = range_boundaries(span)
        merged.add((top, left))
        if top in grid.lines and left in grid.columns:
            down, across = (grid.lines >= top) & (grid.lines <= bottom), grid.columns == left
            grid.codes[down, across] = grid.codes[grid.lines == top, across]
    hidden = _hidden(xml, "row", "r", "r"), _hidden(xml, "col", "min", "max")
    return replace(grid, merged=frozenset(merged), widths=grid.widths * 0 + 2**14, hidden=hidden)


def _of_workbook(
    content: bytes, sheet: str | None, has_header: Recognizer
) -> tuple[Grid, str, list[str]]:
    """The cells of the named sheet, or of the only one that has a header; its name; the others."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.filelist) > 4e8:
            raise InputError("it unpacks to over 400 MB. Save the forecast's sheet alone.")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            if sheet is not None and sheet not in pages:
                raise InputError(f"it has no sheet {sheet!r}. Choose from {list(pages)}.")
            names = (
                [sheet] if sheet else [n for n in pages if has_header(_head(_sheet_rows(pages[n])))]
            )
            if len(names) > 1:
                raise Doubt(f"the sheets {names} each hold a forecast.", *each("sheet", names))
            name = (names or list(pages))[0]
            return _sheet(pages.pop(name), archive), name, list(pages)
    except InputError:
        raise
    except Exception as error:  # zip, XML and openpyxl each fail in their own way
        raise InputError(
            f"it is no readable xlsx file ({error}). Save it again, or as CSV."
        ) from None


def _of_frame(frame: Any) -> Grid:
    """A DataFrame or a Series as the file that it would be saved as."""
    frame = frame if hasattr(frame, "columns") else frame.to_frame(frame.name or "count")
    levels = frame.columns.nlevels
    above = [[*frame.columns.unique(n)] for n in range(levels - 1)] + [[frame.columns.names[-1]]]
    if any(len(names) > 1 for names in above):
        raise InputError(
            "its columns have several levels. Pick one measure, as in frame['demand']."
        )
    table = frame.droplevel(list(range(levels - 1)), axis=1) if levels > 1 else frame
    named = any(name is not None for name in frame.index.names)
    wide = all(readings(str(name))[0] for name in table.columns)
    if named or wide or frame.index.dtype.kind not in "iu":
        names = ["" if name is None else name for name in frame.index.names]
        table = table.reset_index(names=names, allow_duplicates=True)
    body = table.astype(object).where(table.notna(), "").to_numpy().tolist()
    rows = [*(names for names in above if names != [None]), list(table.columns), *body]
    return Grid.of((line, list(map(_content, row))) for line, row in enumerate(rows, 1))


def grid_of(
    source: Any, given: Description, has_header: Recognizer, account: Account
) -> tuple[Grid, Description]:
    """The cells of a file's bytes or a DataFrame, and the description with what that settled."""
    if not isinstance(source, bytes):
        return _of_frame(source), given
    if source.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if not source.startswith(b"PK\x03\x04"):
        text = _INVISIBLE.sub("", _decoded(source, given.encoding, account.warnings))
        return _of_text(text, given, has_header)
    grid, name, others = _of_workbook(source, given.sheet, has_header)
    for other in others:
        account.skip(f"sheet {other!r}", "not the one asked for" if given.sheet else "no forecast")
    return grid, replace(given, sheet=name if others else given.sheet)
