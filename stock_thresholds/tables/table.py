"""A table of guarantees, with the published and the certified figures beside ours."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from pyomo_models import InputError

from .. import storage
from ..guarantees.result import Result
from . import formats, references


@dataclass(frozen=True, repr=False)
class Row(Result):
    """A result with the figures to compare it with."""

    @classmethod
    def of(cls, result: Result) -> Self:
        """The same result as a row."""
        return cls(**vars(result))

    @property
    def published(self) -> float | None:
        """The paper's figure, which is for the best vector and an infinite horizon."""
        if math.isfinite(self.problem.horizon) or not self.search or self.guarantee is None:
            return None
        return references.published(self.units, self.thresholds)

    @property
    def differs(self) -> bool:
        """Whether the ratio, rounded to the paper's four digits, is not the paper's figure."""
        return self.published is not None and abs(self.ratio - self.published) > 5e-5

    @property
    def adaptive(self) -> float | None:
        """The published guarantee of a fully adaptive policy, measured against an LP."""
        return references.published(self.units, "adaptive")

    @property
    def certified(self) -> float | None:
        """The proved lower bound for these switches, where a certificate ships."""
        return references.certified(self.problem)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        beside = ("published", "differs", "adaptive", "certified")
        return {**super().to_dict(), **{name: getattr(self, name) for name in beside}}


@dataclass(frozen=True)
class Table:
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
        from ..plots.guarantees import curves

        return curves(self.rows, ax)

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
