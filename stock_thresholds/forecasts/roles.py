"""Step 3, roles: which cells are periods, values and demand. Numbers count beside headings."""

import re
from typing import Any, NamedTuple

import numpy as np

from pyomo_models import InputError

from .account import Options
from .amounts import price_in, readings
from .counts import check_fare_words
from .forecast import MAX_VALUES
from .grid import Grid
from .vocabulary import fit, says, shape

ROLES = ("period", "value", "arrivals")
CURE = "Rename the columns period, value and arrivals, or name them (--columns)."
_BROKEN_VALUE = re.compile(r"(?i)\d|^(|#.*|-+|nan|n/?a|null|none|-?inf(inity)?)$")


class Header(NamedTuple):
    """Column numbers. The layout is "long", or "periods-down" or "fares-down" with `across`.

    A `doubtful` header has rows below it that do not fit.
    """

    layout: str
    period: int | None = None
    value: int | None = None
    arrivals: int | None = None
    across: tuple[int, ...] = ()
    doubtful: bool = False
    period_name: str | None = None

    @property
    def key(self) -> int:
        """The column that labels a row."""
        return self.period or 0

    @property
    def needed(self) -> list[int]:
        """The columns that hold numbers."""
        return [n for n in (self.value, self.arrivals, *self.across) if n is not None]


def booking_log(evidence: str) -> InputError:
    """The refusal of a list of sales."""
    return InputError(
        f"it looks like a booking log, one row a sale: {evidence}. A forecast has the expected "
        "demand by period and value; docs/forecasts.md shows how to make one from a log. "
        "If it is a forecast, confirm that (--counts per-period)."
    )


def _candidates(names: list[str], role: str, options: Options) -> list[int]:
    """The columns that may have a role, best first."""
    if options.columns:
        given = " ".join(str(options.columns[ROLES.index(role)]).split()).casefold()
        return [n for n, name in enumerate(names) if given and name.casefold() == given]
    fits = [fit(name, role) for name in names]
    return sorted(np.flatnonzero(fits).tolist(), key=lambda n: -fits[n])


def heading_price(name: str) -> str | None:
    """The value that a heading states, as text."""
    worded = re.fullmatch(r"([^\W\d]+)[ _=:]*([\d.,]+)", name)
    if readings(name)[0]:
        return name
    return worded[2] if worded and fit(worded[1], "value") else price_in(name)


def price_codes(grid: Grid, row: Any, column: Any, options: Options) -> Any:
    """The codes of these cells, with "Y ($400)" replaced by its amount."""
    codes = grid.codes[row, column]
    table = np.arange(len(grid.amounts.contents))
    worded = np.unique(codes[~grid.amounts.numeric[codes]])[:MAX_VALUES]
    prices = {}
    for code in worded:
        name = " ".join(str(grid.amounts.contents[code]).split())
        if (price := heading_price(name)) and not says(name, "total"):
            check_fare_words(name, options.counts)
            prices[code] = price
    table[list(prices)] = grid.amounts.add(list(prices.values()))
    return table[codes]


def _fares_run_down(head: Grid, row: int, below: Grid, side: int) -> bool:
    """Whether column `side` holds the fares, and the headings after it are periods."""
    names = head.row(row)
    fares = [price for r in range(len(below)) if (price := heading_price(below.text(r, side)))]
    after = [name for name in names[side + 1 :] if name]
    timely = sum("#" in shape(name) for name in after)
    if 2 * len(fares) < len(below) or timely < max(len(after) / 2, 2):
        return False
    if heading_price(names[side]):
        return False  # this is a row of data
    if len(parts := re.split(r"[/\\|]", names[side])) == 2 and fit(parts[0], "value"):
        return True  # a corner such as "fare / week" names the side first
    if any(fit(name, "period") for name in names if name != names[side] and "#" not in shape(name)):
        return False
    neighbours = [head.text(r, 0) for r in (row - 1, row + 1) if 0 <= r < len(head)]
    if all(map(heading_price, after)) and any(fit(name, "period") for name in neighbours):
        return False  # this is the row of fares, next to the name of the periods
    money = any(readings(price)[1] for price in fares)
    return bool(fit(names[side], "value") or money or not any(map(heading_price, after)))


def _unknown_corner(head: Grid, row: int, below: Grid, priced: tuple[int, ...]) -> bool:
    """A first row of data looks like a header too, so without a known corner it needs evidence."""
    names, numbers = head.row(row), head.amounts.under(".")
    cells = numbers[below.codes[:, priced]]
    if len(priced) < max(len(names) - 2, 2) or np.isnan(cells).all():
        return False
    if any(names[n] != heading_price(names[n]) or readings(names[n])[1] for n in priced):
        return True
    numbered = ["#" in shape(name) for name in (below.text(r, 0) for r in range(len(below)))]
    larger = (numbers[head.codes[row, priced]] > np.nanmedian(cells)).all()
    return bool(larger and "#" not in shape(names[0]) and np.mean(numbered) > 0.5)


def _wide(head: Grid, row: int, options: Options) -> Header | None:
    names, below = head.row(row), head.rows(slice(row + 1, None))
    below = below.rows(below.codes[:, 1:].any(axis=1))
    priced = tuple(n for n, name in enumerate(names) if n and heading_price(name))
    periods, values = (_candidates(names, role, options) for role in ROLES[:2])
    side = next((n for n in values if n not in priced), 0)
    after = tuple(n for n in range(side + 1, len(names)) if names[n])
    fitting = below.numeric[:, after].any()
    down = not options.layout and fitting and _fares_run_down(head, row, below, side)
    if after and (down or options.layout == "fares-down"):
        return Header("fares-down", value=side, across=after, doubtful=not fitting)
    named = periods or values[:1] == [0] or (not names[0] and len(priced) >= len(after) - 1)
    if priced and (named or options.layout or _unknown_corner(head, row, below, priced)):
        period = periods[0] if periods else 0
        return Header("periods-down", period, across=priced, doubtful=not (named and fitting))
    return None


def header(head: Grid, row: int, options: Options) -> Header | None:
    """How this row would head a table, if it can. `settled` then weighs the evidence."""
    names = head.row(row)
    period, value, arrivals = (_candidates(names, role, options) for role in ROLES)
    if value and (others := [n for n in arrivals if n != value[0]]) and not options.layout:
        fitting = head.rows(slice(row + 1, row + 9)).numeric[:, [value[0], others[0]]].all(axis=1)
        doubtful = fitting.sum() < len(fitting) / 3 or not len(fitting)
        if sum(bool(heading_price(name)) for name in names) < 2 or period:
            return Header("long", period[0] if period else None, value[0], others[0], (), doubtful)
    return None if options.columns else _wide(head, row, options)


def is_product(whole: Any, price: Any, demand: Any) -> bool:
    """Whether a column is price times demand, up to rounding and a common factor."""
    known = np.isfinite(whole * price * demand)
    whole, product, demand = whole[known], (price * demand)[known], demand[known]
    sold = (product > 0) & (whole > 0)
    if not sold.any() or (demand[sold] == 1).all():
        return False
    varied = sold.sum() > 3 and demand[sold].max() > 1.5 * demand[sold].min()
    factor = np.median(whole[sold] / product[sold]) if varied else 1.0
    close = abs(whole - factor * product) <= 0.03 * whole + 0.01 * np.median(whole[sold])
    return bool(close.mean() >= 0.9)


def _settled_long(found: Header, top: Grid, body: Grid, options: Options) -> Header:
    names, numbers = top.row(0), body.amounts.under(options.decimal or ".")
    period, value, arrivals = (_candidates(names, role, options) for role in ROLES)
    if options.columns and options.columns[0] and not period:
        raise InputError(
            f"{top.place(0)} has no column {options.columns[0]!r}. Choose from {names}."
        )
    sample = body.rows(slice(2000))
    demand = numbers[sample.codes[:, found.arrivals]]
    for n in [] if options.columns else list(value):
        others = [o for o in range(len(names)) if o not in (n, found.arrivals, *period[:1])]
        own = numbers[sample.codes[:, n]]
        for other in others:
            if n in value and is_product(own, numbers[sample.codes[:, other]], demand):
                value.remove(n)
                if not value:
                    raise InputError(
                        f"{top.place(0, n)}: {names[n]!r} is {names[other]!r} times the demand, so "
                        f"it is revenue and no price. {CURE}"
                    )
    for role, places in zip(ROLES, (period, value, arrivals), strict=True):
        tied = [names[n] for n in places if fit(names[n], role) == fit(names[places[0]], role)]
        if len(tied) > 1:
            raise InputError(f"{top.place(0)}: {tied} could each be the {role}. {CURE}")
    return found._replace(value=value[0])


def settled(found: Header, top: Grid, body: Grid, options: Options) -> Header:
    """The header's roles once the numbers are heard, or a refusal if two readings remain."""
    if found.layout == "long":
        return _settled_long(found, top, body, options)
    if found.layout == "fares-down":
        return found
    names, side = top.row(0), found.key
    rivals = [name for name in names if fit(name, "period") == fit(names[side], "period") > 0]
    if len(rivals) > 1:
        raise InputError(f"{top.place(0)}: {rivals} could each be the period. Keep one.")
    for n, name in enumerate(names[: np.flatnonzero(top.codes[0])[-1] + 1]):
        taken = n in (side, *found.across) or (n < side and not name) or says(name, "total")
        if not taken and (_BROKEN_VALUE.search(name) or fit(name, "value")):
            raise InputError(
                f"{top.place(0, n)}: the heading {name!r} is no plain value. Write 120."
            )
    return found
