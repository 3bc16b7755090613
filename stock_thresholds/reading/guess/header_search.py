"""Guess which row is the header, and where periods, values and demand stand."""

import re
from typing import Any, NamedTuple

import numpy as np

from ...forecasts.description import Description
from ..sources.amounts import price_in, readings
from ..sources.grid import HEAD, Grid
from ..strict.selection import turned
from ..vocabulary import ROLES, fit, numbered, says, tells_time, without

COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#+$)|//|[;%]")  # but no spreadsheet error
SAMPLE = 8  # rows below a header that show whether it fits
_FITTING = 1 / 3  # of them must, since a pivot table puts subtotals and labels in between


class Header(NamedTuple):
    """A row of the grid and its columns' numbers. Below a `doubtful` one, the rows do not fit."""

    row: int
    layout: str
    period: int | None
    value: int | None
    demand: tuple[int, ...]
    doubtful: bool = False

    @property
    def keys(self) -> list[int]:
        """The columns that label a row."""
        return [n for n in (self.period, self.value) if n is not None]

    @property
    def needed(self) -> list[int]:
        """The columns that hold numbers."""
        return [n for n in (self.value, *self.demand) if n is not None]


def counting(numbers: Any) -> bool:
    """Whether these are 1, 2, 3, ... in either direction, as periods and class numbers are."""
    return len(numbers) > 1 and min(numbers) in (0, 1) and set(np.diff(numbers)) in ({1}, {-1})


def candidates(top: Grid, role: str, hints: Description) -> list[int]:
    """The columns that may have a role, best first."""
    if hints.demand is not None:
        found = top.find((hints.period, hints.value, hints.demand)[ROLES.index(role)] or "")
        return [] if found is None else [found]
    fits = [fit(name, role) for name in top.row(0)]
    return sorted(np.flatnonzero(fits).tolist(), key=lambda n: -fits[n])


def paired_fares(names: list[str], hints: Description) -> dict[str, float]:
    """The user's fares, and those of headings like "80 mean" that have a twin like "80 sd"."""
    given = {name.casefold(): fare for name, fare in hints.fares.items()}
    twins = {
        without(name, "deviation", "variance")
        for name in names
        if says(name, "deviation", "variance")
    }
    found = {}
    for name in (name for name in names if says(name, "mean") and without(name, "mean") in twins):
        rest = " ".join(part for part in re.split(r"[\s_]+", name) if not says(part, "mean"))
        amounts = set(readings(price_in(rest) or "")[0].values())
        if rest.casefold() in given or len(amounts) == 1:
            found[name] = given[rest.casefold()] if rest.casefold() in given else amounts.pop()
    return found | dict(hints.fares)


def _has_money(names: list[str]) -> bool:
    return any(readings(price_in(name) or "")[1] for name in names)


def _fares_run_down(
    head: Grid, row: int, below: Grid, side: int, after: list[str], known: set[str]
) -> bool:
    """Whether column `side` holds the fares, and the headings `after` are periods."""
    names, corner = head.row(row), head.text(row, side)
    sides = [below.text(r, side) for r in range(len(below))]
    fares = [name for name in sides if price_in(name) or name.casefold() in known]
    most = 2 * len(fares) >= len(below) and sum(map(numbered, after)) >= max(len(after) / 2, 2)
    if not most or price_in(corner) or known & set(map(str.casefold, after)):
        return False
    if len(parts := re.split(r"[/\\|]", corner)) == 2 and fit(parts[0], "value"):
        return True  # a corner such as "fare / week" names the side first
    if any(fit(name, "period") for name in names if name != corner and not numbered(name)):
        return False
    beside = [
        r for r in (row - 1, row + 1) if 0 <= r < len(head) and fit(head.text(r, 0), "period")
    ]
    if all(map(price_in, after)) and beside:
        # Either this is the row of fares, next to the name of the periods; or that is a title.
        across, down = head.rows([row]).numbers(slice(side + 1, None)), below.numbers(side)
        titled = beside == [row - 1] and not head.codes[row - 1, 1:].any()
        return bool(titled and (across == 0).any() and (down > 0).all() and not counting(down))
    if _has_money(fares) != _has_money(after):
        return _has_money(fares)
    return bool(fit(corner, "value") or _has_money(fares) or not any(map(price_in, after)))


def _unknown_corner(top: Grid, below: Grid, priced: list[int]) -> bool:
    """A first row of data looks like a header too, so without a known corner it needs evidence."""
    names, counts = top.row(0), below.numbers(priced)
    if len(priced) < max(len(names) - 2, 2) or np.isnan(counts).all():
        return False
    if any(names[n] != price_in(names[n]) or readings(names[n])[1] for n in priced):
        return True
    series = np.mean([numbered(below.text(r, 0)) for r in range(len(below))]) > 0.5
    return bool(
        series and not numbered(names[0]) and (top.numbers(priced) > np.nanmedian(counts)).all()
    )


def _wide(head: Grid, row: int, hints: Description) -> Header | None:
    top, below = head.rows([row]), head.rows(slice(row + 1, None))
    names, below = top.row(0), below.rows(below.codes[:, 1:].any(axis=1))
    known = set(map(str.casefold, paired_fares(names, hints)))
    priced = [
        n for n, name in enumerate(names) if n and (price_in(name) or name.casefold() in known)
    ]
    periods, values = (candidates(top, role, hints) for role in ROLES[:2])
    side = next((n for n in values if n not in priced), 0)
    after = [n for n in range(side + 1, len(names)) if names[n]]
    if side and not any(numbered(names[n]) for n in after):  # the fare column comes last
        after = [n for n in range(side) if numbered(names[n])] or after
    fitting = below.numeric[:, after].any()
    down = (
        not hints.layout
        and fitting
        and _fares_run_down(head, row, below, side, [names[n] for n in after], known)
    )
    if after and (down or hints.layout == "fares-down"):
        return Header(row, "fares-down", None, side, tuple(after), not fitting)
    named = periods or values[:1] == [0] or (not names[0] and len(priced) >= len(after) - 1)
    if priced and (named or hints.layout or _unknown_corner(top, below, priced)):
        period = next(iter(periods), 0)
        return Header(row, "periods-down", period, None, tuple(priced), not (named and fitting))
    return None


def _header(head: Grid, row: int, hints: Description) -> Header | None:
    """How this row would head a table, if it can."""
    top, below = head.rows([row]), head.rows(slice(row + 1, row + 1 + SAMPLE))
    period, value, demand = (candidates(top, role, hints) for role in ROLES)
    if hints.demand is None and not value and len(below):  # "Y ($400)", or a class in --fares
        known = set(map(str.casefold, hints.fares))
        firsts = enumerate(below.row(0))
        value = [
            n
            for n, cell in firsts
            if says(top.text(0, n), "class")
            and (cell.casefold() in known or price_in(cell) not in (None, cell))
        ]
    demand = [n for n in demand if n not in value[:1]]
    if value and demand and hints.layout in (None, "long"):
        fitting = below.numeric[:, demand[0]] & (below.codes[:, value[0]] > 0)
        if period or sum(bool(price_in(name)) for name in top.row(0)) < 2:
            doubtful = not len(below) or fitting.mean() < _FITTING
            return Header(row, "long", next(iter(period), None), value[0], (demand[0],), doubtful)
    return None if hints.demand is not None or hints.layout == "long" else _wide(head, row, hints)


def best_header(grid: Grid, hints: Description) -> tuple[Grid, Header] | None:
    """The likeliest header, with the grid, which is turned if a class table runs across."""
    head = grid.rows(slice(HEAD + SAMPLE))
    found = [own for row in range(min(len(head), HEAD)) if (own := _header(head, row, hints))]
    is_long = any(own.layout == "long" and not own.doubtful for own in found)
    if 1 < len(grid) <= HEAD and not grid.turned and not is_long:
        names = [grid.text(row, 0) for row in np.flatnonzero(grid.numeric[:, 1:].any(axis=1))]
        if all(any(fit(name, role) for name in names) for role in ROLES[1:]):
            return best_header(turned(grid), hints)

    def rank(own: Header) -> tuple[Any, ...]:
        # A title such as "Week, 12" can pass for a wide header, but is a narrow one.
        comment = bool(COMMENT.match(head.text(own.row, 0)))
        return own.doubtful, comment, own.layout != "long", -len(own.demand), own.row

    return (grid, min(found, key=rank)) if found else None


def timeless(labels: list[str]) -> bool:
    """Whether these are names such as "XY205" or "p90", rather than "step 1, step 2"."""
    labels = [label for label in labels if numbered(label) and not says(label, "total")]
    if any(says(label, "product", "class") and not tells_time(label) for label in labels):
        return True
    named = [re.match(r"[^\W\d]\D*(\d+)", label) for label in labels]
    if not labels or not all(named) or any(map(tells_time, labels)):
        return False
    return not counting([float(match[1]) for match in named if match])
