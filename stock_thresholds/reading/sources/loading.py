"""Tell which kind of source it is, and get its grid."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, Union

from ... import storage
from ...errors import InputError
from ...forecasts.account import Account
from ...forecasts.description import Description
from .frames import frame_grid
from .grid import Grid, HasHeader
from .text_files import decoded, likely_delimiter, text_grid

if TYPE_CHECKING:
    from pandas import DataFrame, Series

# `Union`, since pandas is optional and its classes can only be named in quotes.
Source: TypeAlias = Union[str, os.PathLike[str], "DataFrame", "Series"]
Content: TypeAlias = Union[bytes, "DataFrame", "Series"]

MAX_FILE_BYTES = 50_000_000

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"


class Loaded(NamedTuple):
    """A grid, the kind of its source, the delimiter or the sheet, and what that set aside."""

    grid: Grid
    kind: str
    delimiter: str | None
    sheet: str | None
    account: Account

    def completed(self, hints: Description) -> Description:
        """The hints, with what loading has settled."""
        return replace(hints, delimiter=self.delimiter, sheet=self.sheet)


def content_of(source: Source) -> Content:
    """A file's bytes, or the DataFrame."""
    if isinstance(source, str | os.PathLike):
        return storage.read_bytes(str(source), MAX_FILE_BYTES)
    if not hasattr(source, "reset_index"):
        raise InputError("Give a file, a DataFrame, or arrays as Forecast(values, arrivals).")
    return source


def name_of(source: Source) -> str:
    """What an error calls the source."""
    return str(source) if isinstance(source, str | os.PathLike) else "The DataFrame"


def _load_workbook(content: bytes, hints: Description, has_header: HasHeader) -> Loaded:
    from .workbooks import read_sheet  # openpyxl is slow to import

    sheet = read_sheet(content, hints.sheet, has_header)
    account = Account()
    for other in sheet.others:
        account.skip(f"sheet {other!r}", "not the one asked for" if hints.sheet else "no forecast")
    name = sheet.name if sheet.others else hints.sheet
    return Loaded(sheet.grid, "workbook", hints.delimiter, name, account)


def _load_text(content: bytes, hints: Description, has_header: HasHeader) -> Loaded:
    text = decoded(content, hints.encoding)
    delimiter = hints.delimiter or likely_delimiter(text, has_header)
    return Loaded(text_grid(text, delimiter), "text file", delimiter, hints.sheet, Account())


def load_grid(content: Content, hints: Description, has_header: HasHeader) -> Loaded:
    """The cells. If the hints name no delimiter or sheet, `has_header` picks one."""
    if not isinstance(content, bytes):
        return Loaded(frame_grid(content), "data frame", hints.delimiter, hints.sheet, Account())
    if content.startswith(_OLD_EXCEL):
        raise InputError("it is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if content.startswith(_ZIP):
        return _load_workbook(content, hints, has_header)
    return _load_text(content, hints, has_header)
