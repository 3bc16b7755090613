"""A result describes itself once, as blocks of cells, for a terminal and for a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, NamedTuple

from .errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

# In each cell, since a page that shows a notebook may have no style for tables.
_CELL = "text-align: left; vertical-align: top; padding: 0.2em 1.2em 0.2em 0"


class Block(NamedTuple):
    """Lines of cells, the first of them a heading if `headed`, and sentences to go below."""

    lines: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    headed: bool = False


def listed(numbers: Iterable[float], form: str = ".5f") -> str:
    """Numbers on one line."""
    return ", ".join(format(number, form) for number in numbers) or "none"


def counted(count: int, noun: str) -> str:
    """Such as "1 unit" or "3 units"."""
    return f"{count} {noun}s" if count > 1 else f"{count} {noun}"


def with_commas(switches: Iterable[int]) -> str:
    """Switches as the command line takes them, like "8,2,1"."""
    return ",".join(map(str, switches))


def solver_text(name: str, version: str | None) -> str:
    """The solver that ran, like "cyipopt (IPOPT 3.14.19)"."""
    return f"{name} ({version})" if version else name


def one_line(text: str) -> str:
    """The text with single spaces, and no line breaks."""
    return " ".join(text.split())


def _printable(label: str) -> str:
    """A user's text, with nothing that a terminal would obey."""
    return label if label.isprintable() else repr(label)


def _aligned(block: Block) -> str:
    lines = [[_printable(cell) for cell in line] for line in block.lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    padded = ("  ".join(map(str.ljust, line, widths)) for line in lines)
    return "\n".join(line.rstrip() for line in padded)


def text(*blocks: Block) -> str:
    """Aligned columns. They are never wrapped or cut, so no digit is lost."""
    parts = []
    for block in blocks:
        parts.append(_aligned(block))
        parts.append("\n".join(map(_printable, block.notes)))
    return "\n\n".join(part for part in parts if part)


def _html_cell(tag: str, cell: str) -> str:
    style = _CELL
    if " " not in cell:  # a browser would break 1.0e-07 at its dash
        style += "; white-space: nowrap"
    return f'<{tag} style="{style}">{escape(cell)}</{tag}>'


def _html(block: Block) -> str:
    notes = [f"<p>{escape(note)}</p>" for note in block.notes]
    if not block.lines:
        return "\n".join(notes)
    rows = []
    for number, line in enumerate(block.lines):
        tag = "th" if block.headed and number == 0 else "td"
        cells = (_html_cell(tag, cell) for cell in line)
        rows.append(f"<tr>{''.join(cells)}</tr>")
    return "\n".join(['<table style="margin-bottom: 1em">', *rows, "</table>", *notes])


class Shown:
    """Gives `describe`, and an HTML form for notebooks, to a class that has `_blocks`."""

    def _blocks(self) -> list[Block]:
        raise NotImplementedError

    def describe(self) -> str:
        """The result in words.

        Returns
        -------
        str
            The text that the command line prints.
        """
        return text(*self._blocks())

    def _repr_html_(self) -> str:
        # The classes keep a notebook from reading a user's dollar signs as mathematics.
        body = "\n".join(map(_html, self._blocks()))
        return f'<div class="tex2jax_ignore mathjax_ignore">\n{body}\n</div>'


def frame(rows: Iterable[Mapping[str, object]]) -> "DataFrame":
    """A pandas DataFrame of these records."""
    try:
        import pandas
    except ImportError:
        raise InputError("to_frame needs pandas: pip install pandas.") from None
    return pandas.DataFrame(list(rows))
