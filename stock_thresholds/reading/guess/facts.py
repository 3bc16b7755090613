"""What each column's heading says. It is worked out once, and every step of the guess asks here."""

from enum import StrEnum
from functools import cached_property

from ..sources.fare_names import price_in
from ..sources.grid import Grid
from ..vocabulary import Fit, Role, fit, is_rate, numbered, says


class Reason(StrEnum):
    """Why a row or a column is no demand. The text goes into the description."""

    COMMENT = "a comment"
    FOOTER = "a footer"
    HEADER = "part of the header"
    TOTAL = "a total"
    UNLABELLED_TOTAL = "a total without a label"
    TOTAL_OF_OTHERS = "a total of others"
    SUM_OF_OTHERS = "the sum of others"
    NOT_THE_SUM = "not the sum of the others"
    MEAN_OF_OTHERS = "the mean of the others"
    NO_PERIOD = "no period"
    ROW_NUMBERS = "the row numbers"
    VALUE_TIMES_DEMAND = "revenue: the value times the demand"
    DEVIATION = "a standard deviation"
    VARIANCE = "a variance"
    CV = "a coefficient of variation"
    PERHAPS_SPREAD = "perhaps a spread"
    ONE_LABEL = "the same on every row"
    REVENUE = "revenue"
    NOTE = "a note"
    CLASS_NAMES = "the names of the classes"
    UNKNOWN = "no period, value or demand"


# The first that fits wins, so "relative deviation" and "absolute deviation" are no deviations.
_REASON_OF_WORD = {
    "cv": Reason.CV,
    "absolute": Reason.PERHAPS_SPREAD,
    "deviation": Reason.DEVIATION,
    "variance": Reason.VARIANCE,
    "perhaps spread": Reason.PERHAPS_SPREAD,
    "revenue": Reason.REVENUE,
    "note": Reason.NOTE,
    "class": Reason.CLASS_NAMES,
}


class Column:
    """A column by its `index` in the grid, the `text` of its heading, and its unique `name`."""

    def __init__(self, index: int, text: str, name: str) -> None:
        self.index = index
        self.text = text
        self.name = name

    def says(self, *kinds: str) -> bool:
        """Whether the heading has a word of one of these kinds."""
        return says(self.text, *kinds)

    @cached_property
    def fits(self) -> dict[Role, Fit]:
        """How well the heading names each role."""
        return {role: fit(self.text, role) for role in Role}

    @cached_property
    def price(self) -> str | None:
        """The amount in the heading, if it has one."""
        return price_in(self.text)

    @cached_property
    def is_numbered(self) -> bool:
        """Whether the heading could be one of a series, like "week 3" or "March"."""
        return numbered(self.text)

    @cached_property
    def is_rate(self) -> bool:
        """Whether the heading may count customers per unit of time."""
        return is_rate(self.text)

    @cached_property
    def is_length(self) -> bool:
        """Whether the heading may give how long each period lasts."""
        return self.says("length", "perhaps length")

    @cached_property
    def aside_by_name(self) -> Reason | None:
        """What the heading calls the column, if that is neither demand nor a product."""
        for word, reason in _REASON_OF_WORD.items():
            if self.says(word):
                return reason
        return None


def columns_of(top: Grid) -> list[Column]:
    """The columns under the first row of a grid."""
    pairs = zip(top.row(0), top.headings(), strict=True)
    return [Column(index, text, name) for index, (text, name) in enumerate(pairs)]


def named_for(role: Role, columns: list[Column]) -> list[Column]:
    """The columns whose headings fit a role, in the file's order."""
    return [column for column in columns if column.fits[role]]


def indices(columns: list[Column]) -> list[int]:
    """The columns' places in the grid."""
    return [column.index for column in columns]
