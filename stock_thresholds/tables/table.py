"""A table of guarantees, with the published and the certified figures beside ours."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from pyomo_models import InputError

from .. import storage
from ..display import Block, Shown, frame
from . import drawing, formats
from .rows import Row


@dataclass(frozen=True)
class Table(Shown):
    """Rows by m, then K. `table[K, m]` is one row; `resumed` counts rows read from a file."""

    rows: tuple[Row, ...]
    settings: dict[str, Any]
    resumed: int = field(default=0, compare=False)

    def __getitem__(self, entry: tuple[int, int]) -> Row:
        for row in self.rows:
            if (row.units, row.thresholds) == entry:
                return row
        raise InputError(f"The table has no entry (K, m) = {entry}. Compute it with `guarantee`.")

    @property
    def complete(self) -> bool:
        """False for a sweep that was stopped on the way."""
        return len(self.rows) == len(self.settings["entries"])

    def plot(self, ax: Any = None) -> Any:
        """Draw the guarantee against K for each m on Matplotlib axes, and return the axes."""
        return drawing.curves(self.rows, ax)

    def to_frame(self) -> Any:
        """The columns of the CSV form, with every digit, as a pandas DataFrame."""
        return frame(map(formats.record, self.rows))

    def _blocks(self) -> list[Block]:
        return [Block(*formats.cells(self.rows), headed=True)]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            **storage.header("table"),
            "complete": self.complete,
            "settings": self.settings,
            "rows": [row.to_dict() for row in self.rows],
        }

    def render(self, format: str) -> str:
        """The table as "json", "csv", "markdown" or "latex"."""
        if formats.checked(format) == "json":
            return storage.to_json(self.to_dict())
        return formats.render(self.rows, format)

    def save(self, path: str | Path) -> None:
        """Write in the format that the suffix names: .json, .csv, .md or .tex."""
        storage.write_atomically(path, self.render(formats.of_path(path)))

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read a JSON table, evaluating each row's schedule again."""
        with storage.opened(path, "table") as data:
            loaded = cls(tuple(map(Row.from_dict, data["rows"])), data["settings"])
            entries = [[row.units, row.thresholds] for row in loaded.rows]
            if entries != [entry for entry in loaded.settings["entries"] if entry in entries]:
                raise ValueError("the rows are not those of its settings")
            return loaded

    def __repr__(self) -> str:
        return f"Table({len(self.rows)} of {len(self.settings['entries'])} rows)"


def shipped_table() -> Table:
    """Read the extended table that ships with the package. Nothing is solved."""
    return Table.load(storage.DATA / "guarantees.json")
