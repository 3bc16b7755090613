"""From a file's bytes to numbered rows of cells."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

from pyomo_models import InputError

Rows = list[tuple[int, list[Any]]]
Recognizer = Callable[[Rows], bool]

MAX_BYTES = 50_000_000
MAX_ROWS = 1_000_000
HEAD = 60  # the header must be among this many rows

_INVISIBLE = re.compile(r"[\ufeff\u200b\u200e\u200f\x00\x1a]|\x1b\[[0-9;]*m")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def _decoded(content: bytes, encoding: str | None) -> str:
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
    warnings.warn(
        "The file is not UTF-8 and was read as Windows-1252. If labels look wrong, "
        "name its encoding (--encoding).",
        stacklevel=2,
    )
    return content.decode("cp1252", errors="backslashreplace")


def numbered(rows: Iterable[tuple[int, Iterable[Any]]]) -> Iterator[tuple[int, list[Any]]]:
    """Trim the cells, and drop empty rows and trailing empty cells."""
    for line, row in rows:
        if line > MAX_ROWS:
            raise InputError(f"it has over {MAX_ROWS:,} rows. Add up repeated rows first.")
        cells = ["" if c is None else c.strip() if isinstance(c, str) else c for c in row]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield line, cells


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start} is not CSV ({error}). Check its quotes.") from None


def text_rows(content: bytes, encoding: str | None, has_header: Recognizer) -> tuple[Rows, str]:
    """The rows, split at the first delimiter under which a header appears; and that delimiter."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or password-protected Excel file. Save it as xlsx or CSV.")
    text = _INVISIBLE.sub("", _decoded(content, encoding))
    for delimiter in "\t;|,":
        if has_header(list(islice(numbered(_split(text[:2_000_000], delimiter)), HEAD))):
            break
    return list(numbered(_split(text, delimiter))), delimiter


def workbook_rows(content: bytes, sheet: str | None, has_header: Recognizer) -> Rows:
    """The rows of the named sheet, or of the only one that has a header."""
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).filelist) > 4e8:
            raise InputError("it unpacks to over 400 MB. Save the forecast's sheet alone.")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}

            def rows(name: str) -> Iterator[tuple[int, list[Any]]]:
                pages[name].reset_dimensions()  # some writers record them wrongly
                return numbered(enumerate(pages[name].iter_rows(values_only=True), 1))

            if sheet is not None and sheet not in pages:
                raise InputError(f"it has no sheet {sheet!r}. Choose from {list(pages)}.")
            names = [sheet] if sheet else [n for n in pages if has_header([*islice(rows(n), HEAD)])]
            if len(names) > 1:
                raise InputError(f"the sheets {names} each hold a forecast. Name one (--sheet).")
            return list(rows((names or list(pages))[0]))
    except InputError:
        raise
    except Exception as error:  # zip, XML and openpyxl each fail in their own way
        raise InputError(
            f"it is no readable xlsx file ({error}). Save it again, or as CSV."
        ) from None
