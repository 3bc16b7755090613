"""Rows as cells for people, and as CSV, Markdown and LaTeX."""

import math
import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from pyomo_models import InputError

from ..digits import rounded
from ..display import with_commas
from ..storage import FORMAT_VERSION, JsonObject, to_csv
from .rows import Row

_SUFFIXES = {".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}
_VERSION = f"stock-thresholds/table, format version {FORMAT_VERSION}"
# New columns go last, so that older ones keep their places.
_COLUMNS = (
    *("units", "thresholds", "switches", "horizon", "ratio", "guarantee", "certified", "published"),
    *("differs", "adaptive", "exhaustive", "solver", "seed", "format_version", "ceiling"),
    *("share_of_ceiling", "solver_version", "at_most", "at_most_fixed", "package_version"),
    *("at_least", "at_least_switches"),
)


def checked(format: str) -> str:
    """Refuse an unknown format."""
    if format not in _SUFFIXES.values():
        raise InputError(f"Unknown format {format!r}. Use {', '.join(_SUFFIXES.values())}.")
    return format


def of_path(path: str | Path) -> str:
    """The format that a file name asks for."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"Cannot tell the format of {path}. End it in {', '.join(_SUFFIXES)}.")
    return _SUFFIXES[Path(path).suffix.lower()]


def _is_local(row: Row) -> bool:
    return row.search is not None and not row.search.exhaustive


def _at_least(row: Row) -> str:
    if row.certified is not None or row.at_least_switches is None:
        return rounded(row.certified)
    return f"{rounded(row.at_least)} ({with_commas(row.at_least_switches)})"


def _line(row: Row) -> list[str]:
    switches = with_commas(row.switches)
    if _is_local(row):
        switches += " (local)"
    published = rounded(row.published, 4)
    if row.differs:
        published += "*"
    return [
        str(row.units),
        str(row.thresholds),
        switches,
        rounded(row.ratio),
        rounded(row.guarantee) if math.isfinite(row.problem.horizon) else "",
        _at_least(row),
        rounded(row.at_most_fixed, up=True),
        rounded(row.at_most, up=True),
        published,
        rounded(row.adaptive, 4),
        rounded(row.ceiling, up=True),
        rounded(row.share_of_ceiling, 4),
    ]


def cells(rows: Sequence[Row]) -> tuple[list[list[str]], list[str]]:
    """A header and one line a row, without empty columns; and the notes that go below."""
    header = ["K", "m", "switches", "computed", "less correction", "at least"]
    header += ["at most, fixed", "at most, free", "paper", "adaptive", "ceiling", "share"]
    lines = [header, *map(_line, rows)]
    columns = [column for column in zip(*lines, strict=True) if any(column[1:]) or not rows]
    notes = {
        "computed": "the best schedule found, rounded down; it can only be too high.",
        "less correction": "with a finite horizon M, only this is a guarantee.",
        "at least": "m thresholds with these switches promise this; certified, rounded down.",
        "at most, fixed": "no switches fixed in advance promise more; certified, rounded up.",
        "at most, free": "the same for switches that are chosen for each instance.",
        "adaptive": "the published guarantee of a fully adaptive policy, against an LP.",
        "ceiling": "the most that any online policy can promise; computed, rounded up.",
        "share": "the computed guarantee over the ceiling, rounded down.",
    }
    shown = [f"{column[0]}: {notes[column[0]]}" for column in columns if column[0] in notes]
    if any(row.certified is None and row.at_least is not None for row in rows):
        shown.append("Switches in brackets: that figure is certified for them, and not the row's.")
    if any(row.differs for row in rows):
        shown.append("*: our value does not round to the paper's figure.")
    if any(map(_is_local, rows)):
        shown.append("(local): the best vector of a local search; another may do better.")
    if any(row.guarantee is not None and row.guarantee <= 0 for row in rows):
        shown.append("A negative figure means that so small an M gives no guarantee. Raise M.")
    if any(row.guarantee is None for row in rows):
        shown.append("A custom word may miss the optimum, so its value is no guarantee.")
    return [list(line) for line in zip(*columns, strict=True)], shown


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


def _origin(rows: Sequence[Row]) -> str:
    """The versions that computed the rows, for a comment. A stored one could be any text."""
    versions = {re.sub(r"[^\w. ]", "", str(row.package_version or "before 1.0.0")) for row in rows}
    return f"computed by stock-thresholds {', '.join(sorted(versions))}"


def _markdown(rows: Sequence[Row]) -> str:
    (header, *body), notes = cells(rows)
    alignment = ["--:"] * len(header)
    lines = [f"| {' | '.join(line)} |" for line in (header, alignment, *body)]
    text = "\n".join([*lines, "", *(f"- {note}" for note in notes)]).replace("*", r"\*")
    return f"<!-- {_VERSION} -->\n<!-- {_origin(rows)} -->\n\n{text}\n"


def _latex(rows: Sequence[Row]) -> str:
    table, notes = cells(rows)
    header, *body = (" & ".join(line).replace("*", "$^*$") + r" \\" for line in table)
    lines = [
        f"% {_VERSION}",
        f"% {_origin(rows)}",
        rf"\begin{{tabular}}{{{'r' * len(table[0])}}}",
        r"\hline",
        header,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
        *(f"% {note}" for note in notes),
    ]
    return "\n".join(lines) + "\n"


def render(rows: Sequence[Row], format: str) -> str:
    """The rows as "csv", with every digit, or rounded as "markdown" or "latex"."""
    return {"csv": _csv, "markdown": _markdown, "latex": _latex}[format](rows)
