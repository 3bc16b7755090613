"""Expected arrivals by period and value."""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyomo_models import InputError
from pyomo_models.evaluation import Array

from .. import storage
from ..display import Block, Shown, frame
from .account import Account
from .classes import Classes
from .description import Description

MAX_PERIODS = 5000
MAX_VALUES = 50_000
MAX_CELLS = 10_000_000
MAX_ARRIVALS = 1e6


def check_shape(periods: int, values: int) -> None:
    """Refuse a forecast past the size limits, before its matrix is made."""
    if periods > MAX_PERIODS or values > MAX_VALUES or periods * values > MAX_CELLS:
        raise InputError(
            f"{periods:,} periods by {values:,} values is past the limits of {MAX_PERIODS:,} "
            f"periods, {MAX_VALUES:,} values and {MAX_CELLS:,} pairs. "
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


def _amounts(name: str, given: Any, dimensions: int) -> Array:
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
    """`arrivals[t, j]` customers of value `values[j]` are expected in period `periods[t]`.

    Periods run in the order given. Values are kept falling, equal ones are added up, and those
    that nobody has are dropped. `account` says how a file was read, and `classes` holds a
    class table as it was given.
    """

    values: Array
    arrivals: Array
    periods: tuple[str, ...]
    rounding: Rounding | None
    account: Account | None
    classes: Classes | None

    def __init__(
        self,
        values: Any,
        arrivals: Any,
        periods: Iterable[object] | None = None,
        *,
        rounding: Rounding | None = None,
        account: Account | None = None,
        classes: Classes | None = None,
    ) -> None:
        values, arrivals = _amounts("values", values, 1), _amounts("arrivals", arrivals, 2)
        labels = tuple(map(str, range(1, len(arrivals) + 1) if periods is None else periods))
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

    def _remarks(self) -> list[tuple[str, bool]]:
        account = self.account or Account()
        return [
            *((note, False) for note in account.notes),
            *((warning, True) for warning in account.warnings),
            *(self.classes.assumptions() if self.classes else ()),
        ]

    @property
    def warnings(self) -> list[str]:
        """The reader's doubts: each could make this the wrong forecast."""
        return [remark for remark, loud in self._remarks() if loud]

    def summary(self) -> dict[str, Any]:
        """What was read, as JSON keys: the periods, the total demand and the reader's account."""
        account = dict(vars(self.account or Account("arrays")))
        del account["warnings"], account["description"]
        return {
            **account,
            "set_aside": [part._asdict() for part in account["set_aside"]],
            "notes": [remark for remark, _ in self._remarks()],
            "first_period": self.periods[0],
            "last_period": self.periods[-1],
            "total_demand": float(self.arrivals.sum()),
        }

    def to_frame(self) -> Any:
        """The long layout as a pandas DataFrame."""
        return frame(
            dict(zip(("period", "value", "arrivals"), cell, strict=True)) for cell in self._cells()
        )

    def _cells(self) -> Iterator[tuple[str, float, float]]:
        for label, row in zip(self.periods, self.arrivals, strict=True):
            for j in np.flatnonzero(row) if row.any() else [0]:
                yield label, self.values[j], row[j]

    def _blocks(self) -> list[Block]:
        """The account, and the first and last periods at the dearest values."""
        values, count = self.values[:10][::-1], len(self.periods)
        shown = range(count) if count <= 24 else [*range(12), *range(count - 12, count)]
        lines = [("period", *(f"{value:.12g}" for value in values), "all values")]
        for t in shown:
            row = self.arrivals[t]
            lines.append((self.periods[t], *(f"{n:.6g}" for n in (*row[:10][::-1], row.sum()))))
        cut = count > len(shown) or len(self.values) > len(values)
        notes = ["This is a part. --output and --json have every cell."] * cut
        return [what_was_read(self), Block(lines, notes, headed=True), warned(self)]

    def save(self, path: str | Path) -> None:
        """Write a CSV file in the long layout."""
        stream = io.StringIO()
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(["period", "value", "arrivals", "format_version"])
        for label, value, count in self._cells():
            writer.writerow([storage.as_text(label), value, count, storage.FORMAT_VERSION])
        storage.write_atomically(path, stream.getvalue())

    def __repr__(self) -> str:
        return (
            f"Forecast({len(self.periods)} periods, {len(self.values)} values, "
            f"{self.arrivals.sum():.6g} expected arrivals)"
        )


def what_was_read(forecast: Forecast) -> Block:
    """The reader's account in words."""
    account, periods = forecast.account or Account("arrays"), forecast.periods
    taken = "; ".join(f"{role}: {name}" for role, name in account.columns.items() if name)
    span = f"{len(periods)}, from {periods[0]!r} to {periods[-1]!r}" if periods[1:] else "1"
    high, low = forecast.values[[0, -1]]
    values = f"{len(forecast.values)} values from {low:.12g} to {high:.12g}"
    lines = [
        ("read", f"{account.layout} ({taken})" if taken else account.layout),
        ("periods", f"{span} ({account.order})"),
        ("total demand", f"{forecast.arrivals.sum():.8g}, at {values} (counts {account.counts})"),
        *(("set aside", f"{where}: {reason}") for where, reason in account.set_aside),
        *[("set aside", f"{account.more_set_aside} more")] * bool(account.more_set_aside),
        *(("note", note) for note, loud in forecast._remarks() if not loud),
    ]
    return Block(lines)


def warned(forecast: Forecast) -> Block:
    """The reader's doubts, to stand beside a result."""
    return Block([], [f"Warning: {warning}" for warning in forecast.warnings])
