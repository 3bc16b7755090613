"""A description in the making. Each step of the guess narrows it, warns, or refuses."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...forecasts.account import SHOWN, Doubt, Options
from ...forecasts.description import Description
from ..sources.grid import Grid, label
from .header_search import COMMENT, Header

# What stays the same from one export to the next: the mark, and the words before a date.
_OPENINGS = {"a comment": COMMENT, "a footer": re.compile(r"\D{3,}(?=\d)")}


@dataclass
class Draft:
    """`body` has the rows that are still taken for demand. `totals` is the user's word on sums."""

    hints: Description
    totals: str | None
    header: Header
    top: Grid
    body: Grid
    title: str
    fields: dict[str, Any] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    skipped_columns: dict[int, str] = field(default_factory=dict)
    skipped_rows: list[tuple[int, list[str], str]] = field(default_factory=list)
    fare_names: list[str] = field(default_factory=list)  # as written, like "Y ($400)"
    period_name: str | None = None
    order: str = "as in the file"

    @property
    def key(self) -> int:
        """The column that labels a row."""
        return self.header.period or 0

    @property
    def saved(self) -> bool:
        """Whether we wrote the file, so that there is nothing to infer."""
        return "format_version" in self.top.row(0)

    def numbers(self, columns: Any) -> Any:
        """The body's numbers in these columns."""
        return self.body.numbers(columns, self.hints.decimal)

    def warn(self, cause: str, *options: Options) -> None:
        """Keep a doubt, with the options for the other readings."""
        self.doubts.append(Doubt(cause, *options))

    def skip_rows(self, rows: Any, reason: str, loudly: bool = False) -> None:
        """Leave rows out. With `loudly`, warn of the first few that look like demand."""
        body = self.body
        for row in (rows := np.arange(len(body))[rows]).tolist():
            codes = body.codes[row][~body.amounts.numeric[body.codes[row]]]
            texts = [label(body.amounts.contents[code]) for code in codes if code]
            self.skipped_rows.append((int(body.lines[row]), texts, reason))
            like_demand = loudly and body.rows([row]).numeric[0, self.header.demand].any()
            if like_demand and len(self.doubts) < SHOWN:
                place = body.place(row).capitalize()
                self.warn(f"{place} is {reason}: {body.quoted(row)}. It was left out.")
        self.body = body.rows(np.delete(np.arange(len(body)), rows))

    def skip_column(self, n: int, reason: str) -> None:
        """Leave a column out."""
        self.skipped_columns[n] = reason
        self.header = self.header._replace(
            demand=tuple(own for own in self.header.demand if own != n)
        )

    def row_entries(self, grid: Grid) -> dict[str, str]:
        """Name each skipped row by its text if that tells it apart, so that it may move."""
        if not self.skipped_rows:
            return {}
        own = grid.rows(np.isin(grid.lines, self.body.lines))
        codes = np.union1d(own.codes[~own.numeric], self.body.codes[~self.body.numeric])
        kept, entries = {label(grid.amounts.contents[code]) for code in codes}, {}
        for line, texts, reason in self.skipped_rows:
            opening = _OPENINGS.get(reason)
            start = opening.match(texts[0]) if opening and texts else None
            unique = start and not any(name.startswith(start[0]) for name in kept)
            names = [f"{start[0]}*"] if start and unique else []
            if not (reason == "a comment" and self.fields.get("fill")):
                names += [text for text in texts if text not in kept and not text.endswith("*")]
            entries[next(iter(names), f"line {line}")] = reason
        return entries

    def description(self) -> Description:
        """The description so far, without the rows to skip."""
        header, names = self.header, self.top.headings()
        return replace(
            self.hints,
            header=int(self.top.lines[0]),
            turned=self.top.turned,
            layout=header.layout,
            period=None if header.period is None else names[header.period],
            value=None if header.value is None else names[header.value],
            demand=names[header.demand[0]] if header.layout == "long" else None,
            skip_columns={names[n]: why for n, why in sorted(self.skipped_columns.items())},
            **self.fields,
        )
