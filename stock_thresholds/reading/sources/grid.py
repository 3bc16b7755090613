"""A table's cells. Each distinct content is kept and parsed once, so a long file stays cheap."""

import unicodedata
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import count
from typing import Any

import numpy as np

from pyomo_models import InputError

from ...storage import FORMULA_MARKS
from ..vocabulary import words
from .amounts import Amounts

MAX_ROWS = 1_000_000
MAX_CELLS = 50_000_000
HEAD = 60  # the header must be among this many rows


def label(cell: Any) -> str:
    """A cell as a name."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = " ".join(unicodedata.normalize("NFC", str(cell)).split())
    text = text.removesuffix(" 00:00:00") if isinstance(cell, datetime) else text
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_MARKS) else text


@dataclass(frozen=True)
class Grid:
    """`codes[r, c]` indexes `amounts.contents`, and 0 is an empty cell. No row or column is empty.

    `lines` and `columns` are the places in the file, and `widths` the cells that each line had.
    `merged` has the places of merged cells, and `hidden` the hidden lines and columns. A `turned`
    grid's rows are the file's columns.
    """

    codes: Any
    amounts: Amounts
    lines: Any
    columns: Any
    widths: Any
    merged: frozenset[tuple[int, int]] = field(default_factory=frozenset)
    turned: bool = False
    hidden: tuple[Sequence[int], Sequence[int]] = ((), ())

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Sequence[Any]]]) -> "Grid":
        """Collect numbered rows of trimmed cells."""
        index: dict[Any, int] = defaultdict(count(1).__next__, {"": 0})
        flat, lines, widths = array("i"), array("i"), array("i")
        for line, row in rows:
            flat.extend(map(index.__getitem__, row))
            lines.append(line)
            widths.append(len(row))
            if line > MAX_ROWS + HEAD or len(flat) > MAX_CELLS:
                raise InputError(f"it has over {MAX_ROWS:,} rows. Add up repeated rows first.")
        sizes = np.array(widths)
        if len(sizes) * int(sizes.max(initial=0)) > MAX_CELLS:
            raise InputError(f"it spans over {MAX_CELLS:,} cells. Save the forecast alone.")
        codes = np.zeros((len(sizes), sizes.max(initial=0)), np.int32)
        codes[np.arange(codes.shape[1]) < sizes[:, None]] = flat
        down, across = codes.any(axis=1), codes.any(axis=0)
        places = np.array(lines)[down], np.flatnonzero(across) + 1
        return cls(codes[down][:, across], Amounts(list(index)), *places, sizes[down])

    def rows(self, chosen: Any) -> "Grid":
        """Only these rows."""
        parts = {name: getattr(self, name)[chosen] for name in ("codes", "lines", "widths")}
        return replace(self, **parts)

    def only(self, columns: Any) -> "Grid":
        """Only these columns, and the rows that have a cell in them."""
        narrow = replace(self, codes=self.codes[:, columns], columns=self.columns[columns])
        return narrow.rows(narrow.codes.any(axis=1))

    def compact(self) -> "Grid":
        """The same cells, without the contents that none of them has."""
        used, codes = np.unique(np.append(0, self.codes), return_inverse=True)
        amounts = Amounts([self.amounts.contents[code] for code in used])
        return replace(self, codes=codes[1:].reshape(self.codes.shape), amounts=amounts)

    def turn(self) -> "Grid":
        """Rows for columns."""
        widths = np.full(len(self.columns), self.lines.max())
        return Grid(
            self.codes.T,
            self.amounts,
            self.columns,
            self.lines,
            widths,
            self.merged,
            True,
            (self.hidden[1], self.hidden[0]),
        )

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def numeric(self) -> Any:
        """Which cells are numbers."""
        return self.amounts.numeric[self.codes]

    @property
    def leading(self) -> Any:
        """Each row's first cell that is not empty."""
        return self.codes[np.arange(len(self)), (self.codes > 0).argmax(axis=1)]

    def numbers(self, columns: Any, mark: str | None = None) -> Any:
        """These columns' numbers, with NaN for other cells. They serve to guess, unchecked."""
        return self.amounts.under(mark or ".")[self.codes[:, columns]]

    def headings(self, row: int = 0) -> list[str]:
        """A name for each column: its cell in this row, or "column 3" if blank or shared."""
        names = self.row(row)
        counts = Counter(name.casefold() for name in names)
        pairs = zip(names, self.columns.tolist(), strict=True)
        return [
            name if name and counts[name.casefold()] == 1 else f"column {n}" for name, n in pairs
        ]

    def find(self, name: str) -> int | None:
        """The column that the first row gives this name. Case and punctuation may differ."""
        numbered = [f"column {n}" for n in self.columns]
        for names in (self.headings(), numbered):
            if name in names:
                return names.index(name)
            if words(name) and words(name) in (keys := list(map(words, names))):
                return keys.index(words(name))
        return None

    def text(self, row: Any, column: int) -> str:
        """One cell as a name."""
        return label(self.amounts.contents[self.codes[row, column]])

    def row(self, row: Any) -> list[str]:
        """A row's cells as names."""
        return [label(self.amounts.contents[code]) for code in self.codes[row]]

    def distinct(self, column: int) -> tuple[list[str], Any, Any]:
        """A column's labels in order of appearance, each one's first row, and each row's label.

        Labels that differ only in case, letter width or a closing full stop are one.
        """
        _, firsts, inverse = np.unique(
            self.codes[:, column], return_index=True, return_inverse=True
        )
        seen: dict[str, int] = {}
        names: list[str] = []
        starts, place = [], np.empty(len(firsts), int)
        for n in np.argsort(firsts):
            name = self.text(firsts[n], column)
            key = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            place[n] = seen.setdefault(key, len(seen))
            if place[n] == len(names):
                names.append(name)
                starts.append(firsts[n])
        return names, np.array(starts, int), place[inverse]

    def cell(self, row: int, column: int) -> tuple[int, int]:
        """A cell's line and column in the file."""
        down, across = int(self.lines[row]), int(self.columns[column])
        return (across, down) if self.turned else (down, across)

    def place(self, row: Any, column: Any = None) -> str:
        """Where a row or a cell stands, in words."""
        if column is None:
            return f"{'column' if self.turned else 'line'} {self.lines[row]}"
        return "line {}, column {}".format(*self.cell(row, column))

    def quoted(self, row: Any) -> str:
        """The start of a row."""
        return repr(", ".join(filter(None, self.row(row)))[:60])
