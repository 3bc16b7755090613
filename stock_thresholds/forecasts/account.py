"""The reader's account of how a file became a forecast."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .description import Description

_LISTED = 50  # parts that are set aside by name; more would bury the result


class SetAside(NamedTuple):
    """A part of the file that is not demand, and why."""

    where: str
    reason: str


@dataclass
class Account:
    """How a file became a forecast.

    Attributes
    ----------
    layout
        "long", "periods-down", "fares-down" or "class table".
    columns
        Where the period, the value and the arrivals were found.
    order
        In which order the periods run, and why.
    counts
        What the file's counts were taken for, such as "per-period".
    set_aside
        The first 50 parts of the file that were left out, each with the reason.
    more_set_aside
        How many more there were.
    notes
        Remarks on what was done.
    warnings
        The doubts of a reading by a description of version 1. Any other reading is refused.
    description
        The description by which the file was read.
    total_as_curve
        The total demand, if the counts fall with the price and may be a demand curve.
    """

    layout: str = ""
    columns: dict[str, str | None] = field(default_factory=dict)
    order: str = "as in the file"
    counts: str = "per-period"
    set_aside: list[SetAside] = field(default_factory=list)
    more_set_aside: int = 0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    description: Description | None = None
    total_as_curve: float | None = None

    def skip(self, where: str, reason: str) -> None:
        """Record a part that is left out.

        Parameters
        ----------
        where
            Its place, such as "line 7".
        reason
            Why it is no demand.
        """
        if len(self.set_aside) < _LISTED:
            self.set_aside.append(SetAside(where, reason))
        else:
            self.more_set_aside += 1
