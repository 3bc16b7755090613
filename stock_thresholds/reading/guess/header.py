"""A header: a row of the grid, and which of its columns hold periods, values and demand."""

from enum import StrEnum
from typing import NamedTuple

from ...forecasts.description import Description
from ..sources.grid import Grid
from ..vocabulary import Role
from .facts import Column, named_for

SAMPLE = 8  # rows below a header that show whether it fits


class Layout(StrEnum):
    """The layouts of a description."""

    LONG = "long"
    PERIODS_DOWN = "periods-down"
    FARES_DOWN = "fares-down"


class Header(NamedTuple):
    """Columns go by their index. Below a `doubtful` header, the rows do not fit.

    One that is `like_data` could as well be the first row of the table.
    """

    row: int
    layout: Layout
    period: int | None
    value: int | None
    demand: list[int]
    doubtful: bool = False
    like_data: bool = False

    @property
    def is_long(self) -> bool:
        """Whether there is a row for each count."""
        return self.layout == Layout.LONG

    @property
    def is_class_table(self) -> bool:
        """Whether it is long, and has no periods."""
        return self.is_long and self.period is None

    @property
    def keys(self) -> list[int]:
        """The columns that label a row."""
        return [n for n in (self.period, self.value) if n is not None]

    @property
    def needed(self) -> list[int]:
        """The columns that hold numbers."""
        return [n for n in (self.value, *self.demand) if n is not None]


def candidates(role: Role, top: Grid, columns: list[Column], hints: Description) -> list[int]:
    """The columns that may have a role, best first. If the user has named them, only that one."""
    if hints.demand is not None:
        named = {Role.PERIOD: hints.period, Role.VALUE: hints.value, Role.ARRIVALS: hints.demand}
        found = top.find(named[role] or "")
        return [] if found is None else [found]
    best_first = sorted(named_for(role, columns), key=lambda column: -column.fits[role])
    return [column.index for column in best_first]
