"""Weigh the header's roles against the numbers, and refuse if two readings remain."""

import re
from itertools import islice

import numpy as np

from ...errors import InputError
from ..alternatives import Doubt, each_choice
from ..strict.fares import BROKEN, without_fares
from ..strict.selection import column as find_column
from ..vocabulary import SPREADS, Fit, Role, fit, says, tells_time, words
from .count_kinds import AS_SNAPSHOTS
from .draft import Draft
from .facts import Column, Reason
from .header import Layout, candidates
from .patterns import counting, is_revenue, timeless
from .wide_headers import CORNER_PARTS


def _candidates(draft: Draft, role: Role) -> list[Column]:
    return [draft.columns[n] for n in candidates(role, draft.top, draft.columns, draft.hints)]


def _without_revenue(draft: Draft, values: list[Column], periods: list[Column]) -> list[Column]:
    """Those of the value columns that are not another column times the demand."""
    demand = draft.numbers(draft.demand.index)
    prices = list(values)
    for value in values:
        amounts = draft.numbers(value.index)
        others = (c for c in draft.columns if c not in (value, draft.demand, *periods[:1]))
        factors = (c for c in others if is_revenue(amounts, draft.numbers(c.index), demand))
        price = next(factors, None)
        if price is None:
            continue
        prices.remove(value)
        if not prices:
            raise Doubt(
                f"{draft.top.place(0, value.index)}: {value.text!r} is {price.text!r} times the "
                "demand: revenue and no price.",
                draft.with_role(Role.VALUE, price),
            )
    return prices


def _refuse_tie(draft: Draft, role: Role, best_first: list[Column]) -> None:
    tied = [column for column in best_first if column.fits[role] == best_first[0].fits[role]]
    if len(tied) > 1:
        raise Doubt(
            f"{draft.top.place(0)}: {[column.text for column in tied]} could each be the {role}.",
            *(draft.with_role(role, column) for column in tied),
        )


def _has_one_label(draft: Draft, column: Column) -> bool:
    """Whether all rows with a value, but for totals, say the same in this column."""
    is_data = draft.body.is_numeric(draft.header.needed[0])
    data = draft.body.rows(np.flatnonzero(is_data))
    labels = (label for label in data.distinct(column.index).names if not says(label, "total"))
    return len(list(islice(labels, 2))) == 1


def drop_single_period(draft: Draft) -> None:
    """A column with one label is no period, as the date of a class table's departure is none.

    A table of nothing but that column, values and demand is still a forecast of one period.
    """
    period = draft.header.period
    if not draft.header.is_long or period is None or draft.is_ours or draft.hints.period:
        return
    shows_classes = draft.spare_columns() or draft.hints.spread or draft.hints.arrivals
    if shows_classes and not draft.lengths and _has_one_label(draft, draft.key):
        draft.header = draft.header._replace(period=None)
        draft.skip_column(period, Reason.ONE_LABEL)


def _settle_long(draft: Draft) -> None:
    if draft.hints.demand is not None:  # the user has named the columns
        if draft.hints.period:
            find_column(draft.top, draft.hints.period)
        return
    periods = _candidates(draft, Role.PERIOD)
    if draft.demand.is_rate:  # then "days" is the length of a period, and not its name
        periods = [column for column in periods if not column.says("perhaps length")] or periods
    periods = [column for column in periods if not _has_one_label(draft, column)] or periods[:1]
    values = _candidates(draft, Role.VALUE)
    if not draft.is_ours:
        values = _without_revenue(draft, values, periods)
    demands = _candidates(draft, Role.ARRIVALS)
    unconstrained = [c for c in demands if c.says("unconstrained") and draft.has_numbers(c)]
    demands = unconstrained or [column for column in demands if column not in values[:1]]
    draft.header = draft.header._replace(
        period=periods[0].index if periods else None,
        value=values[0].index if values else draft.header.value,
        demand=[demands[0].index],
    )
    _refuse_tie(draft, Role.PERIOD, periods)
    _refuse_tie(draft, Role.VALUE, values)
    _refuse_tie(draft, Role.ARRIVALS, demands)


def _may_be_swapped(draft: Draft, side: Column) -> bool:
    """Whether a wide table's values look like periods, and its periods could be values."""
    across = draft.top.numbers(draft.header.demand)[0]
    across = across[np.isfinite(across)]
    down = draft.numbers(side.index)
    down = down[np.isfinite(down)]
    if len(down) < max(len(draft.body) - 1, 2) or draft.hints.fares:
        return False
    if draft.header.layout == Layout.PERIODS_DOWN:
        if len(across) < 2 or counting(down):
            return False
        vague_corner = side.fits[Role.PERIOD] < Fit.NAME or "label" in side.text.lower()
        counts_up = counting(across) and down.min() > across.max()
        has_a_zero = across.min() == 0 < down.min()
        return bool(counts_up or (vague_corner and has_a_zero))
    if len(across) > 1:
        return counting(down) and not counting(across)
    corner_names_fares = any(fit(part, Role.VALUE) for part in CORNER_PARTS.split(side.text))
    shows_fares = draft.fare_names or draft.body.contents.currencies
    shows_periods = any(tells_time(draft.columns[n].text) for n in draft.header.demand)
    return not (corner_names_fares or shows_fares or shows_periods)


def _is_broken_fare(column: Column, side: Column) -> bool:
    """Whether a heading that is no fare was likely meant as one."""
    is_margin = column.index < side.index and not column.text
    if column is side or is_margin or column.says("total"):
        return False
    has_digit = re.search(r"\d", column.text)
    return bool(has_digit or BROKEN.fullmatch(column.text) or column.fits[Role.VALUE])


def _wide_demand(draft: Draft, side: Column) -> list[int]:
    """The columns of demand. One that looks like a broken fare stays, for the reader to refuse."""
    so_far = set(draft.header.demand)
    unfit = [*SPREADS, "revenue"]
    if draft.header.layout == Layout.FARES_DOWN:
        unfit += ["note", "class", "share"]
        columns = [column for column in draft.columns if column.index in so_far]
    else:
        headed = draft.columns[: np.flatnonzero(draft.top.codes[0])[-1] + 1]
        columns = [c for c in headed if c.index in so_far or _is_broken_fare(c, side)]
    return [column.index for column in columns if not column.says(*unfit)]


def _refuse_two_period_columns(draft: Draft, side: Column) -> None:
    level = side.fits[Role.PERIOD]
    if not level:
        return
    alike = [column for column in draft.columns if column.fits[Role.PERIOD] == level]
    rivals = [column.text for column in alike if not column.says("perhaps length")]
    if len(rivals) > 1:
        raise InputError(f"{draft.top.place(0)}: {rivals} could each be the period. Keep one.")


def _refuse_products_as_periods(draft: Draft, side: Column, across: list[Column]) -> None:
    if draft.header.layout == Layout.FARES_DOWN:
        labels = [column.text for column in across]
        suspect = timeless(labels) and side.fits[Role.PERIOD] < Fit.NAME
    else:
        labels = [side.text]
        suspect = side.says("product") and not side.fits[Role.PERIOD]
    if suspect:
        shown = ", ".join(map(repr, labels[:3]))
        as_periods = {"layout": draft.header.layout.value}
        raise Doubt(
            f"{draft.top.place(0)}: {shown} may name no periods, or snapshots by the days left. "
            "If they name products, give each a file.",
            {**as_periods, **AS_SNAPSHOTS},
            last_resort=[as_periods],
        )


def _refuse_swappable(draft: Draft, side: Column, across: list[Column]) -> None:
    if not _may_be_swapped(draft, side):
        return
    cause = f"{draft.top.place(0)}: the fares may run across or down the side."
    if any(column.price for column in across):
        raise Doubt(cause, *each_choice("layout", ["periods-down", "fares-down"]))
    if side.fits[Role.PERIOD] >= Fit.NAME:
        unpriced = without_fares([column.text for column in across])
        raise InputError(f"{cause} Down the side is {side.text!r}, and across {unpriced}")
    # Without prices in this header, the other way would take a row of demand for them.
    raise Doubt(cause, {"layout": "fares-down"})


def _settle_wide(draft: Draft) -> None:
    header = draft.header
    side = draft.key if header.value is None else draft.columns[header.value]
    across = [draft.columns[n] for n in header.demand]
    if header.layout == Layout.PERIODS_DOWN:
        _refuse_two_period_columns(draft, side)
    draft.header = header._replace(demand=_wide_demand(draft, side))
    if not draft.hints.layout:
        _refuse_products_as_periods(draft, side, across)
        _refuse_swappable(draft, side, across)


def _fare_demand_pairs(columns: list[Column]) -> int:
    """How many times a fare and a demand take turns, as in "fare Q, demand Q, fare B, demand B"."""
    stems = [re.sub(r"\d+", "", column.text) for column in columns]
    roles = Role.VALUE, Role.ARRIVALS
    turns = "".join(role[0] for stem in stems for role in roles if fit(stem, role))
    if not re.fullmatch(r"(va){2,}|(av){2,}", turns):
        return 0
    for role in roles:  # the headings of each role must share a word
        word_sets = [set(words(stem).split()) for stem in stems if fit(stem, role)]
        if not set.intersection(*word_sets):
            return 0
    return len(turns) // 2


def settle_roles(draft: Draft) -> None:
    """Fix which columns hold the periods, the values and the demand."""
    pairs = _fare_demand_pairs(draft.columns)
    if pairs and draft.hints.demand is None:
        raise InputError(
            f"{draft.top.place(0)} has {pairs} pairs of a fare and its demand. Save it in the long "
            "layout, with the columns period, value and arrivals and a row for each pair."
        )
    if draft.header.is_long:
        _settle_long(draft)
    else:
        _settle_wide(draft)
