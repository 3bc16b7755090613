"""The one line that has the needed headings."""

import re
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...forecasts.description import Description
from ..cures import option
from ..sources.fare_names import price_in
from ..sources.grid import HEAD, Grid
from ..strict.selection import turned
from ..vocabulary import names_a_total, role_of, tells_time

# Where no column has the fares, the names of the classes may give them.
_LAYOUT_OF_SIDE = {"period": "periods-down", "value": "fares-down", "class": "fares-down"}
_SAMPLE = 3  # labels that show which edge has the periods; all are checked later
_CORNER = re.compile(r"[/\\]")  # as in "fare / days out", which names the side first


class Header(NamedTuple):
    """A row of a grid, which is turned if a class table runs across.

    `side` is the column that labels a wide table's rows.
    """

    grid: Grid
    row: int
    layout: str
    side: int | None = None


def _is_long(head: Grid, row: int, hints: Description) -> bool:
    top = head.rows([row])
    if hints.demand is not None:
        return top.find(hints.demand) is not None and top.find(hints.value or "") is not None
    roles = list(map(role_of, top.row(0)))
    if "demand" not in roles or not {"value", "class"}.intersection(roles):
        return False
    # "Sum of demand, fare" stands above the header of a pivot table.
    return row + 1 == len(head) or not role_of(head.text(row + 1, roles.index("demand")))


def _long_headers(head: Grid, hints: Description) -> list[Header]:
    if hints.layout not in (None, "long"):
        return []
    rows = range(min(len(head), HEAD))
    return [Header(head, row, "long") for row in rows if _is_long(head, row, hints)]


def _by_its_labels(head: Grid, row: int) -> str | None:
    """Under an unknown corner, one edge must have only fares, and the other only sure periods."""
    corner = head.text(row, 0)
    if role_of(corner) or tells_time(corner) or names_a_total(corner) or head.is_numeric(0)[row]:
        return None
    across = head.row(row)[1:]
    down = head.texts_down(0)[row + 1 :]
    for layout, fares, labels in (("periods-down", across, down), ("fares-down", down, across)):
        periods = [label for label in labels[:_SAMPLE] if not names_a_total(label)]
        if len(periods) > 1 and all(map(tells_time, periods)) and price_in(fares[0]):
            return layout
    return None


def _side(head: Grid, row: int, hints: Description) -> tuple[int, str] | None:
    """The heading that names the periods or the fares, and the layout that it means."""
    cells = head.row(row)
    roles = [None if cell in hints.fares else role_of(_CORNER.split(cell)[0]) for cell in cells]
    if hints.layout:
        wanted = [role for role, layout in _LAYOUT_OF_SIDE.items() if layout == hints.layout]
    elif "demand" in roles or {"period", "value"} <= set(roles):  # a long table lacks a heading
        return None
    else:
        wanted = list(_LAYOUT_OF_SIDE)
    for role in wanted:
        if role in roles:
            return roles.index(role), _LAYOUT_OF_SIDE[role]
    return None


def _wide_headers(head: Grid, hints: Description) -> list[Header]:
    if hints.layout == "long" or hints.demand is not None:
        return []
    widths = np.count_nonzero(head.codes[:HEAD], axis=1) + (head.codes[:HEAD, 0] == 0)
    texts = head.contents.labels_among(head.codes)
    shares = [code for code, text in texts.items() if text.endswith("%")]  # refused later, by name
    has_figures = np.count_nonzero(head.numeric | np.isin(head.codes, shares), axis=1) > 0
    is_data = np.asarray(head.numeric.all(axis=1))
    rows = [
        row
        for row in np.flatnonzero((widths > 1) & ~is_data[:HEAD]).tolist()
        # A title such as "Week, 12" is narrower than the table.
        if widths[row] >= np.median(widths[row:]) and has_figures[row + 1 : row + 3].any()
    ]
    found = []
    for row in rows:
        if side := _side(head, row, hints):
            found.append(Header(head, row, side[1], side[0]))
    if found or widths.max() < 2:
        return found
    if hints.layout:
        return [Header(head, int(widths.argmax()), hints.layout, side=0)]
    for row in rows:
        if layout := _by_its_labels(head, row):
            return [Header(head, row, layout, side=0)]
    return []


def _headers(grid: Grid, hints: Description) -> list[Header]:
    head = grid.rows(slice(HEAD + 2))
    head = head.rows(
        [n for n, line in enumerate(head.lines) if f"line {line}" not in hints.skip_rows]
    )
    if not len(head):
        return []
    found = _long_headers(head, hints)
    if not found and len(grid) <= HEAD:
        found = _long_headers(turned(grid).rows(slice(HEAD)), hints)
    return found or _wide_headers(head, hints)


def has_header(hints: Description, head: Grid) -> bool:
    """Whether the first rows of a grid hold a header."""
    return bool(_headers(head, hints))


def _no_header(grid: Grid, hints: Description) -> InputError:
    if not len(grid):
        return InputError("it is empty. Add the demand.")
    head = grid.rows(slice(HEAD))
    top = head.rows([int(np.count_nonzero(head.codes, axis=1).argmax())])
    if hints.demand is not None:
        return InputError(
            f"no line has the headings {hints.value!r} and {hints.demand!r}. "
            f"{top.place(0).capitalize()} starts {top.quoted(0)}. Correct --columns."
        )
    known = {role_of(heading): heading for heading in reversed(top.row(0))}
    period = known.get("period", "PERIOD")
    columns = option("columns", period, known.get("value", "FARE"), known.get("demand", "DEMAND"))
    if "demand" in known:
        return InputError(
            f"{top.place(0)}: no column is known as the fare. Add one, or name it: {columns}."
        )
    return InputError(
        f"no header is known, and {top.place(0)} starts {top.quoted(0)}. Name the columns: "
        f"{columns}. For a wide table, give --layout periods-down or --layout fares-down. "
        "Any other layout needs a --description."
    )


def the_header(grid: Grid, hints: Description) -> Header:
    """The header, or a refusal if there is none, or a second one that differs."""
    found = _headers(grid, hints)
    if not found:
        raise _no_header(grid, hints)
    first, *others = found
    head = first.grid
    for other in others:
        is_same = (head.codes[other.row] == head.codes[first.row]).all()
        is_row_of_fares = (first.layout, other.layout) == ("periods-down", "fares-down")
        if not (is_same or is_row_of_fares):
            cure = option("skip-rows", f"line {head.lines[other.row]}")
            raise InputError(
                f"{head.place(first.row)} and {head.place(other.row)} could each be the header. "
                f"Leave out the line that is none, as in {cure}. If it has a wide table's fares, "
                "give --layout periods-down. Two tables need two files."
            )
    return first
