"""A table's cells for people: a row for each entry, or a grid like the paper's."""

import math
from collections.abc import Callable, Sequence
from itertools import product

from pyomo_models import InputError

from ..digits import nearest, rounded
from ..display import Block, with_commas
from ..typesetting import UNPROVED
from .rows import Row

_GRID_DIGITS = 4  # as in the paper
_GRID_COLUMNS = 8  # as in the paper; more would not fit across a page
# How computed figures may be rounded, and how a legend says so.
_ROUNDINGS: dict[str, Callable[..., str]] = {"down": rounded, "nearest": nearest}
_ROUNDED = {"down": "rounded down", "nearest": "rounded to the nearest"}


def _is_local(row: Row) -> bool:
    return row.search is not None and not row.search.exhaustive


def _is_borrowed(row: Row) -> bool:
    return row.at_least_switches not in (None, row.switches)


def _at_least(row: Row) -> str:
    if _is_borrowed(row):
        return f"{rounded(row.at_least)} ({with_commas(row.at_least_switches or ())})"
    return rounded(row.at_least)


def _line(row: Row, round: str) -> list[str]:
    computed = _ROUNDINGS[round]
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
        computed(row.ratio),
        computed(row.guarantee) if math.isfinite(row.problem.horizon) else "",
        _at_least(row),
        rounded(row.at_most_fixed, up=True),
        rounded(row.at_most, up=True),
        published,
        rounded(row.adaptive, 4),
        rounded(row.ceiling, up=True),
        computed(row.share_of_ceiling, 4),
    ]


def _brackets(rows: Sequence[Row]) -> Block:
    lines = [["K", "m", "at least, fixed", "at most, fixed", "at least, free", "at most, free"]]
    for row in rows:
        fixed = rounded(row.at_least_fixed), rounded(row.at_most_fixed, up=True)
        free = rounded(row.at_least_free), rounded(row.at_most, up=True)
        lines.append([str(row.units), str(row.thresholds), *fixed, *free])
    return Block(lines, headed=True)


def _as_rows(rows: Sequence[Row], round: str) -> list[Block]:
    """A header and one line a row, without empty columns; and the notes that go below."""
    header = ["K", "m", "switches", "computed", "less correction", "at least"]
    header += ["at most, fixed", "at most, free", "paper", "adaptive", "ceiling", "share"]
    lines = [header, *(_line(row, round) for row in rows)]
    columns = [column for column in zip(*lines, strict=True) if any(column[1:]) or not rows]
    notes = {
        "computed": f"the best schedule found, {_ROUNDED[round]}; it can be too high.",
        "less correction": "with a finite horizon M, only this is a guarantee.",
        "at least": "m thresholds with these switches promise this; certified, rounded down.",
        "at most, fixed": "no switches fixed in advance promise more; certified, rounded up.",
        "at most, free": "the same for switches chosen for each instance. Both can be loose.",
        "paper": "the published figure, which is rounded to the nearest.",
        "adaptive": "the published guarantee of a fully adaptive policy, against an LP.",
        "ceiling": "the most that any online policy can promise; computed, rounded up.",
        "share": f"the computed guarantee over the ceiling, {_ROUNDED[round]}.",
    }
    shown = [f"{column[0]}: {notes[column[0]]}" for column in columns if column[0] in notes]
    if any(map(_is_borrowed, rows)):
        shown.append("Switches in brackets: that figure is certified for them, and not the row's.")
    if any(row.differs for row in rows):
        shown.append("*: our value does not round to the paper's figure.")
    if any(map(_is_local, rows)):
        shown.append("(local): the best vector of a local search; another may do better.")
    shown += _no_guarantee_notes(rows)
    parts = [Block(list(zip(*columns, strict=True)), headed=True)]
    if laddered := [row for row in rows if row.is_beaten_by_a_ladder]:
        parts.append(_brackets(laddered))
        shown.append(
            "The second table: mixtures on a ladder prove more than the guarantee, for the best "
            "switches fixed in advance, or for free ones; certified, rounded outwards."
        )
    return [*parts, Block([], shown)]


def _no_guarantee_notes(rows: Sequence[Row]) -> list[str]:
    notes = []
    if any(row.guarantee is not None and row.guarantee <= 0 for row in rows):
        notes.append("A negative figure means that so small an M gives no guarantee. Raise M.")
    if any(row.guarantee is None for row in rows):
        notes.append("A custom word may miss the optimum, so its value is no guarantee.")
    return notes


def _guarantee_cell(row: Row, round: str) -> str:
    if not row.is_proved:
        return _ROUNDINGS[round](row.guarantee, _GRID_DIGITS) + UNPROVED
    if round == "down":
        return rounded(row.at_least, _GRID_DIGITS)
    return nearest(row.guarantee, _GRID_DIGITS)


def _ratio_cell(row: Row, round: str) -> str:
    return _ROUNDINGS[round](row.ratio, _GRID_DIGITS) + UNPROVED


def _horizon(rows: Sequence[Row]) -> float:
    return min((row.problem.horizon for row in rows), default=math.inf)


def _grid_notes(rows: Sequence[Row], round: str) -> list[str]:
    notes = [
        "The share of the prophet's value that m thresholds guarantee with K units, for the best "
        f"switches found. Every figure is {_ROUNDED[round]}."
    ]
    if any(row.is_proved for row in rows):
        meaning = "a certified lower bound"
        if round == "nearest":
            meaning = "computed, and confirmed by a certificate to within 0.0001 before rounding"
        notes.append(f"A figure without a mark is {meaning}.")
    if not all(row.is_proved for row in rows):
        notes.append(f"{UNPROVED}: computed and not proved; it can be too high.")
    if math.isfinite(_horizon(rows)):
        notes.append(
            f"The horizon is M = {_horizon(rows):g}, and its correction is taken off, except in "
            "the rows of PoisOPTRe(s, M). Those are no guarantees."
        )
    return [*notes, *_no_guarantee_notes(rows)]


def _as_grid(rows: Sequence[Row], round: str) -> list[Block]:
    """K across and m down, in as many parts as it takes."""
    by_entry = {(row.units, row.thresholds): row for row in rows}
    all_units = sorted({row.units for row in rows})
    kinds = {"": _guarantee_cell}
    if math.isfinite(_horizon(rows)):
        kinds = {"PoisOPTRe, ": _ratio_cell, **kinds}
    parts = []
    for first in range(0, len(all_units), _GRID_COLUMNS):
        units = all_units[first : first + _GRID_COLUMNS]
        counts = sorted({row.thresholds for row in rows if row.units in units})
        lines = [["K", *map(str, units)]]
        for (label, cell), m in product(kinds.items(), counts):
            cells = (cell(by_entry[k, m], round) if (k, m) in by_entry else "" for k in units)
            lines.append([f"{label}m = {m}", *cells])
        parts.append(Block(lines, headed=True))
    return [*parts, Block([], _grid_notes(rows, round))]


_LAYOUTS = {"rows": _as_rows, "grid": _as_grid}


def check_layout(layout: str, round: str) -> None:
    """Refuse an unknown layout or rounding."""
    if layout not in list(_LAYOUTS):
        raise InputError(f"The layout must be {' or '.join(_LAYOUTS)}, not {layout!r}.")
    if round not in list(_ROUNDINGS):
        raise InputError(f"The rounding must be {' or '.join(_ROUNDINGS)}, not {round!r}.")


def blocks(rows: Sequence[Row], layout: str = "rows", round: str = "down") -> list[Block]:
    """The parts of a table, each with a header; the last block has the notes."""
    return _LAYOUTS[layout](rows, round)
