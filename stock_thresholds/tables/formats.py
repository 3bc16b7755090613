"""Rows as CSV, Markdown and LaTeX."""

import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from pyomo_models import InputError

from ..display import Block
from ..storage import FORMAT_VERSION, JsonObject, to_csv
from . import layouts
from .rows import Row

_SUFFIXES = {".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}
_VERSION = f"stock-thresholds/table, format version {FORMAT_VERSION}"
_ROWS_OF_A_TABULAR = 30  # a page can break only between two, and a row may take two lines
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


def _markdown(parts: Sequence[Block], notes: Sequence[str]) -> str:
    lines = []
    for header, *body in (part.lines for part in parts):
        alignment = ["--:"] * len(header)
        lines += [f"| {' | '.join(line)} |" for line in (header, alignment, *body)]
        lines.append("")
    lines += [f"- {note}" for note in notes]
    return "\n".join(lines).replace("*", r"\*") + "\n"


def _in_latex(text: str) -> str:
    """Our own words and figures; no user's text gets here."""
    text = re.sub(r"\b[KmM]\b( = [\d.e+]*\d)?", r"$\g<0>$", text)
    text = re.sub(r"^-", "$-$", text)
    # A mark takes no width after a figure, so that the digits stay in line.
    for mark, symbol in (("*", "$^*$"), (layouts.UNPROVED, r"$^\dagger$")):
        text = text.replace(mark, symbol if text.startswith(mark) else rf"\rlap{{{symbol}}}")
    return text


def _stacked(cell: str) -> str:
    """A cell of several words goes on two lines, so that the table fits across a page."""
    first, _, second = cell.replace("at ", "at~").partition(" ")
    if not second or "=" in cell:
        return cell
    return rf"\begin{{tabular}}[t]{{@{{}}r@{{}}}}{first}\\{second}\end{{tabular}}"


def _tabulars(part: Block) -> list[str]:
    header, *body = (
        " & ".join(_stacked(_in_latex(cell)) for cell in line) + r" \\" for line in part.lines
    )
    lines = []
    for first in range(0, len(body), _ROWS_OF_A_TABULAR):
        lines.append(rf"\begin{{tabular}}{{{'r' * len(part.lines[0])}}}")
        lines += [r"\hline", header, r"\hline", *body[first : first + _ROWS_OF_A_TABULAR]]
        lines += [r"\hline", r"\end{tabular}\par\medskip"]
    return lines


def _latex(parts: Sequence[Block], notes: Sequence[str], layout: str) -> str:
    """The table and its legend, for the text or for a float. It needs no package."""
    size = r"\small\tabcolsep=4pt" if layout == "grid" else r"\scriptsize\tabcolsep=2pt"
    lines = [rf"\par\begingroup\centering{size}"]
    for part in parts:
        lines += _tabulars(part)
    lines.append(r"\raggedright\footnotesize")
    lines += [rf"{_in_latex(note)}\par" for note in notes]
    lines.append(r"\endgroup")
    return "\n".join(lines) + "\n"


def render(rows: Sequence[Row], format: str, layout: str = "rows") -> str:
    """The rows as "csv", with every digit, or rounded as "markdown" or "latex"."""
    if format == "csv":
        return _csv(rows)
    *parts, legend = layouts.blocks(rows, layout)
    if format == "markdown":
        return f"<!-- {_VERSION} -->\n<!-- {_origin(rows)} -->\n\n{_markdown(parts, legend.notes)}"
    return f"% {_VERSION}\n% {_origin(rows)}\n{_latex(parts, legend.notes, layout)}"
