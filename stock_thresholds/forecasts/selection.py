"""Which rows belong to the forecast: one product's, each with its labels, and no list of sales."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_models import InputError

from ..storage import FORMAT_VERSION
from . import roles
from .account import Account, Options
from .grid import Grid
from .region import Region
from .vocabulary import says, words


def _groups(body: Grid, columns: list[int]) -> Any:
    """A number for each distinct combination of these columns' cells."""
    key = np.zeros(len(body), np.int64)
    for column in columns:
        key = np.unique(
            key * len(body.amounts.contents) + body.codes[:, column], return_inverse=True
        )[1]
    return key


def _repeated(body: Grid, columns: list[int]) -> int:
    """How many rows repeat an earlier one in these columns."""
    return len(body) - 1 - int(_groups(body, columns).max(initial=-1))


def _filled(region: Region, labels: list[int], account: Account) -> Grid:
    """Carry a label down its group, as pivot tables write it only once.

    `labels` are columns from outermost to innermost. The innermost is never carried.
    """
    body, codes, header = region.body, region.body.codes.copy(), region.header
    inner = codes[:, labels[-1]]
    used = body.numeric[:, labels[-1]] if labels[-1] == header.value else inner > 0
    if header.arrivals is not None:  # a last line that adds all up belongs to no group
        counts = np.nan_to_num(body.amounts.under(".")[codes[:, header.arrivals]])
        used[-1] &= np.count_nonzero(inner == inner[-1]) > 1 or not np.isclose(
            counts.sum(), 2 * counts[-1]
        )
    changed = []
    for n in labels[:-1]:
        heads, blank = np.flatnonzero(used & (codes[:, n] > 0)), used & (codes[:, n] == 0)
        # A label written on two rows in a row shows that blanks do not mean "as above".
        if codes[0, n] and len(heads) and blank.any() and np.diff(codes[heads, n]).all():
            above = np.searchsorted(heads, np.flatnonzero(blank), "right") - 1
            codes[blank, n] = codes[heads[above.clip(0)], n]
            changed.append(region.top.text(0, n))
    result = replace(body, codes=codes)
    if not changed or _repeated(result.rows(used), labels):
        return body
    account.note(f"A blank under {' and '.join(map(repr, changed))} repeats the label above it.")
    return result


def _picked(
    region: Region, body: Grid, options: Options, account: Account
) -> tuple[Grid, set[int]]:
    names, settled = region.top.row(0), set()
    for heading, wanted in options.where.items():
        column = next(
            (n for n, name in enumerate(names) if words(name) == words(str(heading))), None
        )
        if column is None:
            raise InputError(
                f"there is no column {heading!r} to pick rows by. Choose from {names}."
            )
        settled.add(column)
        labels, _, places = body.distinct(column)
        if wanted == "*":
            for total in (name for name in labels if says(name, "total", "all")):
                raise InputError(
                    f"{names[column]!r} has a total, {total!r}. Pick that, or remove it."
                )
            account.note(f"Rows are added up over {names[column]!r}.")
            continue
        chosen = np.array([name.casefold() == str(wanted).strip().casefold() for name in labels])
        if not chosen.any():
            raise InputError(
                f"no row has {wanted!r} under {names[column]!r}. Choose from {labels[:20]}."
            )
        for row in np.flatnonzero(
            (body.codes[:, column] == 0) & body.numeric[:, region.header.needed].all(axis=1)
        )[:1]:
            if not says(" ".join(body.row(row)), "total"):
                raise InputError(
                    f"{body.place(row, column)}: {names[column]!r} is missing. Write it."
                )
        if left := int((~chosen[places]).sum()):
            account.skip(f"{left} rows", f"not {names[column]} = {wanted}")
        body = body.rows(chosen[places])
    return body, settled


def _refuse_log(region: Region, body: Grid, extras: list[int], repeats: int) -> None:
    names, column = region.top.row(0), region.header.arrivals
    if column is None or len(body) < 3:
        return
    counts = body.amounts.under(".")[body.codes[:, column]]
    one_each = re.fullmatch(r"booking|customer|request|reservation|arrival", words(names[column]))
    if one_each and (
        np.isnan(counts).all() or (np.diff(counts) == 1).all() or (counts >= 1000).all()
    ):
        raise roles.booking_log(f"{names[column]!r} names each sale and counts nothing")
    if (counts % 1 == 0).all() and np.median(counts) <= 2 and counts.min() > 0:
        for n in (n for n in extras if says(names[n], "sale") and not _repeated(body, [n])):
            if repeats or (counts == 1).all():
                raise roles.booking_log(f"each row has its own {names[n]!r}")
        if repeats and len(body) >= 8 and (counts == 1).all():
            raise roles.booking_log(f"{names[column]!r} is 1 on every row")
        when = words(names[region.header.key])
        if repeats and re.search(r"\b(book|sale|sold|order|purchase|buchung|reserv)", when):
            raise roles.booking_log(f"rows repeat under {when!r}, with a few customers each")


def _harmless(region: Region, body: Grid, n: int) -> str | None:
    """Why a column cannot be what tells two products apart."""
    name, header, numbers = region.top.text(0, n), region.header, body.amounts.under(".")
    own = numbers[body.codes[:2000, n]]
    if header.arrivals is not None and roles.is_product(
        own, *numbers[body.codes[:2000, header.needed]].T
    ):
        return "revenue: the value times the demand"
    kinds = {"note": "a note", "class": "the names of the classes", "revenue": "revenue"}
    kinds |= {"deviation": "a standard deviation", "variance": "a variance"}
    if header.across and np.allclose(
        own, np.nansum(numbers[body.codes[:2000][:, list(header.across)]], 1), 0.015
    ):
        return "a total"
    if not name and (np.diff(own) > 0).all() and len(own) > 1:
        return "the row numbers"
    fallback = "a total" if header.across and says(name, "total") else None
    return next((reason for kind, reason in kinds.items() if says(name, kind)), fallback)


def _check_version(region: Region) -> None:
    if "format_version" in (names := region.top.row(0)):
        versions, rows, _ = region.body.distinct(names.index("format_version"))
        for version, row in zip(versions, rows, strict=True):
            if version not in ("", str(FORMAT_VERSION)):
                place = region.body.place(row)
                raise InputError(f"{place} has format version {version}. Upgrade to read it.")


def _refuse_other_products(
    region: Region, data: Grid, n: int, keys: list[int], options: Options
) -> None:
    """Refuse column n if it tells rows apart, or if it may be the period that a table lacks."""
    header, names, name = region.header, region.top.row(0), region.top.text(0, n)
    repeats, varies = _repeated(data, keys), _repeated(data, [n]) < len(data) - 1
    timeless = header.layout == "long" and header.period is None
    classes = timeless and not repeats and (options.arrivals or options.columns)
    apart = repeats and _repeated(data, [*keys, n]) < repeats
    product = varies and says(name, "product") and not says(name, "other") and not classes
    labels = data.rows(slice(5000)).distinct(n)[0]
    if apart or product:
        raise InputError(
            f"{region.top.place(0, n)}: the column {name!r} tells rows apart "
            f"({', '.join(labels[:5])[:80]}){' and is not known as the period' * timeless}. "
            f'Pick one (--where "{name}={labels[0][:40]}"), or add them up if they share one '
            f'stock (--where "{name}=*").' + f" If it is the period: {roles.CURE}" * timeless
        )
    if timeless and varies and not classes:
        codes = all(re.fullmatch(r"[A-Z]{1,2}", label) for label in labels)
        if not codes and (repeats or not any(says(text, "class", "deviation") for text in names)):
            raise InputError(
                f"{region.top.place(0)}: no column of {names} is known as the period. "
                f"{roles.CURE} If there is none, say how demand arrives (--arrivals)."
            )


def one_product(region: Region, options: Options, account: Account) -> Grid:
    """The rows to add up. A column that tells rows apart must be picked by, or it is refused."""
    _check_version(region)
    header, names, body = region.header, region.top.row(0), region.body
    keys = [n for n in (header.period, header.value) if n is not None]
    others = set(np.flatnonzero(body.codes.any(axis=0)).tolist()) - {*keys, *header.needed}
    reasons = {
        n: _harmless(region, body, n) for n in sorted(others) if names[n] != "format_version"
    }
    outer = [n for n, reason in reasons.items() if not reason and n < max(keys)]
    body, picked = _picked(region, _filled(region, sorted(outer + keys), account), options, account)
    data = body.rows(body.codes[:, keys].all(axis=1) & body.numeric[:, header.needed].any(axis=1))
    repeats = _repeated(data, keys)
    if not options.counts:
        _refuse_log(region, data, list(reasons), repeats)
    if repeats and region.stacked:
        raise InputError("the header repeats above a second table. Keep one table in the file.")
    for n in (n for n in reasons if n not in picked and len(data)):
        if not reasons[n]:
            _refuse_other_products(region, data, n, keys, options)
        lost = not reasons[n] and bool(header.across) and data.numeric[:, n].any()
        place = f"{'line' if body.turned else 'column'} {body.columns[n]} ({names[n]!r})"
        account.skip(place, reasons[n] or "no period, value or demand", lost)
    if repeats:
        account.note(f"{repeats} rows repeat an earlier one's labels, and are added to it.")
    return body
