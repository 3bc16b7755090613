"""The rows of each layout as one matrix of counts by period and value, without its totals."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pyomo_models import InputError

from . import totals
from .account import Account, Options
from .forecast import MAX_PERIODS, check_shape
from .grid import Grid
from .region import Region
from .roles import heading_price
from .vocabulary import fit, says, shape


class Counts(NamedTuple):
    """`matrix[t, j]` is NaN where the file has no cell. A class table has no `periods`."""

    periods: list[str] | None
    values: Any
    matrix: Any


def _numbers(
    body: Grid,
    values: Any,
    at: Callable[[int], str],
    columns: list[int],
    options: Options,
    usual: str | None,
) -> tuple[Any, Any]:
    """The values with these codes, and the counts in these columns, under one decimal mark."""
    amounts, codes = body.amounts, body.codes[:, columns]
    absent = amounts.dashes(codes) | ((codes == 0) & (len(columns) > 1))

    def place(code: int) -> str:
        if (values == code).any():
            return f"{at(int((values == code).argmax()))}: the value"
        row, n = np.argwhere((codes == code) & ~absent)[0]
        return f"{body.place(row, columns[n])}: the demand"

    used = np.flatnonzero(np.bincount(np.append(values, codes[~absent])))
    mark = amounts.mark(used, options.decimal, usual, place)
    for row, n in np.argwhere(np.isin(codes, list(amounts.currencies)))[:1]:
        raise InputError(f"{body.place(row, columns[n])}: the demand is money. Give customers.")
    for row, n in ((r, n) for r in range(len(body) * bool(body.merged)) for n in columns):
        if body.cell(row, n) in body.merged and body.codes[row, n]:
            raise InputError(f"{body.place(row, n)}: the demand spans merged cells. Split it.")
    numbers = abs(amounts.under(mark))
    return numbers[values], np.where(absent & (codes > 0), 0.0, numbers[codes])


def _added(periods: Any, values: Any, counts: Any) -> tuple[Any, Any]:
    """The distinct values, and the counts added up by period and value."""
    distinct, column = np.unique(values, return_inverse=True)
    check_shape(size := int(periods.max()) + 1, len(distinct))
    slots, present = (periods * len(distinct) + column).ravel(), ~np.isnan(counts.ravel())
    sums, cells = (
        np.bincount(slots[present], weights, size * len(distinct))
        for weights in (counts.ravel()[present], None)
    )
    return distinct, np.where(cells > 0, sums, np.nan).reshape(size, -1)


def _periods(body: Grid, column: int) -> tuple[list[str], Any, Any]:
    for row in np.flatnonzero(body.codes[:, column] == 0)[:1]:
        raise InputError(f"{body.place(row)}: the period is missing. Write it on every line.")
    spellings = int(np.count_nonzero(np.bincount(body.codes[:, column])))
    check_shape(spellings if spellings > 4 * MAX_PERIODS else 1, 1)  # before the slow work on each
    labels, firsts, places = body.distinct(column)
    for label, row in zip(labels, firsts, strict=True):
        if label.startswith("#") and label.endswith(("!", "?", "N/A", "##")):
            raise InputError(
                f"{body.place(row, column)}: the period is the error {label}. Correct it."
            )
    return labels, firsts, places


def _is_class_total(cells: list[str], value: Any, demand: Any, row: int) -> bool:
    """One class's demand often equals the others', so the label or the fare must agree too."""
    rest = np.isfinite(value + demand) & (np.arange(len(value)) != row)
    if rest.sum() < 2 or not demand[rest].any():
        return False
    summed = np.isclose(demand[row], demand[rest].sum(), 0.005)
    if named := [cell for cell in cells if says(cell, "total")]:
        return bool(summed or " " not in named[0])
    means = value[rest].sum(), value[rest].mean(), np.average(value[rest], weights=demand[rest])
    worded = len(cells[0]) > 2 and cells[0].isalpha()
    return bool(summed and worded and np.isclose(means, value[row], 0.005).any())


def _without_total_lines(region: Region, body: Grid, options: Options, account: Account) -> Grid:
    """Drop the rows of a long table that stand for several values, by their words or their sums."""
    header, numbers = region.header, body.amounts.under(options.decimal or ".")
    value, demand = numbers[body.codes[:, header.needed]].T
    counts = np.where(np.isnan(value), 0.0, np.nan_to_num(demand))
    running, keep = np.append(0.0, counts.cumsum()), np.ones(len(body), bool)
    suspects = np.flatnonzero(np.isnan(value))[:20_000].tolist()
    for before, row, after in zip(
        [-1, *suspects], suspects, [*suspects[1:], len(body)], strict=False
    ):
        sums = np.array(
            [running[row] - running[before + 1], running[after] - running[row + 1], running[-1]]
        )
        named = says(" ".join(body.row(row)), "total")
        worded = not any(c.isdigit() for c in body.text(row, header.needed[0]))
        lengths = np.array([row - before - 1, after - row - 1, len(body) - 1])
        if not named and not (
            worded
            and ((abs(sums - demand[row]) <= 0.015 * sums) & (lengths > 1) & (sums > 0)).any()
        ):
            break  # it is refused for its value
        keep[row] = False
    if header.period is None and options.totals != "keep":
        for row in {0, len(body) - 1} - set(suspects):
            keep[row] = not _is_class_total(body.row(row), value, demand, row)
    for row in np.flatnonzero(~keep):
        account.skip(body.place(row), f"a total: {body.quoted(row)}", loudly=True)
    return body.rows(keep)


def _note_deviation(region: Region, body: Grid, means: Any, mark: str, account: Account) -> None:
    for n, name in enumerate(region.top.row(0)):
        if says(name, "deviation", "variance"):
            given, poisson = body.amounts.under(mark)[body.codes[:, n]], np.sqrt(means)
            given = np.sqrt(abs(given)) if says(name, "variance") else given
            account.note(f"Demand is taken as Poisson, so the column {name!r} is not used.")
            far = abs(given - poisson) > 0.3 * poisson + 0.05
            for row in np.flatnonzero(far)[:1]:
                account.note(
                    f"On {far.sum()} of {len(far)} rows the deviation is far from Poisson's: "
                    f"{body.place(row)} has {given[row]:.3g} against {poisson[row]:.3g}. "
                    "The rule and its value assume the latter.",
                    loudly=True,
                )


def long(
    region: Region, body: Grid, options: Options, usual: str | None, account: Account
) -> Counts:
    """One row a period and value; or a class table, one row a value."""
    header, names = region.header, region.top.row(0)
    value, arrivals = header.needed
    account.layout = "class table" if header.period is None else "long"
    period = None if header.period is None else names[header.period]
    account.columns = {"period": period, "value": names[value], "arrivals": names[arrivals]}
    body = _without_total_lines(region, body, options, account)
    if not len(body):
        raise InputError("there are only totals below the header. Add the demand.")
    values, counts = _numbers(
        body, body.codes[:, value], lambda r: body.place(r, value), [arrivals], options, usual
    )
    _note_deviation(region, body, counts[:, 0], options.decimal or ".", account)
    if header.period is None:
        return Counts(None, *_added(np.zeros(len(body), int), values, counts))
    labels, firsts, places = _periods(body, header.period)
    values, matrix = _added(places, values, counts)
    keep = totals.kept(labels, matrix, lambda n: body.place(firsts[n]), options, account)
    return Counts(
        [label for label, kept in zip(labels, keep, strict=True) if kept], values, matrix[keep]
    )


def _price_codes(grid: Grid, row: Any, column: Any) -> Any:
    """The codes of these cells, with "Y ($400)" replaced by its amount."""
    codes = grid.codes[row, column].copy()
    worded = np.flatnonzero(~grid.amounts.numeric[codes])
    texts = [str(grid.amounts.contents[code]) for code in codes[worded]]
    codes[worded] = grid.amounts.add(
        [heading_price(" ".join(text.split())) or text for text in texts]
    )
    return codes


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


def periods_down(
    region: Region, body: Grid, options: Options, usual: str | None, account: Account
) -> Counts:
    """One row a period, and one column a value. A row of fares may stand for the headings."""
    header, columns = region.header, list(region.header.across)
    heading, fares, row = header.period_name or region.top.text(0, header.key), region.top, 0
    if not body.codes[-1, header.key] and _sum_of_rest(body, len(body) - 1, columns, options):
        account.skip(body.place(len(body) - 1), "a total without a label", loudly=True)
        body = body.rows(slice(-1))
    labels, firsts, places = _periods(body, header.key)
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
        labels, firsts, places = _periods(body, header.key)
    each = [labels[n] for n in places]
    _check_rows(body, each, columns, account)
    values, counts = _numbers(
        body,
        _price_codes(fares, row, columns),
        lambda n: fares.place(row, columns[n]),
        columns,
        options,
        usual,
    )
    keep = totals.kept(each, counts, body.place, options, account)
    common = totals.series(labels)
    for n in np.flatnonzero(keep) if sorted(values) == list(range(1, len(values) + 1)) else ():
        dear = (
            np.nanmin(counts[n], initial=np.inf) > 3 * np.nanmax(np.delete(counts, n, 0), initial=0)
            if n in (0, len(each) - 1)
            else False
        )
        if (
            len(values) > 1
            and common
            and shape(each[n]) != common
            and not options.layout
            and (n == 0 or dear)
        ):
            raise InputError(
                f"{body.place(n)}: {each[n]!r} may hold the fares of classes 1 to {len(values)}. "
                "If so, label it fare; if it is a period, confirm that (--layout periods-down)."
            )
    account.layout = header.layout
    account.columns = {"period": heading, "value": f"{fares.place(row)}", "arrivals": "the cells"}
    if not keep.any():
        raise InputError("there are only totals below the header. Add the demand.")
    used, places = np.unique(places[keep], return_inverse=True)
    return Counts([labels[n] for n in used], *_added(places[:, None], values, counts[keep]))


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
    values, counts = _numbers(
        body,
        _price_codes(body, slice(None), side),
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
    return Counts(labels, *_added(np.arange(len(labels))[:, None], values, counts.T[keep]))
