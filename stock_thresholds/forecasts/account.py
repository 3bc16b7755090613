"""The reader's account of what it read, and its doubts."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..errors import InputError
from .description import Description

Options = dict[str, Any]  # arguments of `read_forecast`

SHOWN = 5  # examples in a message, so that it fits a line or two
_LISTED = 50  # parts that are set aside by name; more would bury the result


class Doubt(InputError):
    """A cause, and the options that might settle it. Only those that work are ever shown.

    The `last_resort` is tried if none of them does.
    """

    def __init__(self, cause: str, *options: Options, last_resort: Iterable[Options] = ()) -> None:
        super().__init__(cause)
        self.options, self.last_resort = options, tuple(last_resort)


def each(name: str, choices: Iterable[Any]) -> list[Options]:
    """One option with each of its choices."""
    return [{name: choice} for choice in choices]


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
    warnings: list[str] = field(default_factory=list)
    description: Description | None = None

    def skip(self, where: str, reason: str) -> None:
        """Record a part."""
        if len(self.set_aside) < _LISTED:
            self.set_aside.append(SetAside(where, reason))
        else:
            self.more_set_aside += 1
