"""A description in the making. Each step of the guess narrows it, warns, or refuses."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Array

from ...forecasts.description import Description
from ..alternatives import SHOWN, Doubt, LeftOut, Options
from ..sources.grid import Choice, Grid
from ..strict.counts import Counts, fares_apart, read_counts
from ..strict.row_kinds import COMMENT
from ..strict.selection import column as find_column
from ..vocabulary import Role
from .facts import Column, Reason, columns_of
from .header import Header
from .wide_headers import paired_fares

# What stays the same from one export to the next: the mark, and the words before a date.
_OPENINGS = {Reason.COMMENT: COMMENT, Reason.FOOTER: re.compile(r"\D{3,}(?=\d)")}


class SkippedRow(NamedTuple):
    """A row that is no demand, with those of its cells that are text."""

    line: int
    texts: list[str]
    reason: Reason


class Draft:
    """What is known of a table so far. `body` has the rows that are still taken for demand.

    `hints` and `totals` are what the user said. The other attributes are the steps' findings.
    """

    def __init__(self, grid: Grid, header: Header, hints: Description, totals: str | None) -> None:
        self.grid = grid
        self.header = header
        self.hints = hints
        self.top = grid.rows([header.row])
        self.columns = columns_of(self.top)
        self.title = " | ".join(" ".join(grid.row(row)) for row in range(header.row))
        below = grid.rows(slice(header.row + 1, None))
        self.body = below.rows((below.codes != self.top.codes).any(axis=1))
        self.header_repeats = len(self.body) < len(below)
        # If we wrote the file, there is nothing to infer.
        self.is_ours = any(column.text == "format_version" for column in self.columns)
        self.totals = "keep" if self.is_ours else totals

        self.fares = paired_fares(self.columns, hints.fares)
        self.fare_names: list[str] = []  # as written, like "Y ($400)"
        self.fares_row: str | None = None
        self.period_name: str | None = None  # from a line of its own below the header
        self.lengths: Column | None = None
        self.spread: dict[Reason, str] = {}  # the heading of the spread, by its kind
        self.fill: tuple[str, ...] = ()
        self.skipped_columns: dict[int, Reason] = {}
        self.skipped_rows: list[SkippedRow] = []
        self.doubts: list[Doubt] = []
        self.notes: list[str] = []

    @property
    def key(self) -> Column:
        """The column that labels a row."""
        return self.columns[self.header.period or 0]

    @property
    def demand(self) -> Column:
        """A long table's column of demand."""
        return self.columns[self.header.demand[0]]

    def numbers(self, columns: int | list[int]) -> Array:
        """The body's numbers in these columns."""
        return self.body.numbers(columns, self.hints.decimal)

    def demand_rows(self) -> Grid:
        """The body, less any row of fares."""
        return fares_apart(self.top, self.body, self.description())[1]

    def has_numbers(self, column: Column) -> bool:
        """Whether any of the column's cells in the body is a number."""
        return bool(self.body.is_numeric(column.index).any())

    def spare_columns(self) -> list[Column]:
        """The columns with cells that have no role yet."""
        taken = {self.header.period, *self.header.needed, *self.skipped_columns}
        times = self.hints.times or (self.lengths and self.lengths.name)
        named = times, self.hints.spread, *self.hints.where
        taken |= {find_column(self.top, name) for name in named if name}
        used = np.flatnonzero(self.top.codes[0] | self.body.codes.any(axis=0))
        return [self.columns[n] for n in used if n not in taken]

    def with_role(self, role: Role, column: Column) -> Options:
        """The option that gives a column this role in a long table."""
        names = {
            Role.PERIOD: self._name(self.header.period) or "",
            Role.VALUE: self._name(self.header.value) or "",
            Role.ARRIVALS: self.demand.name,
        }
        names[role] = column.name
        return {"columns": tuple(names.values())}

    def warn(self, cause: str, *options: Options) -> None:
        """Keep a doubt, with the options for the other readings."""
        self.doubts.append(Doubt(cause, *options))

    def skip_rows(self, chosen: Choice, reason: Reason, loudly: bool = False) -> None:
        """Leave rows out. With `loudly`, warn of the first few that look like demand."""
        body = self.body
        contents = body.contents
        rows = np.arange(len(body))[chosen]
        for row in rows:
            cells = body.codes[row]
            texts = [contents.label(code) for code in cells if code and not contents.numeric[code]]
            self.skipped_rows.append(SkippedRow(int(body.lines[row]), texts, reason))
            like_demand = contents.numeric[cells[self.header.demand]].any()
            if loudly and like_demand and len(self.doubts) < SHOWN:
                place = body.place(row).capitalize()
                cause = f"{place} is {reason}: {body.quoted(row)}. It was left out."
                self.doubts.append(LeftOut(cause))
        self.body = body.rows(np.delete(np.arange(len(body)), rows))

    def skip_column(self, index: int, reason: Reason, loudly: bool = False) -> None:
        """Leave a column out. With `loudly`, warn of that."""
        if loudly:
            name = self.columns[index].text
            self.doubts.append(LeftOut(f"The column {name!r} is {reason}. It was left out."))
        self.skipped_columns[index] = reason
        self.header = self.header._replace(demand=[n for n in self.header.demand if n != index])

    def counts(self) -> Counts:
        """What the strict reader makes of the body so far, or its refusal."""
        return read_counts(self.top, self.body, self.description())

    def _name(self, index: int | None) -> str | None:
        return None if index is None else self.columns[index].name

    def description(self) -> Description:
        """The description so far, without the rows to skip."""
        header = self.header
        skipped = sorted(self.skipped_columns.items())
        return replace(
            self.hints,
            header=int(self.top.lines[0]),
            turned=self.top.turned,
            layout=header.layout.value,
            period=self._name(header.period),
            value=self._name(header.value),
            demand=self.demand.name if header.is_long else None,
            times=self.lengths.name if self.lengths else self.hints.times,
            deviation=self.spread.get(Reason.DEVIATION, self.hints.deviation),
            variance=self.spread.get(Reason.VARIANCE, self.hints.variance),
            cv=self.spread.get(Reason.CV, self.hints.cv),
            fares=self.fares,
            fares_row=self.fares_row or self.hints.fares_row,
            fill=self.fill or self.hints.fill,
            skip_columns={self.columns[n].name: reason.value for n, reason in skipped},
        )

    def _entry(self, row: SkippedRow, kept_texts: set[str]) -> str:
        """Name a skipped row by its text if that tells it apart, so that it may move."""
        if row.reason in _OPENINGS and row.texts:
            opening = _OPENINGS[row.reason].match(row.texts[0])
            if opening and not any(text.startswith(opening[0]) for text in kept_texts):
                return f"{opening[0]}*"
        # A row that goes by its text is skipped after the fill, which would spread a comment.
        if not (row.reason == Reason.COMMENT and self.fill):
            for text in row.texts:
                if text not in kept_texts and not text.endswith("*"):
                    return text
        return f"line {row.line}"

    def row_entries(self) -> dict[str, str]:
        """The skipped rows, as a description has them."""
        if not self.skipped_rows:
            return {}
        contents = self.grid.contents
        as_written = self.grid.rows(np.isin(self.grid.lines, self.body.lines))
        codes = contents.texts_among(as_written.codes) + contents.texts_among(self.body.codes)
        kept_texts = {contents.label(code) for code in codes}
        return {self._entry(row, kept_texts): row.reason.value for row in self.skipped_rows}
