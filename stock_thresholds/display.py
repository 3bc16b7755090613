"""A result describes itself once, as blocks of cells, for a terminal and for a notebook."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, NamedTuple

from .errors import InputError


class Block(NamedTuple):
    """Lines of cells, the first of them a heading if `headed`, and sentences to go below."""

    lines: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    headed: bool = False


def listed(numbers: Iterable[float], form: str = ".5f") -> str:
    """Numbers on one line."""
    return ", ".join(format(number, form) for number in numbers) or "none"


def plain(label: str) -> str:
    """A user's text, with nothing that a terminal would obey."""
    return label if label.isprintable() else repr(label)


def text(*blocks: Block) -> str:
    """Aligned columns. They are never wrapped or cut, so no digit is lost."""
    parts = []
    for block in blocks:
        lines = [list(map(plain, line)) for line in block.lines]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        parts.append("\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines))
        parts.append("\n".join(map(plain, block.notes)))
    return "\n\n".join(filter(None, parts))


def _html(block: Block) -> str:
    def row(line: Sequence[str], tag: str) -> str:
        cells = (f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in line)
        return f"<tr>{''.join(cells)}</tr>"

    rows = [
        row(line, "th" if block.headed and not n else "td") for n, line in enumerate(block.lines)
    ]
    notes = [f"<p>{escape(note)}</p>" for note in block.notes]
    return "\n".join(["<table>", *rows, "</table>", *notes] if rows else notes)


class Shown:
    """Gives `describe`, and an HTML form for notebooks, to a class that has `_blocks`."""

    def _blocks(self) -> list[Block]:
        raise NotImplementedError

    def describe(self) -> str:
        """The text that the command line prints."""
        return text(*self._blocks())

    def _repr_html_(self) -> str:
        # The classes keep a notebook from reading a user's dollar signs as mathematics.
        body = "\n".join(map(_html, self._blocks()))
        return f'<div class="tex2jax_ignore mathjax_ignore">\n{body}\n</div>'


def frame(rows: Iterable[dict[str, Any]]) -> Any:
    """A pandas DataFrame of these records."""
    try:
        import pandas
    except ImportError:
        raise InputError("to_frame needs pandas: pip install pandas.") from None
    return pandas.DataFrame(list(rows))
