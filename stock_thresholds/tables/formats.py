"""Rows as CSV, Markdown and LaTeX."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

from pyomo_models import InputError

from .. import typesetting
from ..file_kinds import kind_of_rows
from ..storage import JsonObject, to_csv
from . import layouts
from .rows import Row

_SUFFIXES = {".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}
_COLUMNS = (
    *("units", "thresholds", "switches", "horizon", "ratio", "guarantee", "exhaustive"),
    *("certified", "at_least", "at_least_switches"),
    *("at_least_fixed", "at_most_fixed", "at_least_free", "at_most"),
    *("published", "differs", "adaptive", "ceiling", "share_of_ceiling"),
    *("solver", "solver_version", "seed", "package_version", "format_version"),
)


def of_path(path: str | Path) -> str:
    """The format that a file name asks for."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"Cannot tell the format of {path}. End it in {', '.join(_SUFFIXES)}.")
    return _SUFFIXES[Path(path).suffix.lower()]


def kind_at(path: str | Path, rows: int) -> str:
    """The kind of file that a table of so many rows is under this name."""
    return "table" if of_path(path) == "json" else kind_of_rows(rows)


def record(row: Row) -> JsonObject:
    """A row's single values, with every digit."""
    data = row.to_dict() | {
        "switches": row.switches,
        "at_least_switches": row.at_least_switches,
        "exhaustive": row.search and row.search.exhaustive,
    }
    return {name: data[name] for name in _COLUMNS}


def _csv(rows: Sequence[Row]) -> str:
    records = [record(row) for row in rows]
    for cells_of_row, name in product(records, ("switches", "at_least_switches")):
        cells_of_row[name] = " ".join(map(str, cells_of_row[name] or ()))
    return to_csv(_COLUMNS, records)


def render(rows: Sequence[Row], format: str, layout: str = "rows", round: str = "down") -> str:
    """The rows as "csv", with every digit, or rounded as "markdown" or "latex"."""
    if format == "csv":
        return _csv(rows)
    *parts, legend = layouts.blocks(rows, layout, round)
    comments = typesetting.origin(kind_of_rows(len(rows)), (row.package_version for row in rows))
    if format == "markdown":
        return typesetting.markdown(comments, parts, legend.notes)
    return typesetting.latex(comments, parts, legend.notes, tight=layout == "rows")
