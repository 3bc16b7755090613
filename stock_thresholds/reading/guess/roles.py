"""Weigh the header's roles against the numbers, and account for every other column."""

import re
from typing import Any

import numpy as np

from ...errors import InputError
from ...forecasts.account import SHOWN, Doubt, Options, each
from ..sources.amounts import price_in
from ..sources.grid import Grid
from ..strict.reader import BROKEN, without_fares
from ..strict.selection import column
from ..vocabulary import NAME, ROLES, fit, is_rate, numbered, says, tells_time, words
from .draft import Draft
from .header_search import candidates, counting, timeless
from .unknown_headings import booking_log

_ROWS = 2000  # enough to tell what a column is
_ROUNDED = 0.03  # how far a product of rounded numbers may be off
_MOST = 0.9  # of the rows must fit, since a few may be totals or typos
_FEW, _VARIED = 4, 1.5  # with fewer rows, or demand more even than this, any common factor fits
_ID = 1000  # no count is this large on every row, but a booking's number is
_PARTY = 2  # the median size of one booking, at most
_LOG = 8  # rows that must all count 1 before that is no chance
_OFFERED = 4  # products that a refusal tries
_UNITS = ("hour", "day", "week", "month")


def _is_product(whole: Any, price: Any, demand: Any) -> bool:
    """Whether a column is price times demand, up to rounding and a common factor."""
    known = np.flatnonzero(np.isfinite(whole * price * demand))[:_ROWS]
    whole, product, demand = whole[known], (price * demand)[known], demand[known]
    sold = (product > 0) & (whole > 0)
    if not sold.any() or (demand[sold] == 1).all():
        return False
    varied = sold.sum() >= _FEW and demand[sold].max() > _VARIED * demand[sold].min()
    factor = np.median(whole[sold] / product[sold]) if varied else 1.0
    close = abs(whole - factor * product) <= _ROUNDED * (whole + np.median(whole[sold]) / 3)
    return bool(close.mean() >= _MOST)


def repeated(body: Grid, columns: list[int]) -> int:
    """How many rows repeat an earlier one in these columns."""
    key = np.zeros(len(body), np.int64)
    for n in columns:
        key = np.unique(key * len(body.amounts.contents) + body.codes[:, n], return_inverse=True)[1]
    return len(body) - 1 - int(key.max(initial=-1))


def with_role(draft: Draft, role: str, n: int) -> Options:
    """The option that gives column n this role in a long table."""
    header, names = draft.header, draft.top.headings()
    places = {"period": header.period, "value": header.value, "arrivals": header.demand[0], role: n}
    return {"columns": tuple("" if own is None else names[own] for own in places.values())}


def _settle_long(draft: Draft) -> None:
    top, hints, names = draft.top, draft.hints, draft.top.row(0)
    if hints.demand is not None:
        if hints.period:
            column(top, hints.period)
        return
    period, value, demand = (candidates(top, role, hints) for role in ROLES)
    used, counts = draft.header.demand[0], draft.numbers(draft.header.demand[0])
    if is_rate(names[used]):  # then "days" is the length of a period, and not its name
        period = [n for n in period if not says(names[n], "perhaps length")] or period
    for n in list(value):
        others = [o for o in range(len(names)) if o not in (n, used, *period[:1])]
        prices = (o for o in others if _is_product(draft.numbers(n), draft.numbers(o), counts))
        if (price := next(prices, None)) is not None:
            value.remove(n)
            if not value:
                cause = f"{names[n]!r} is {names[price]!r} times the demand: revenue and no price."
                raise Doubt(f"{top.place(0, n)}: {cause}", with_role(draft, "value", price))
    whole = [
        n for n in demand if says(names[n], "unconstrained") and draft.body.numeric[:, n].any()
    ]
    demand = whole or [n for n in demand if n not in value[:1]]
    chosen = {
        "period": next(iter(period), None),
        "value": next(iter(value), draft.header.value),
        "demand": (demand[0],),
    }
    draft.header = draft.header._replace(**chosen)  # type: ignore[arg-type]
    for role, places in zip(ROLES, (period, value, demand), strict=True):
        tied = [n for n in places if fit(names[n], role) == fit(names[places[0]], role)]
        if len(tied) > 1:
            cause = f"{top.place(0)}: {[names[n] for n in tied]} could each be the {role}."
            raise Doubt(cause, *(with_role(draft, role, n) for n in tied))


def _may_be_swapped(draft: Draft, side: int) -> bool:
    """Whether a wide table's values look like periods, and its periods could be values."""
    corner, labels = draft.top.text(0, side), [draft.top.text(0, n) for n in draft.header.demand]
    across, down = draft.top.numbers(list(draft.header.demand))[0], draft.numbers(side)
    across, down = across[np.isfinite(across)], down[np.isfinite(down)]
    if len(down) < max(len(draft.body) - 1, 2) or draft.hints.fares:
        return False
    if draft.header.layout == "periods-down":
        if len(across) < 2 or counting(down):
            return False
        unnamed = fit(corner, "period") < NAME or "label" in corner.lower()
        ordinal = counting(across) and down.min() > across.max()
        return bool(ordinal or (unnamed and across.min() == 0 < down.min()))
    if len(across) > 1:
        return counting(down) and not counting(across)
    named = any(fit(part, "value") for part in re.split(r"[/\\|]", corner))
    return not (
        named or draft.fare_names or draft.body.amounts.currencies or any(map(tells_time, labels))
    )


def _wide_demand(draft: Draft, side: int) -> tuple[int, ...]:
    """The columns of demand. One that looks like a broken fare stays, for the reader to refuse."""
    names, demand = draft.top.row(0), draft.header.demand
    unfit = "deviation", "variance", "revenue"
    if draft.header.layout == "fares-down":
        return tuple(n for n in demand if not says(names[n], *unfit, "note", "class", "share"))

    def broken(n: int) -> bool:
        name = names[n]
        if n == side or (n < side and not name) or says(name, "total"):
            return False
        return bool(re.search(r"\d", name) or BROKEN.fullmatch(name) or fit(name, "value"))

    headed = range(np.flatnonzero(draft.top.codes[0])[-1] + 1)
    return tuple(n for n in headed if (n in demand or broken(n)) and not says(names[n], *unfit))


def _settle_wide(draft: Draft) -> None:
    top, header, names = draft.top, draft.header, draft.top.row(0)
    side, down = draft.key if header.value is None else header.value, header.layout == "fares-down"
    labels, corner = [names[n] for n in header.demand], names[side]
    timely = fit(corner, "period")
    rivals = [n for n in names if fit(n, "period") == timely and not says(n, "perhaps length")]
    if timely and len(rivals) > 1 and not down:
        raise InputError(f"{top.place(0)}: {rivals} could each be the period. Keep one.")
    draft.header = header._replace(demand=_wide_demand(draft, side))
    if draft.hints.layout:
        return
    products = (
        timeless(labels) and timely < NAME if down else says(corner, "product") and not timely
    )
    if products:
        shown = ", ".join(map(repr, labels[:3] if down else [corner]))
        cause = f"{shown} may name no periods. If they name products, give each a file."
        raise Doubt(f"{top.place(0)}: {cause}", {"layout": header.layout})
    if _may_be_swapped(draft, side):
        cause = f"{top.place(0)}: the fares may run across or down the side."
        if timely >= NAME and not any(map(price_in, labels)):
            raise InputError(
                f"{cause} Down the side is {corner!r}, and across {without_fares(labels)}"
            )
        # Without prices in this header, the other way would take a row of demand for them.
        layouts = ["periods-down"] * any(map(price_in, labels)) + ["fares-down"]
        raise Doubt(cause, *each("layout", layouts))


def _pairs(names: list[str]) -> int:
    """How many times a fare and a demand take turns, as in "fare Q, demand Q, fare B, demand B"."""
    stems = [re.sub(r"\d+", "", name) for name in names]
    turns = "".join(role[0] for name in stems for role in ROLES[1:] if fit(name, role))
    groups = ([set(words(name).split()) for name in stems if fit(name, role)] for role in ROLES[1:])
    alike = re.fullmatch(r"(va){2,}|(av){2,}", turns) and all(
        set.intersection(*own) for own in groups
    )
    return len(turns) // 2 if alike else 0


def settle(draft: Draft) -> None:
    """Fix the roles, or refuse if two readings remain."""
    if draft.hints.demand is None and (count := _pairs(draft.top.row(0))):
        raise InputError(
            f"{draft.top.place(0)} has {count} pairs of a fare and its demand. Save it in the long "
            "layout, with the columns period, value and arrivals and a row for each pair."
        )
    (_settle_long if draft.header.layout == "long" else _settle_wide)(draft)


def find_length(draft: Draft) -> None:
    """Multiply a rate by the length of its period. A rate without one is a doubt."""
    names, header = draft.top.row(0), draft.header
    long = header.layout == "long"
    said = names[header.demand[0]] if long else f"{draft.title} {names[draft.key]}"
    free = [
        n
        for n in range(len(names))
        if n not in (header.period, *header.needed) and draft.body.numeric[:, n].any()
    ]
    lengths = [n for n in free if says(names[n], "length", "perhaps length")]
    unit = next((unit for unit in _UNITS if says(said.replace("/", " "), unit)), None)
    if draft.hints.times is not None or not is_rate(said) or not (long or (unit and lengths)):
        return
    if not lengths:
        labels = f"{names[draft.key]} {draft.body.text(0, draft.key)}"
        daily = unit == "day" and re.search(r"\d[-./]\d", labels)
        stepwise = counting(np.unique(draft.numbers(draft.key))) or not says(labels, "countdown")
        if unit and not ((says(labels, unit) and stepwise) or daily):
            draft.warn(
                f"{said!r} is a rate, yet was read as the customers of a whole period. Add a "
                "column of lengths, and name it (--times)."
            )
        return
    length = draft.top.headings()[lengths[0]]
    if len(lengths) > 1 or (unit and says(length, *_UNITS) and not says(length, unit)):
        raise InputError(
            f"{said!r} is a rate, and {[names[n] for n in lengths]} is not one length in its unit. "
            "Give expected customers per period."
        )
    draft.fields["times"] = length
    if not unit:
        draft.warn(f"{said!r} was taken for a rate, and multiplied by {length!r}.", {"times": ""})


def _refuse_log(draft: Draft, data: Grid, extras: list[int], repeats: int) -> None:
    names, name = draft.top.row(0), draft.top.text(0, draft.header.demand[0])
    counts = data.numbers(draft.header.demand[0])
    ids = np.isnan(counts).all() or (np.diff(counts) == 1).all() or (counts >= _ID).all()
    if says(name, "one sale") and ids:
        raise booking_log(f"{name!r} names each sale and counts nothing")
    if (counts % 1 == 0).all() and np.median(counts) <= _PARTY and counts.min() > 0:
        for n in (n for n in extras if says(names[n], "sale") and not repeated(data, [n])):
            if repeats or (counts == 1).all():
                raise booking_log(f"each row has its own {names[n]!r}")
        if repeats and len(data) >= _LOG and (counts == 1).all():
            raise booking_log(f"{name!r} is 1 on every row")
        if repeats and says(names[draft.key], "selling"):
            raise booking_log(
                f"rows repeat under {words(names[draft.key])!r}, with a few customers each"
            )


def harmless(draft: Draft, n: int) -> str | None:
    """What a column is, if it can be neither demand nor what tells two products apart."""
    name, header, own = draft.top.text(0, n), draft.header, draft.numbers(n)
    if header.layout == "long":
        if _is_product(own, *draft.numbers(header.needed).T):
            return "revenue: the value times the demand"
    elif says(name, "total") or np.allclose(
        own, np.nansum(draft.numbers(list(header.demand)), 1), _ROUNDED / 2
    ):
        return "a total"
    if not name and len(own) > 1 and (np.diff(own) > 0).all():
        return "the row numbers"
    kinds = {"deviation": "a standard deviation", "variance": "a variance", "revenue": "revenue"}
    kinds |= {"note": "a note", "class": "the names of the classes"}
    return next((reason for kind, reason in kinds.items() if says(name, kind)), None)


def _refuse_other_products(draft: Draft, data: Grid, n: int, keys: list[int], repeats: int) -> None:
    """Refuse column n if it tells rows apart, or if it may be the period that a table lacks."""
    top, name, labels = draft.top, draft.top.headings()[n], data.rows(slice(_ROWS)).distinct(n)[0]
    untimed = draft.header.layout == "long" and draft.header.period is None
    if len(labels) < 2 or (
        untimed and not repeats and (draft.hints.arrivals or draft.hints.demand)
    ):
        return
    product = says(name, "product") and not says(name, "other") and not fit(name, "arrivals")
    as_period = [with_role(draft, "period", n)] * (untimed and not product)
    if product or (repeats and repeated(data, [*keys, n]) < repeats):
        timely = untimed and (all(map(tells_time, labels)) or counting(np.unique(data.numbers(n))))
        picks = [] if timely and as_period else labels[:_OFFERED] + ["*"] * (not product)
        raise Doubt(
            f"{top.place(0, n)}: the column {name!r} tells rows apart "
            f"({', '.join(labels[:SHOWN])[:80]})"
            f"{' and is not known as the period' * bool(as_period)}. For products, `policy` and "
            "`limits` take --each.",
            *as_period,
            *({"where": {name: pick}} for pick in picks),
        )
    classes = all(re.fullmatch(r"[A-Z]{1,2}", own) for own in labels) or (
        not repeats and any(says(own, "class", "deviation") for own in top.row(0))
    )
    if untimed and not classes:
        raise Doubt(
            f"{top.place(0)}: no column of {top.row(0)} is known as the period.",
            *as_period * (data.numeric[:, n].mean() < 1 or all(map(numbered, labels))),
            *each("arrivals", ("mixed", "cheapest-first")),
        )


def other_columns(draft: Draft) -> list[int]:
    """The columns with cells that have no role yet."""
    named = (draft.hints.times or draft.fields.get("times"), *draft.hints.where)
    taken = {
        draft.header.period,
        *draft.header.needed,
        *(column(draft.top, name) for name in named if name),
    }
    used = draft.top.codes[0] | draft.body.codes.any(axis=0)
    return [n for n in np.flatnonzero(used).tolist() if n not in taken]


def _is_measure(data: Grid, name: str, n: int) -> bool:
    """Whether a column holds amounts of demand, which label no row even if they all differ."""
    return bool(fit(name, "arrivals") and data.numeric[:, n].any())


def _doubt_numbers(draft: Draft, n: int, rival: bool) -> None:
    """Warn of numbers that are left out. A `rival` may be the true value or demand."""
    names, options = draft.top.headings(), []
    if says(name := names[n], "length", "perhaps length"):
        options = [{"times": name}]
    elif rival and not says(name, "other", "product", "sale") and not fit(name, "period"):
        options = [with_role(draft, "value" if fit(name, "value") else "arrivals", n)]
    taken = f" The demand is {names[draft.header.demand[0]]!r}." * (draft.header.layout == "long")
    draft.warn(f"The column {name!r} has numbers, and was left out.{taken}", *options)


def account_for_columns(draft: Draft, stacked: bool) -> None:
    """Leave the other columns out. One that tells products apart is refused; numbers warn."""
    header, names, body = draft.header, draft.top.headings(), draft.body
    keys, long = header.keys, header.layout == "long"
    data = body.rows(body.codes[:, keys].all(axis=1) & body.numeric[:, header.needed].any(axis=1))
    repeats, others = repeated(data, keys), other_columns(draft)
    if long and len(data) > 2 and not draft.hints.counts:
        _refuse_log(draft, data, others, repeats)
    if repeats and stacked:
        raise InputError("the header repeats above a second table. Keep one table in the file.")
    unused = []
    # Labels first: if they tell the rows apart, so does any column of numbers.
    for n in sorted(others, key=lambda n: data.numeric[:, n].all()):
        name, reason = names[n], harmless(draft, n)
        kind = {"a standard deviation": "deviation", "a variance": "variance"}.get(reason or "")
        spread = {"deviation", "variance"} & set(draft.fields)
        if kind and long and header.period is None and not spread:
            draft.fields[kind] = name
            continue
        if not reason and not _is_measure(data, name, n):
            _refuse_other_products(draft, data, n, keys, repeats)
        draft.skip_column(n, reason or "no period, value or demand")
        if data.numeric[:, n].any() and kind:
            unused.append(repr(name))
        elif data.numeric[:, n].any() and reason in (None, "revenue"):
            _doubt_numbers(draft, n, rival=long and not reason)
    if unused:
        shown = ", ".join(unused[:SHOWN])
        draft.warn(f"Demand is taken as Poisson, so the deviations in {shown} are not used.")
    if repeats:
        draft.notes.append(f"{repeats} rows repeat an earlier one's labels, and are added to it.")
