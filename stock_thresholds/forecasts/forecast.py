"""Expected arrivals by period and value."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyomo_models import InputError
from pyomo_models.arrays import Array

from .. import storage
from ..display import Block, Shown, frame
from .account import Account
from .classes import Classes, Remark
from .description import Description

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_PERIODS = 5000
MAX_VALUES = 50_000
MAX_PAIRS = 10_000_000
MAX_ARRIVALS = 1e6

_SHOWN_VALUES = 10  # columns that fit a terminal
_SHOWN_PERIODS = 12  # at each end, so that both fit a screen


def check_shape(periods: int, values: int) -> None:
    """Refuse a forecast past the size limits, before its matrix is made."""
    if periods > MAX_PERIODS or values > MAX_VALUES or periods * values > MAX_PAIRS:
        raise InputError(
            f"{periods:,} periods by {values:,} values is past the limits of {MAX_PERIODS:,} "
            f"periods, {MAX_VALUES:,} values and {MAX_PAIRS:,} pairs. "
            "Merge periods or round values."
        )


class Rounding(NamedTuple):
    """What discretising distributions lost.

    A value was rounded down by at most its entry of `widths`; `tail` is the expected total
    value above the grid; `finer` is the same demand on twice as many periods.
    """

    widths: Array
    tail: float
    finer: "Forecast"


def _amounts(name: str, given: ArrayLike, dimensions: int) -> Array:
    try:
        array = np.array(given, dtype=float, ndmin=dimensions)
    except (TypeError, ValueError):
        raise InputError(f"The {name} must be a rectangular array of numbers.") from None
    bad = ~((array >= 0) & (array < 1e100))
    if bad.any():
        place = tuple(np.argwhere(bad)[0].tolist())
        raise InputError(
            f"The {name} must be finite, at least 0 and below 1e100, not {array[place]} at {place}."
        )
    return array


@dataclass(frozen=True, init=False, eq=False)
class Forecast(Shown):
    """Expected arrivals by period and value. Customers come as a Poisson process.

    Parameters
    ----------
    values
        What a customer may be worth, in any one currency. They are kept falling. Equal ones are
        added up, and those that nobody has are dropped.
    arrivals
        ``arrivals[t, j]`` customers of value ``values[j]`` are expected in period t.
    periods
        A label for each period, by default 1, 2, ... They run in the order given, and how long
        each lasts does not matter.
    rounding
        What `discretize` lost. Leave it out.
    account
        How `read_forecast` read a file. Leave it out.
    classes
        A class table as the file gave it. Leave it out.

    Raises
    ------
    InputError
        If the shapes do not fit, a number is negative or not finite, or a size limit is passed.

    Examples
    --------
    >>> Forecast([100, 400], [[6, 0], [1, 1.5]], periods=["early", "late"])
    Forecast(2 periods, 2 values, 8.5 expected arrivals)
    """

    values: Array
    arrivals: Array
    periods: tuple[str, ...]
    rounding: Rounding | None
    account: Account | None
    classes: Classes | None

    def __init__(
        self,
        values: ArrayLike,
        arrivals: ArrayLike,
        periods: Iterable[object] | None = None,
        *,
        rounding: Rounding | None = None,
        account: Account | None = None,
        classes: Classes | None = None,
    ) -> None:
        values = _amounts("values", values, 1)
        arrivals = _amounts("arrivals", arrivals, 2)
        if periods is None:
            periods = range(1, len(arrivals) + 1)
        labels = tuple(map(str, periods))
        if values.ndim != 1 or arrivals.shape != (len(set(labels)), len(values)):
            raise InputError(
                f"The arrivals have shape {arrivals.shape}. Give a row for each of the "
                f"{len(set(labels))} distinct periods and a column for each value."
            )
        check_shape(*arrivals.shape)
        kept = arrivals.sum(axis=0) > 0
        distinct, column = np.unique(-values[kept], return_inverse=True)
        merged = np.zeros((len(labels), len(distinct)))
        np.add.at(merged.T, column, arrivals.T[kept])
        if not merged.sum(axis=0) @ -distinct > 1e-100:
            raise InputError("Nobody with a value above 0 is expected. Check values and arrivals.")
        if merged.sum() > MAX_ARRIVALS:
            raise InputError(
                f"{merged.sum():,.0f} expected arrivals is past the limit of {MAX_ARRIVALS:,.0f}. "
                "Leave out the lowest values, which a small stock never reaches."
            )
        for name, array in (("values", np.abs(distinct)), ("arrivals", merged)):
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        object.__setattr__(self, "periods", labels)
        object.__setattr__(self, "rounding", rounding)
        object.__setattr__(self, "account", account)
        object.__setattr__(self, "classes", classes)

    @property
    def description(self) -> Description | None:
        """The description by which the file was read. Give it to `read_forecast` for the next."""
        return self.account.description if self.account else None

    def _remarks(self) -> list[Remark]:
        account = self.account or Account()
        remarks = [Remark(note, is_warning=False) for note in account.notes]
        remarks += [Remark(warning, is_warning=True) for warning in account.warnings]
        if self.classes:
            remarks += self.classes.assumptions()
        return remarks

    @property
    def warnings(self) -> list[str]:
        """What was assumed of a class table, and the doubts of a description of version 1."""
        return [remark.text for remark in self._remarks() if remark.is_warning]

    def summary(self) -> storage.JsonObject:
        """What was read.

        Returns
        -------
        dict
            The reader's account, the first and the last period, and the total demand.
        """
        account = self.account or Account("arrays")
        return {
            "layout": account.layout,
            "columns": account.columns,
            "order": account.order,
            "counts": account.counts,
            "set_aside": [part._asdict() for part in account.set_aside],
            "more_set_aside": account.more_set_aside,
            "notes": [remark.text for remark in self._remarks()],
            "first_period": self.periods[0],
            "last_period": self.periods[-1],
            "total_demand": float(self.arrivals.sum()),
        }

    def to_frame(self) -> "DataFrame":
        """The long layout.

        Returns
        -------
        pandas.DataFrame
            The columns period, value and arrivals.
        """
        return frame(self._long_rows())

    def _long_rows(self) -> Iterator[dict[str, object]]:
        for label, row in zip(self.periods, self.arrivals, strict=True):
            columns = np.flatnonzero(row).tolist() or [0]  # an empty period keeps one row
            for j in columns:
                yield {"period": label, "value": self.values[j], "arrivals": row[j]}

    def _blocks(self) -> list[Block]:
        """The account, and the first and last periods at the dearest values."""
        values = self.values[:_SHOWN_VALUES][::-1]
        shown = list(range(len(self.periods)))
        del shown[_SHOWN_PERIODS:-_SHOWN_PERIODS]
        lines = [("period", *(f"{value:.12g}" for value in values), "all values")]
        for t in shown:
            counts = [*self.arrivals[t, :_SHOWN_VALUES][::-1], self.arrivals[t].sum()]
            lines.append((self.periods[t], *(f"{count:.6g}" for count in counts)))
        notes = []
        if len(shown) < len(self.periods) or len(values) < len(self.values):
            notes.append("This is a part. --output and --json have every cell.")
        return [what_was_read(self), Block(lines, notes, headed=True)]

    def save(self, path: str | Path) -> None:
        """Write the long layout, or a class table, which `read_forecast` reads back unchanged.

        Parameters
        ----------
        path
            The CSV file to write or replace.

        Raises
        ------
        InputError
            If the file is of another kind, or cannot be written.
        """
        if self.classes:
            content = self.classes.to_csv()
        else:
            columns = ("period", "value", "arrivals", "format_version")
            content = storage.to_csv(columns, self._long_rows())
        storage.write_atomically(path, content, "forecast")

    def __repr__(self) -> str:
        return (
            f"Forecast({len(self.periods)} periods, {len(self.values)} values, "
            f"{self.arrivals.sum():.6g} expected arrivals)"
        )


def what_was_read(forecast: Forecast) -> Block:
    """The reader's account in words. It stands before any answer."""
    account = forecast.account or Account("arrays")
    periods = forecast.periods
    taken = "; ".join(f"{role}: {name}" for role, name in account.columns.items() if name)
    span = str(len(periods))
    if len(periods) > 1:
        span += f", from {periods[0]!r} to {periods[-1]!r}"
    high, low = forecast.values[[0, -1]]
    values = f"{len(forecast.values)} values from {low:.12g} to {high:.12g}"
    lines = [
        ("read", f"{account.layout} ({taken})" if taken else account.layout),
        ("periods", f"{span} ({account.order})"),
        ("total demand", f"{forecast.arrivals.sum():.8g}, at {values} (counts {account.counts})"),
    ]
    lines += [("set aside", f"{where}: {reason}") for where, reason in account.set_aside]
    if account.more_set_aside:
        lines.append(("set aside", f"{account.more_set_aside} more"))
    lines += [("note", remark.text) for remark in forecast._remarks() if not remark.is_warning]
    return Block(lines)
