"""A table of guarantees, with the published and the certified figures beside ours."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Self

from pyomo_models import InputError

from .. import storage
from ..display import Block, Shown, frame
from ..typesetting import checked_format
from . import drawing, formats, layouts
from .proofs import Proofs, verified, with_proofs
from .rows import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


@dataclass(frozen=True)
class Table(storage.WithJson, Shown):
    """Guarantees for many pairs of K and m. ``table[K, m]`` is one row.

    Attributes
    ----------
    rows
        The rows, by m and then by K. Each is a `Result` with the figures to compare it with.
    settings
        The entries that were asked for, and the horizon, solver, starts and seed.
    resumed
        How many rows were read from an earlier run.
    """

    rows: tuple[Row, ...]
    settings: storage.JsonObject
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

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the guarantee against K, a curve for each m.

        Where K spans a factor of ten, it draws the loss, 1 less the ratio, on logarithmic axes.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return drawing.curves(self.rows, ax)

    def to_frame(self) -> "DataFrame":
        """The rows with every digit.

        Returns
        -------
        pandas.DataFrame
            The columns of the CSV form.
        """
        return frame(map(formats.record, self.rows))

    def _blocks(self) -> list[Block]:
        return layouts.blocks(self.rows)

    def to_dict(self) -> storage.JsonObject:
        return {
            **storage.header("table"),
            "complete": self.complete,
            "settings": self.settings,
            "rows": [row.to_dict() for row in self.rows],
        }

    def render(self, format: str, layout: str = "rows", round: str = "down") -> str:
        """The table as text for a paper or a program.

        Parameters
        ----------
        format
            "json" or "csv", with every digit; or "markdown" or "latex", rounded.
        layout
            For the rounded forms. "rows" has a row for each entry, with all its bounds. "grid" has
            K across and m down, to four digits, with a mark on each figure that is not proved.
        round
            For the rounded forms. "down" never claims more than was found. "nearest" is how the
            paper rounds: the grid then has computed values only, and rows keep rounding their
            certified bounds outwards.

        Returns
        -------
        str

        Raises
        ------
        InputError
            If the format, the layout or the rounding is none of these.
        """
        layouts.check_layout(layout, round)
        if checked_format(format) == "json":
            return storage.to_json(self.to_dict())
        return formats.render(self.rows, format, layout, round)

    def save(self, path: str | Path, layout: str = "rows", round: str = "down") -> None:
        """Write the table, atomically.

        Parameters
        ----------
        path
            Its suffix names the format: .json, .csv, .md or .tex. Only JSON can be loaded again.
        layout, round
            As in `render`.

        Raises
        ------
        InputError
            If the suffix is none of these, or the file is of another kind or cannot be written; or
            if a stopped sweep is to be saved as anything but JSON.
        """
        format = formats.of_path(path)
        if format != "json" and not self.complete:
            raise InputError(f"The table is not whole, which {path} would hide. Save it as JSON.")
        kind = formats.kind_at(path, len(self.rows))
        storage.write_atomically(path, self.render(format, layout, round), kind)

    @classmethod
    def load(cls, path: str | Path, proofs: Proofs = ()) -> Self:
        """Read a stored table. Each row's schedule is evaluated again.

        Parameters
        ----------
        path
            What `save` or ``table --output FILE.json`` wrote.
        proofs
            As in `table`. A stored bound is not taken on trust, so give your own proofs again.

        Returns
        -------
        Table

        Raises
        ------
        InputError
            If the file is missing, damaged or of another kind, or its figures do not hold.
        """
        with storage.opened(path, "table") as data:
            rows = [Row.from_dict(row) for row in data["rows"]]
            settings = data["settings"]
            entries = [[row.units, row.thresholds] for row in rows]
            if entries != [entry for entry in settings["entries"] if entry in entries]:
                raise ValueError("the rows are not those of its settings")
        bounds = verified(proofs, entries)
        return cls(tuple(with_proofs(row, bounds) for row in rows), settings)

    def __repr__(self) -> str:
        return f"Table({len(self.rows)} of {len(self.settings['entries'])} rows)"


def shipped_table(proofs: Proofs = ()) -> Table:
    """Read the table that ships with the package. Nothing is solved.

    Parameters
    ----------
    proofs
        Files from `certify`, as in `table`.

    Returns
    -------
    Table
        Every m for K <= 10, and round K up to 100 for m <= 4 and up to 1000 for m <= 2.

    Examples
    --------
    >>> shipped_table()[8, 3].switches
    (8, 2, 1)
    """
    return Table.load(storage.DATA / "guarantees.json", proofs)
