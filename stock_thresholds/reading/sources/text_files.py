"""From the bytes of a CSV, TSV or space-aligned file to a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from charset_normalizer import from_bytes

from ...errors import InputError
from .grid import Grid, HasHeader
from .numbers import is_number

Rows = Iterator[tuple[int, list[str]]]

_INVISIBLE = re.compile(r"[\ufeff\u200b\u200e\u200f\x00\x1a]|\x1b\[[0-9;]*m")
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]  # as Excel saves
_MESS = 0.5  # a table has more signs than prose, for which the library's 0.2 is meant
_DELIMITERS = "\t;|,"  # the rarer in plain text, the earlier
_OPENING = 2_000_000  # characters, which hold the header of the widest table


def decoded(content: bytes, encoding: str | None) -> str:
    """The text, without the characters that show nothing."""
    if encoding is None:
        matches = from_bytes(content, cp_isolation=_ENCODINGS, threshold=_MESS)
        # The library can rank Windows-1252 first for UTF-8 that has many euro signs.
        found = min(matches, key=lambda match: match.encoding != "utf_8", default=None)
        if found is None:
            raise InputError("its encoding is not known. Name it, as in --encoding cp1250.")
        return _INVISIBLE.sub("", str(found))
    try:
        return _INVISIBLE.sub("", content.decode(encoding))
    except (UnicodeError, LookupError) as error:
        raise InputError(f"it is no text in {encoding} ({error}). Correct --encoding.") from None


def _refuse_swallowed(line: int, row: list[str], delimiter: str) -> None:
    """A cell may span lines, but if those look like rows then a quote was left open."""
    inner_lines = [inner for cell in row for inner in cell.split("\n")[1:]]
    for inner in inner_lines:
        parts = inner.split(delimiter)
        numbers = sum(is_number(part.strip(' "')) for part in parts)
        as_wide_as_a_row = len(parts) >= max(len(row) - 1, 2)
        if numbers > 1 or (numbers and as_wide_as_a_row):
            raise InputError(
                f"line {line} opens a quote that swallows the rows below it. Close or remove it."
            )


class _SpacedLine(NamedTuple):
    """A line, split in both ways: at two or more spaces, and at every space."""

    number: int
    is_indented: bool
    splits: tuple[list[str], list[str]]
    is_data: bool


def _spaced_line(number: int, line: str) -> _SpacedLine:
    words = line.split()
    is_data = len(words) > 1 and all(map(is_number, words[-2:]))
    splits = re.split(r"\s{2,}|\t", line.strip()), words
    return _SpacedLine(number, line[0].isspace(), splits, is_data)


def _usual_split(lines: list[_SpacedLine]) -> tuple[int, int]:
    """The way to split that gives the most rows of data the same width, and that width."""
    data = [line for line in lines if line.is_data] or lines
    votes: Counter[tuple[int, int]] = Counter()
    for way in (0, 1):
        votes.update((way, len(line.splits[way])) for line in data if len(line.splits[way]) > 1)
    return max(votes, key=votes.__getitem__, default=(0, 1))


def _aligned(text: str, careful: bool) -> Rows:
    """Columns aligned with spaces. An empty cell leaves no trace, so each row must be full."""
    numbered = enumerate(text.splitlines(), 1)
    lines = [_spaced_line(number, line) for number, line in numbered if line.strip("-=+ \t")]
    way, width = _usual_split(lines)
    for line in lines:
        is_first = line is lines[0]
        choices = list(line.splits)
        if is_first and line.is_indented:  # a header with an empty corner
            choices += [["", *cells] for cells in line.splits]
        if line.is_data and not is_first:
            choices = [line.splits[way]]
        cells = next((cells for cells in choices if len(cells) == width), choices[0])
        ends_in_a_number = len(cells) > 1 and is_number(cells[-1])
        if careful and len(cells) != width and (line.is_data or ends_in_a_number):
            raise InputError(
                f"line {line.number} has {len(cells)} cells where others have {width}. "
                "Fill every cell, and put two spaces between columns."
            )
        yield line.number, cells


def _split(text: str, delimiter: str, careful: bool) -> Rows:
    """The numbered rows. Only if `careful` is a broken one refused."""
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


def likely_delimiter(text: str, has_header: HasHeader) -> str:
    """The first delimiter under which a header appears, or else the most frequent."""
    opening = text[:_OPENING]
    for delimiter in f"{_DELIMITERS} ":
        if delimiter in opening:
            head = Grid.head_of(_split(opening, delimiter, careful=False))
            if has_header(head):
                return delimiter
    frequent = max(_DELIMITERS, key=opening.count)
    if 2 * opening.count(frequent) >= opening.count("\n"):
        return frequent
    return " "


def text_grid(text: str, delimiter: str) -> Grid:
    """The cells of a text."""
    return Grid.of(_split(text, delimiter, careful=True))
