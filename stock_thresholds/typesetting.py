"""Blocks of our own words and figures as Markdown and LaTeX. No user's text gets here unclean."""

import re
from collections.abc import Iterable, Sequence

from .display import Block
from .errors import InputError
from .storage import FORMAT_VERSION

FORMATS = ("json", "csv", "markdown", "latex")
UNPROVED = "?"  # the mark of a figure that no certificate confirms

_LINES_OF_A_TABULAR = 56  # a page can break only between two
_SWITCHES_ON_A_LINE = 3  # of a longer vector, so that a table fits across a page


def checked_format(format: str) -> str:
    """Refuse an unknown format."""
    if format not in FORMATS:
        raise InputError(f"Unknown format {format!r}. Use {', '.join(FORMATS)}.")
    return format


def plain(text: str) -> str:
    """A name or a version without what could be markup. A stored one could be any text."""
    return re.sub(r"[^A-Za-z0-9_. ()]", "", text)


def origin(kind: str, versions: Iterable[str | None]) -> list[str]:
    """The comments that say what a text is, and which versions computed it."""
    names = sorted({plain(str(version or "before 1.0.0")) for version in versions})
    return [
        f"stock-thresholds/{kind}, format version {FORMAT_VERSION}",
        f"computed by stock-thresholds {', '.join(names)}",
    ]


def markdown(comments: Sequence[str], parts: Sequence[Block], notes: Sequence[str]) -> str:
    """Tables, each with a header, and their legend."""
    lines = [f"<!-- {comment} -->" for comment in comments]
    lines.append("")
    for header, *body in (part.lines for part in parts):
        alignment = ["--:"] * len(header)
        lines += [f"| {' | '.join(line)} |" for line in (header, alignment, *body)]
        lines.append("")
    lines += [f"- {note}" for note in notes]
    return "\n".join(lines).replace("*", r"\*") + "\n"


def _power_of_ten(number: re.Match[str]) -> str:
    power = f"10^{{{int(number['exponent'])}}}"
    if number["factor"] == "1":
        return power
    return rf"{number['factor']} \times {power}"


def _formula(found: re.Match[str]) -> str:
    return "$" + re.sub(r"(?P<factor>[\d.]+)e(?P<exponent>[+-]\d+)", _power_of_ten, found[0]) + "$"


def _in_latex(text: str) -> str:
    symbol = r"\b[KmM]\b( = [\d.e+-]*\d)?"
    scientific = r"[+-]?\b\d[\d.]*e[+-]\d+"
    text = re.sub(rf"\(s, M\)|{symbol}|{scientific}", _formula, text.replace("_", r"\_"))
    text = re.sub(r"^-", "$-$", text)
    # A mark takes no width after a figure, so that the digits stay in line.
    for mark, sign in (("*", "$^*$"), (UNPROVED, r"$^\dagger$")):
        text = text.replace(mark, sign if text.startswith(mark) else rf"\rlap{{{sign}}}")
    return text


def _broken(cell: str) -> list[str]:
    """A cell's lines. Several words, or many switches, go one below the other."""
    if "=" in cell:
        return [cell]
    lines = []
    for part in cell.replace("at ", "at~").split(" ", 1):
        pieces = re.split(r"(?<=\d,)", part)
        if len(pieces) <= _SWITCHES_ON_A_LINE + 1:
            lines.append(part)
            continue
        for first in range(0, len(pieces), _SWITCHES_ON_A_LINE):
            lines.append("".join(pieces[first : first + _SWITCHES_ON_A_LINE]))
    return lines


def _stacked(cell: str) -> str:
    lines = [_in_latex(line) for line in _broken(cell)]
    if len(lines) == 1:
        return lines[0]
    return r"\begin{tabular}[t]{@{}r@{}}" + r"\\".join(lines) + r"\end{tabular}"


def _pages(body: Sequence[Sequence[str]]) -> list[list[Sequence[str]]]:
    """The rows, in parts that are no taller than a page."""
    pages: list[list[Sequence[str]]] = []
    room = 0
    for cells in body:
        height = max(len(_broken(cell)) for cell in cells)
        if height > room:
            pages.append([])
            room = _LINES_OF_A_TABULAR
        pages[-1].append(cells)
        room -= height
    return pages


def _tabulars(part: Block) -> list[str]:
    def row(cells: Sequence[str]) -> str:
        return " & ".join(map(_stacked, cells)) + r" \\"

    header, *body = part.lines
    lines = []
    for page in _pages(body):
        lines.append(rf"\begin{{tabular}}{{{'r' * len(header)}}}")
        lines += [r"\hline", row(header), r"\hline", *map(row, page)]
        lines += [r"\hline", r"\end{tabular}\par\medskip"]
    return lines


def latex(
    comments: Sequence[str], parts: Sequence[Block], notes: Sequence[str], tight: bool = False
) -> str:
    """Tables and their legend, for the text or for a float. It needs no package."""
    size = r"\scriptsize\tabcolsep=2pt" if tight else r"\small\tabcolsep=3pt"
    lines = [f"% {comment}" for comment in comments]
    lines.append(rf"\par\begingroup\centering{size}")
    for part in parts:
        lines += _tabulars(part)
    lines.append(r"\raggedright\footnotesize")
    lines += [rf"{_in_latex(note)}\par" for note in notes]
    lines.append(r"\endgroup")
    return "\n".join(lines) + "\n"
