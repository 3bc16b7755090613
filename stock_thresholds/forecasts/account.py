"""What the user asked of the reader, and its account of what it read."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pyomo_models import InputError

CHOICES = {
    "order": ("file", "ascending", "descending"),
    "decimal": (".", ","),
    "counts": ("per-period", "to-date", "to-come", "demand-curve"),
    "arrivals": ("mixed", "cheapest-first"),
    "layout": ("periods-down", "fares-down"),
    "totals": ("drop", "keep"),
}
_LISTED = 50


@dataclass(frozen=True)
class Options:
    """The arguments of `read_forecast` that settle how a table is meant."""

    order: str | None
    columns: Sequence[str] | None
    decimal: str | None
    where: Mapping[str, object]
    counts: str | None
    arrivals: str | None
    layout: str | None
    totals: str | None

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if (given := getattr(self, name)) not in (None, *allowed):
                choices = ", ".join(map(repr, allowed))
                raise InputError(f"The option {name} must be one of {choices}, not {given!r}.")
        if self.columns is not None and (isinstance(self.columns, str) or len(self.columns) != 3):
            raise InputError("Name three columns: the period, the value and the arrivals.")
        if not isinstance(self.where, Mapping):
            raise InputError('Give `where` as a column and its label, like {"flight": "XY101"}.')


class SetAside(NamedTuple):
    """A part of the file that is not demand, and why."""

    where: str
    reason: str


@dataclass
class Account:
    """How a file became a forecast. `set_aside` lists the first 50 parts and counts the rest."""

    layout: str = ""
    columns: dict[str, str | None] = field(default_factory=dict)
    order: str = "as in the file"
    counts: str = "per-period"
    set_aside: list[SetAside] = field(default_factory=list)
    more_set_aside: int = 0
    notes: list[str] = field(default_factory=list)

    def skip(self, where: str, reason: str, loudly: bool = False) -> None:
        """Record a part. One that looked like demand also gets a warning."""
        if len(self.set_aside) >= _LISTED:
            self.more_set_aside += 1
            return
        self.set_aside.append(SetAside(where, reason))
        if loudly:
            warnings.warn(
                f"{where[0].upper()}{where[1:]} is {reason}. It was left out.", stacklevel=2
            )

    def note(self, message: str, loudly: bool = False) -> None:
        """Record an assumption."""
        self.notes.append(message)
        if loudly:
            warnings.warn(message, stacklevel=2)
