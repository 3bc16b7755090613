"""A table's cells, with the places that they had in the file."""

import unicodedata
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Array, Integers, Mask

from ...errors import InputError
from ...forecasts.forecast import MAX_VALUES
from ..vocabulary import words
from .contents import Contents

Index = int | np.integer
Choice = slice | list[int] | Integers | Mask  # some rows or columns
NumberedRows = Iterable[tuple[int, Sequence[object]]]

MAX_ROWS = 1_000_000
MAX_CELLS = 50_000_000
HEAD = 60  # the header must be among this many rows

_QUOTED = 60  # characters of a row that identify it in a message


class Labels(NamedTuple):
    """A column's labels in order of appearance, each one's first row, and each row's label."""

    names: list[str]
    first_rows: Integers
    of_row: Integers

    def rows_of_each(self) -> list[Integers]:
        """For each label, its rows."""
        ends = np.cumsum(np.bincount(self.of_row))
        return np.split(np.argsort(self.of_row, kind="stable"), ends[:-1])


def _refuse_wide_header(line: int, row: Sequence[object]) -> None:
    """The first very wide row heads the table. Refuse it before the slow work on each heading."""
    headings = {cell for cell in row[1:] if any(map(str.isdigit, str(cell)))}
    if len(headings) > MAX_VALUES:
        raise InputError(
            f"line {line} has {len(headings):,} columns, past the limit of {MAX_VALUES:,} values. "
            "Round the values, and add up their columns."
        )


@dataclass(frozen=True)
class Grid:
    """`codes[r, c]` is a cell's code in `contents`, and 0 if it is empty. No row or column is.

    `lines` and `columns` are the places in the file, and `widths` the cells that each line had.
    `merged` has the places of merged cells. A `turned` grid's rows are the file's columns.
    """

    codes: Integers
    contents: Contents
    lines: Integers
    columns: Integers
    widths: Integers
    merged: frozenset[tuple[int, int]] = field(default_factory=frozenset)
    turned: bool = False
    hidden_lines: Sequence[int] = ()
    hidden_columns: Sequence[int] = ()

    @classmethod
    def of(cls, rows: NumberedRows) -> "Grid":
        """Collect numbered rows of trimmed cells."""
        code_of: dict[object, int] = defaultdict(count(1).__next__, {"": 0})
        flat = array("i")
        lines = array("i")
        lengths = array("i")
        widest = 0
        for line, row in rows:
            if widest <= MAX_VALUES < len(row):
                _refuse_wide_header(line, row)
            widest = max(widest, len(row))
            flat.extend(map(code_of.__getitem__, row))
            lines.append(line)
            lengths.append(len(row))
            if line > MAX_ROWS + HEAD or len(flat) > MAX_CELLS:
                raise InputError(f"it has over {MAX_ROWS:,} rows. Add up repeated rows first.")
        widths = np.array(lengths)
        if len(widths) * widest > MAX_CELLS:
            raise InputError(f"it spans over {MAX_CELLS:,} cells. Save the forecast alone.")
        codes = np.zeros((len(widths), widest), np.int32)
        codes[np.arange(widest) < widths[:, None]] = flat
        used_rows = codes.any(axis=1)
        used_columns = codes.any(axis=0)
        return cls(
            codes=codes[used_rows][:, used_columns],
            contents=Contents(list(code_of)),
            lines=np.array(lines)[used_rows],
            columns=np.flatnonzero(used_columns) + 1,
            widths=widths[used_rows],
        )

    @classmethod
    def head_of(cls, rows: NumberedRows) -> "Grid":
        """Only those of the rows among which the header must be."""
        used = ((line, row) for line, row in rows if any(cell != "" for cell in row))
        return cls.of(islice(used, HEAD))

    def rows(self, chosen: Choice) -> "Grid":
        """Only these rows."""
        return replace(
            self, codes=self.codes[chosen], lines=self.lines[chosen], widths=self.widths[chosen]
        )

    def only(self, columns: Choice) -> "Grid":
        """Only these columns, and the rows that have a cell in them."""
        narrow = replace(self, codes=self.codes[:, columns], columns=self.columns[columns])
        return narrow.rows(np.flatnonzero(narrow.codes.any(axis=1)))

    def compact(self) -> "Grid":
        """The same cells, without the contents that none of them has."""
        used, codes = np.unique(np.insert(self.codes.ravel(), 0, 0), return_inverse=True)
        contents = Contents([self.contents.cells[code] for code in used])
        return replace(self, codes=codes[1:].reshape(self.codes.shape), contents=contents)

    def turn(self) -> "Grid":
        """Rows for columns."""
        return Grid(
            codes=self.codes.T,
            contents=self.contents,
            lines=self.columns,
            columns=self.lines,
            widths=np.full(len(self.columns), self.lines.max()),
            merged=self.merged,
            turned=True,
            hidden_lines=self.hidden_columns,
            hidden_columns=self.hidden_lines,
        )

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def numeric(self) -> Mask:
        """Which cells are numbers."""
        return self.contents.numeric[self.codes]

    @property
    def leading(self) -> Integers:
        """Each row's first cell that is not empty."""
        return np.asarray(self.codes[np.arange(len(self)), (self.codes > 0).argmax(axis=1)])

    def is_numeric(self, columns: Index | Choice) -> Mask:
        """Which cells of these columns are numbers."""
        return self.contents.numeric[self.codes[:, columns]]

    def numbers(self, columns: Index | Choice, mark: str | None = None) -> Array:
        """These columns' numbers, with NaN for other cells. They are unchecked."""
        return self.contents.under(mark or ".")[self.codes[:, columns]]

    @cached_property
    def headings(self) -> list[str]:
        """A name for each column: its cell in the first row, or "column 3" if blank or shared."""
        cells = self.row(0)
        uses = Counter(cell.casefold() for cell in cells)
        return [
            cell if cell and uses[cell.casefold()] == 1 else f"column {number}"
            for cell, number in zip(cells, self.columns.tolist(), strict=True)
        ]

    @cached_property
    def _places(self) -> list[tuple[dict[str, int], dict[str, int]]]:
        """For the headings, and then for the numbers: each first place, exact and by its words."""
        found = []
        for names in (self.headings, [f"column {number}" for number in self.columns]):
            last_first = list(enumerate(names))[::-1]
            exact = {name: n for n, name in last_first}
            found.append((exact, {words(name): n for n, name in last_first if words(name)}))
        return found

    def find(self, name: str) -> int | None:
        """The column that the first row gives this name. Case and punctuation may differ."""
        for exact, loose in self._places:
            found = exact.get(name, loose.get(words(name)))
            if found is not None:
                return found
        return None

    def text(self, row: Index, column: Index) -> str:
        """One cell as a name."""
        return self.contents.label(self.codes[row, column])

    def row(self, row: Index) -> list[str]:
        """A row's cells as names."""
        return [self.contents.label(code) for code in self.codes[row]]

    def texts_down(self, column: Index) -> list[str]:
        """A column's cells as names."""
        return [self.contents.label(code) for code in self.codes[:, column]]

    def distinct(self, column: int, exactly: bool = False) -> Labels:
        """A column's labels. Unless `exactly`, case, width and a closing full stop do not count."""
        _, firsts, spelling_of_row = np.unique(
            self.codes[:, column], return_index=True, return_inverse=True
        )
        label_of_key: dict[str, int] = {}
        label_of_spelling = np.empty(len(firsts), int)
        names: list[str] = []
        first_rows = []
        for spelling in np.argsort(firsts):
            name = self.text(firsts[spelling], column)
            key = name if exactly else unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            if key not in label_of_key:
                label_of_key[key] = len(names)
                names.append(name)
                first_rows.append(firsts[spelling])
            label_of_spelling[spelling] = label_of_key[key]
        return Labels(names, np.array(first_rows, int), label_of_spelling[spelling_of_row])

    def cell(self, row: Index, column: Index) -> tuple[int, int]:
        """A cell's line and column in the file."""
        down = int(self.lines[row])
        across = int(self.columns[column])
        return (across, down) if self.turned else (down, across)

    def place(self, row: Index, column: Index | None = None) -> str:
        """Where a row or a cell stands, in words."""
        if column is None:
            return f"{'column' if self.turned else 'line'} {self.lines[row]}"
        return "line {}, column {}".format(*self.cell(row, column))

    def quoted(self, row: Index) -> str:
        """The start of a row."""
        cells = [cell for cell in self.row(row) if cell]
        return repr(", ".join(cells)[:_QUOTED])


HasHeader = Callable[[Grid], bool]  # tells a table's first rows from others, to pick a way in
