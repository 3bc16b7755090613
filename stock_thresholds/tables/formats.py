"""Rows as cells for people, and as CSV, Markdown and LaTeX."""

import csv
import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pyomo_models import InputError

from ..digits import rounded
from ..storage import FORMAT_VERSION, as_text
from .rows import Row

_SUFFIXES = {".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}
# New columns go last, so that older ones keep their places.
_COLUMNS = (
    *("units", "thresholds", "switches", "horizon", "ratio", "guarantee", "certified", "published"),
    *("differs", "adaptive", "exhaustive", "solver", "seed", "format_version", "ceiling"),
    *("share_of_ceiling", "solver_version", "at_most"),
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


def cells(rows: Sequence[Row]) -> tuple[list[list[str]], list[str]]:
    """A header and one line a row, without empty columns; and the notes that go below."""
    lines = [["K", "m", "switches", "computed", "less correction", "at least", "at most"]]
    lines[0] += ["paper", "adaptive", "ceiling", "share"]
    for row in rows:
        local = row.search is not None and not row.search.exhaustive
        lines.append(
            [
                str(row.units),
                str(row.thresholds),
                ",".join(map(str, row.switches)) + " (local)" * local,
                rounded(row.ratio),
                rounded(row.guarantee) if math.isfinite(row.problem.horizon) else "",
                rounded(row.certified),
                rounded(row.at_most, up=True),
                rounded(row.published, 4) + "*" * row.differs,
                rounded(row.adaptive, 4),
                rounded(row.ceiling, up=True),
                rounded(row.share_of_ceiling, 4),
            ]
        )
    columns = [column for column in zip(*lines, strict=True) if any(column[1:]) or not rows]
    notes = {
        "computed": "the best schedule found, rounded down; it can only be too high.",
        "less correction": "with a finite horizon M, only this is a guarantee.",
        "at least": "some rule with m thresholds promises this; certified, rounded down.",
        "at most": "no rule with m thresholds promises more; certified, rounded up.",
        "adaptive": "the published guarantee of a fully adaptive policy, against an LP.",
        "ceiling": "the most that any online policy can promise; computed, rounded up.",
        "share": "the computed guarantee over the ceiling, rounded down.",
    }
    shown = [f"{column[0]}: {notes[column[0]]}" for column in columns if column[0] in notes]
    if any(row.differs for row in rows):
        shown.append("*: our value does not round to the paper's figure.")
    if any("local" in line[2] for line in lines):
        shown.append("(local): the best vector of a local search; another may do better.")
    if any(row.guarantee is None for row in rows):
        shown.append("A custom word may miss the optimum, so its value is no guarantee.")
    return [list(line) for line in zip(*columns, strict=True)], shown


def record(row: Row) -> dict[str, Any]:
    """A row's single values, with every digit."""
    data = row.to_dict() | {
        "switches": row.switches,
        "exhaustive": row.search and row.search.exhaustive,
    }
    return {name: data[name] for name in _COLUMNS}


def _csv(rows: Sequence[Row]) -> str:
    stream = io.StringIO()
    writer = csv.DictWriter(stream, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    for row in rows:
        texts = {
            "switches": " ".join(map(str, row.switches)),
            "solver": as_text(row.solver),  # a solver object's name is the user's text
            "solver_version": as_text(row.solver_version or ""),
        }
        writer.writerow(record(row) | texts)
    return stream.getvalue()


def render(rows: Sequence[Row], format: str) -> str:
    """The rows as "csv", with every digit, or rounded as "markdown" or "latex"."""
    if format == "csv":
        return _csv(rows)
    (head, *body), notes = cells(rows)
    version = f"stock-thresholds/table, format version {FORMAT_VERSION}"
    if format == "markdown":
        lines = [f"| {' | '.join(line)} |" for line in (head, ["--:"] * len(head), *body)]
        text = "\n".join([*lines, "", *(f"- {note}" for note in notes)]).replace("*", r"\*")
        return f"<!-- {version} -->\n\n{text}\n"
    top, *rest = (" & ".join(line).replace("*", "$^*$") + r" \\" for line in (head, *body))
    lines = [rf"\begin{{tabular}}{{{'r' * len(head)}}}", r"\hline", top, r"\hline", *rest]
    ending = [r"\hline", r"\end{tabular}", *(f"% {note}" for note in notes)]
    return "\n".join([f"% {version}", *lines, *ending, ""])
