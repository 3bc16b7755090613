"""The counts of a table with periods on one side and values on the other."""

from typing import Any

import numpy as np

from pyomo_models import InputError

from . import totals
from .account import Account, Options
from .grid import Grid
from .matrix import Counts, added, numbers_of, periods_of
from .region import Region
from .roles import heading_price, price_codes
from .vocabulary import fit, says, shape


def _check_rows(body: Grid, labels: list[str], columns: list[int], account: Account) -> None:
    """A blank is 0, but a row that is cut short or bare may have lost its numbers."""
    blank, common = body.codes[:, columns] == 0, totals.series(labels)
    for row in np.flatnonzero(blank.any(axis=1)):
        bare = blank[row].all() and shape(labels[row]) != common
        if bare or body.widths[row] < body.columns[columns[-1]]:
            raise InputError(
                f"{body.place(row)}: demand is missing in {body.quoted(row)}. Write 0 for no "
                "arrivals, or start the line with # if it is a note."
            )
    if blank.any():
        account.note(f"{blank.sum()} empty cells are read as no demand.")


def _sum_of_rest(body: Grid, row: int, columns: list[int], options: Options) -> bool:
    counts = np.nan_to_num(body.amounts.under(options.decimal or ".")[body.codes[:, columns]])
    return (
        len(body) > 2
        and counts[row].any()
        and np.allclose(counts.sum(axis=0), 2 * counts[row], 0.008)
    )


def _check_strangers(body: Grid, labels: list[str], values: Any, counts: Any) -> None:
    """Refuse a first or last row that may be no period: fares under class numbers, or a footer."""
    common, last = totals.series(labels), len(labels) - 1
    odd = [common is not None and shape(label) != common for label in labels]
    class_numbers = len(values) > 1 and (np.diff(np.sort(values)) == 1).all()
    cure = "if it is a period, confirm that (--layout periods-down)."
    for n in (0, last) if class_numbers and last else ():
        dear = np.nan_to_num(counts[n]).min() > 3 * np.nan_to_num(np.delete(counts, n, 0)).max()
        unnumbered = odd[n] or "#" not in shape(labels[n])
        if (dear and unnumbered) or (odd[n] and n == 0 and values.min() == 1):
            raise InputError(
                f"{body.place(n)}: {labels[n]!r} may hold the fares of classes {values.min():g} "
                f"to {values.max():g}. If so, label it fare; {cure}"
            )
    for n in np.flatnonzero(np.diff(body.lines) > 1)[-1:] + 1:
        if all(odd[n:]) and "#" not in shape(labels[n]):
            raise InputError(
                f"{body.place(n)}: {labels[n]!r} stands apart from the table. "
                f"If it is a note, start the line with #; {cure}"
            )


def periods_down(
    region: Region, body: Grid, options: Options, usual: str | None, account: Account
) -> Counts:
    """One row a period, and one column a value. A row of fares may stand for the headings."""
    header, columns = region.header, list(region.header.across)
    heading, fares, row = header.period_name or region.top.text(0, header.key), region.top, 0
    if not body.codes[-1, header.key] and _sum_of_rest(body, len(body) - 1, columns, options):
        account.skip(body.place(len(body) - 1), "a total without a label", loudly=True)
        body = body.rows(slice(-1))
    labels, firsts, places = periods_of(body, header.key)
    named = [n for n, label in enumerate(labels) if fit(label, "value")]
    if named:
        if len(named) > 1 or (places == named[0]).sum() > 1:
            raise InputError(
                f"{body.place(firsts[named[-1]])}: there are two rows of fares. Keep one."
            )
        account.skip(region.top.place(0), f"the names of the classes: {region.top.quoted(0)}")
        fares, row, body = body, firsts[named[0]], body.rows(places != named[0])
        if not len(body):
            raise InputError("there is no row below the fares. Add the demand.")
        labels, firsts, places = periods_of(body, header.key)
    each = [labels[n] for n in places]
    _check_rows(body, each, columns, account)
    values, counts = numbers_of(
        body,
        price_codes(fares, row, columns, options),
        lambda n: fares.place(row, columns[n]),
        columns,
        options,
        usual,
    )
    keep = totals.kept(each, counts, body.place, options, account)
    if keep.any() and not options.layout:
        _check_strangers(body.rows(keep), np.array(each)[keep].tolist(), values, counts[keep])
    account.layout = header.layout
    account.columns = {"period": heading, "value": f"{fares.place(row)}", "arrivals": "the cells"}
    if not keep.any():
        raise InputError("there are only totals below the header. Add the demand.")
    used, places = np.unique(places[keep], return_inverse=True)
    return Counts([labels[n] for n in used], *added(places[:, None], values, counts[keep]))


def fares_down(
    region: Region, body: Grid, options: Options, usual: str | None, account: Account
) -> Counts:
    """One row a value, and one column a period."""
    top, (side, *columns) = region.top, region.header.needed
    for row in reversed(range(len(body))):
        name = body.text(row, side)
        if not heading_price(name) and (
            says(" ".join(body.row(row)), "total") or _sum_of_rest(body, row, columns, options)
        ):
            account.skip(body.place(row), f"a total: {body.quoted(row)}", loudly=True)
            body = body.rows(np.arange(len(body)) != row)
    if not len(body):
        raise InputError("there are only totals below the header. Add the demand.")
    for n in [n for n in columns if says(top.text(0, n), "note", "class", "share")]:
        account.skip(top.place(0, n), f"no period: {top.text(0, n)!r}")
        columns.remove(n)
    _check_rows(body, [body.text(row, side) for row in range(len(body))], columns, account)
    values, counts = numbers_of(
        body,
        price_codes(body, slice(None), side, options),
        lambda r: body.place(r, side),
        columns,
        options,
        usual,
    )
    labels = [top.text(0, n) for n in columns]
    keep = totals.kept(labels, counts.T, lambda n: top.place(0, columns[n]), options, account)
    for n in np.flatnonzero(keep).tolist():
        if "#" not in shape(labels[n]) and not options.layout:
            raise InputError(
                f"{top.place(0, columns[n])}: {labels[n]!r} does not look like a period. "
                "Remove the column, or confirm it (--layout fares-down)."
            )
    labels = [label for label, kept in zip(labels, keep, strict=True) if kept]
    if not labels or len(set(map(str.casefold, labels))) < len(labels):
        raise InputError(
            f"{top.place(0)}: the periods repeat or are missing. Give each one column."
        )
    account.layout = region.header.layout
    account.columns = {"period": top.place(0), "value": top.text(0, side), "arrivals": "the cells"}
    return Counts(labels, *added(np.arange(len(labels))[:, None], values, counts.T[keep]))
