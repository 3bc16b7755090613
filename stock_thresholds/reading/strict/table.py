"""The header and the rows to read, with the description by which they are read."""

from dataclasses import dataclass

import numpy as np

from pyomo_models.arrays import Integers

from ...errors import InputError
from ...forecasts.account import Account
from ...forecasts.description import Description
from ..cures import option
from ..sources.grid import Grid, Index

VERSION_HEADING = "format_version"  # it marks the files that we write


@dataclass(frozen=True)
class Table:
    """`top` is the header, and `title` is the text above it."""

    top: Grid
    body: Grid
    title: str
    description: Description
    account: Account

    def column(self, name: str | None) -> int:
        """The column of this name, or a refusal."""
        found = self.top.find(name or "")
        if found is None:
            choices = self.top.headings
            raise InputError(f"{self.top.place(0)} has no column {name!r}. Choose from {choices}.")
        return found

    @property
    def is_long(self) -> bool:
        """Whether there is a row for each count."""
        return self.description.layout in (None, "long")

    @property
    def has_periods(self) -> bool:
        """Whether it is more than a class table."""
        return bool(self.description.period) or self.description.layout == "fares-down"

    @property
    def is_ours(self) -> bool:
        """Whether we wrote every row."""
        n = self.top.find(VERSION_HEADING)
        return n is not None and bool(self.body.codes[:, n].all())

    def is_constant(self, n: int) -> bool:
        """Whether a column has one label, be it on each row or only on the first."""
        codes = self.body.codes[:, n]
        return bool((codes == codes[:1]).all() or not codes[1:].any())

    def doubt(self, cause: str) -> None:
        """Refuse the file. A description of version 1 must still read what it read, so it warns."""
        if not self.description.is_lenient:
            raise InputError(cause)
        self.account.warnings.append(cause[0].upper() + cause[1:])

    def skipping(self, *rows: Index) -> str:
        """The option that leaves out these rows."""
        return option("skip-rows", *(f"line {self.body.lines[row]}" for row in rows))

    def set_aside(self, rows: Integers, reason: str) -> Grid:
        """Record these rows, and give the body without them."""
        for row in rows:
            self.account.skip(self.body.place(row), f"{reason}: {self.body.quoted(row)}")
        return self.body.rows(~np.isin(np.arange(len(self.body)), rows))

    def set_column_aside(self, n: int, reason: str) -> None:
        """Record a column that is left out."""
        kind = "line" if self.top.turned else "column"
        self.account.skip(f"{kind} {self.top.columns[n]} ({self.top.text(0, n)!r})", reason)
