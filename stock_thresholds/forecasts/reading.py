"""Read a grid by a description. Nothing is guessed, and every cell is used or accounted for."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from . import periods
from .account import Account
from .amounts import is_band, price_in
from .classes import Classes
from .description import Description
from .forecast import MAX_PERIODS, MAX_VALUES, Forecast, check_shape
from .grid import Grid, label
from .vocabulary import says

BROKEN = re.compile(r"(?i)|#.*|-+|nan|n/?a|null|none|-?inf(inity)?|.*%")  # where a number was meant


class Cells(NamedTuple):
    """Each count with its value and its place in `periods`. A blank count is NaN."""

    periods: list[str]
    places: Any
    values: Any
    counts: Any
    mark: str

    def matrix(self) -> tuple[Any, Any]:
        """The distinct values, rising, and the counts added up by period and value."""
        distinct, column = np.unique(self.values, return_inverse=True)
        check_shape(size := len(self.periods), len(distinct))
        slots = self.places * len(distinct) + column.reshape(self.values.shape)
        present = ~np.isnan(self.counts)
        sums, cells = (
            np.bincount(slots[present], weights, size * len(distinct))
            for weights in (self.counts[present], None)
        )
        return distinct, np.where(cells > 0, sums, np.nan).reshape(size, -1)


def column(top: Grid, name: str | None) -> int:
    """The column of this name, or a refusal."""
    if (found := top.find(name or "")) is None:
        raise InputError(f"{top.place(0)} has no column {name!r}. Choose from {top.headings()}.")
    return found


def demand_columns(top: Grid, body: Grid, how: Description) -> list[int]:
    """In a wide table, all columns that have no other role. In a long one, none may be left."""
    named = (how.period, how.value, how.demand, how.times, how.deviation, how.variance, *how.where)
    taken = {column(top, name) for name in named if name} | set(map(top.find, how.skip_columns))
    rest = [
        n for n in np.flatnonzero(top.codes[0] | body.codes.any(axis=0)).tolist() if n not in taken
    ]
    if how.layout == "long":
        for n in (n for n in rest if body.codes[:, n].any()):
            raise InputError(
                f"the description says nothing of the column {top.headings()[n]!r}. "
                "Give it a role, or add it to skip_columns."
            )
        return [column(top, how.demand)]
    if not rest:
        raise InputError(f"{top.place(0)}: no column is left for the demand.")
    return rest


def priced(grid: Grid, codes: Any, fares: Mapping[str, float]) -> Any:
    """These codes, with each name that has a fare, as "Y ($400)" does, replaced by it."""
    amounts, given = grid.amounts, {name.casefold(): float(fare) for name, fare in fares.items()}
    distinct, found = np.unique(codes if fares else codes[~amounts.numeric[codes]]), {}
    for code in distinct[:MAX_VALUES].tolist():
        name = label(amounts.contents[code])
        if (fare := given.get(name.casefold(), price_in(name))) not in (None, name):
            found[code] = fare
    table = np.arange(len(amounts.contents))
    table[list(found)] = amounts.add(list(found.values()))
    return table[codes]


def without_fares(names: list[str]) -> str:
    """The refusal of classes or bands that stand where fares belong."""
    names = list(dict.fromkeys(names))
    shown = " and ".join(filter(None, [", ".join(names[:-1][:25]), names[-1]]))
    bands = all(map(is_band, names))
    cause = (
        f"the bands {shown} need one fare each" if bands else f"the classes {shown} have no fares"
    )
    if len(names) == 1:
        cause = f"{shown!r} is no plain value, nor a finite number"
    blanks = ",".join(f"{name}=FARE" for name in names[:26])
    return f'{cause}. Give {"it" if len(names) == 1 else "each"} its fare: --fares "{blanks}".'


def filled(body: Grid, columns: list[int]) -> Grid:
    """A blank in these columns repeats the cell above it."""
    codes, rows = body.codes.copy(), np.arange(len(body))
    for n in columns:
        codes[:, n] = codes[np.maximum.accumulate(np.where(codes[:, n] > 0, rows, 0)), n]
    return replace(body, codes=codes)


def picked(top: Grid, body: Grid, where: Mapping[str, Any], account: Account) -> Grid:
    """The rows with the wanted label under each heading. "*" takes all."""
    for heading, wanted in where.items():
        name = top.text(0, n := column(top, heading))
        labels, _, places = body.distinct(n)
        if wanted == "*":
            for total in (own for own in labels if says(own, "total", "all")):
                raise InputError(f"{name!r} has a total, {total!r}. Pick that, or remove it.")
            account.notes.append(f"Rows are added up over {name!r}.")
            continue
        chosen = np.array([own.casefold() == str(wanted).strip().casefold() for own in labels])
        if not chosen.any():
            raise InputError(f"no row has {wanted!r} under {name!r}. Choose from {labels[:20]}.")
        for row in np.flatnonzero((body.codes[:, n] == 0) & (body.numeric.sum(axis=1) > 1)):
            if not says(" ".join(body.row(row)), "total"):
                raise InputError(f"{body.place(row, n)}: {name!r} is missing. Write it.")
        if left := int((~chosen[places]).sum()):
            account.skip(f"{left} rows", f"not {name} = {wanted}")
        body = body.rows(chosen[places])
    return body


def _without_rows(body: Grid, entries: Mapping[str, str], account: Account) -> Grid:
    """An entry is "line 7", the text of any cell, or the start of a first cell followed by *."""
    reasons: dict[int, str] = {}
    texts = np.unique(body.codes[~body.numeric]) if entries else np.zeros(0, int)
    names = {code: label(body.amounts.contents[code]) for code in texts.tolist() if code}
    for entry, reason in entries.items():
        if re.fullmatch(r"line \d+", entry):
            rows = body.lines == int(entry[5:])
        elif entry.endswith("*"):
            rows = np.isin(body.leading, [c for c in names if names[c].startswith(entry[:-1])])
        else:
            rows = np.isin(body.codes, [c for c in names if names[c] == entry]).any(axis=1)
        reasons |= dict.fromkeys(np.flatnonzero(rows).tolist(), reason)
    for row in sorted(reasons):
        account.skip(body.place(row), f"{reasons[row]}: {body.quoted(row)}")
    return body.rows(~np.isin(np.arange(len(body)), list(reasons)))


def visible(grid: Grid, how: Description) -> Grid:
    """The grid without its hidden rows and columns, if they are to be skipped."""
    if how.hidden != "skip":
        return grid
    return grid.rows(~np.isin(grid.lines, grid.hidden[0])).only(
        ~np.isin(grid.columns, grid.hidden[1])
    )


def turned(grid: Grid) -> Grid:
    """Rows for columns, without the titles: the first lines that have one cell each."""
    return grid.rows(slice(grid.codes[:, 1:].any(axis=1).argmax(), None)).turn()


def _table(grid: Grid, how: Description, account: Account) -> tuple[Grid, Grid]:
    """The header, and the rows to read."""
    whole, grid = grid, visible(grid, how)
    for kind, places, kept in (
        ("line", whole.lines, grid.lines),
        ("column", whole.columns, grid.columns),
    ):
        for place in np.setdiff1d(places, kept).tolist():
            account.skip(f"{kind} {place}", "hidden")
    if how.turned and len(grid):
        whole, grid = grid, turned(grid)
        for row in range(len(whole) - len(grid.columns)):
            account.skip(whole.place(row), f"a title: {whole.quoted(row)}")
    if how.header not in grid.lines:
        raise InputError(f"line {how.header} is empty, so it is not the header. Correct `header`.")
    for row in np.flatnonzero(grid.lines < how.header).tolist():
        account.skip(grid.place(row), f"above the header: {grid.quoted(row)}")
    top, body = grid.rows(grid.lines == how.header), grid.rows(grid.lines > how.header)
    again = body.lines[(body.codes == top.codes).all(axis=1)]
    first = {
        entry: why for entry, why in how.skip_rows.items() if re.fullmatch(r"line \d+|.*\*", entry)
    }
    body = _without_rows(body, {f"line {n}": "the header again" for n in again} | first, account)
    body = filled(body, [column(top, name) for name in how.fill])
    body = _without_rows(
        body, {e: why for e, why in how.skip_rows.items() if e not in first}, account
    )
    for n, why in ((top.find(name), why) for name, why in how.skip_columns.items()):
        if n is not None and top.text(0, n) != "format_version":  # that one is ours
            place = f"{'line' if top.turned else 'column'} {top.columns[n]} ({top.text(0, n)!r})"
            account.skip(place, why)
    if how.fill:
        account.notes.append(
            f"A blank under {' and '.join(map(repr, how.fill))} repeats the label above it."
        )
    return top, picked(top, body, how.where, account)


def _periods(side: Grid, n: int) -> tuple[list[str], Any]:
    for row in np.flatnonzero(side.codes[:, n] == 0)[:1]:
        raise InputError(f"{side.place(row)}: the period is missing. Write it on every line.")
    spellings = int(np.count_nonzero(np.bincount(side.codes[:, n])))
    check_shape(spellings if spellings > 4 * MAX_PERIODS else 1, 1)  # before the slow work on each
    labels, firsts, places = side.distinct(n)
    for name, row in zip(labels, firsts, strict=True):
        if name.startswith("#") and name.endswith(("!", "?", "N/A", "##")):
            raise InputError(f"{side.place(row, n)}: the period is the error {name}. Correct it.")
    return labels, places


def cells(top: Grid, body: Grid, how: Description) -> Cells:
    """Check each value and count, under one decimal mark, and give each count its period."""
    fares = top
    if how.fares_row:
        rows = np.array(
            [body.text(r, column(top, how.period)) == how.fares_row for r in range(len(body))]
        )
        if rows.sum() != 1:
            raise InputError(
                f"{rows.sum()} rows are labelled {how.fares_row!r}. Keep one row of fares."
            )
        fares, body = body.rows(rows), body.rows(~rows)
    if not len(body):
        raise InputError("there is no row below the header but totals and notes. Add the demand.")
    amounts, across = body.amounts, demand_columns(top, body, how)
    if how.layout == "fares-down":
        labels, places = (
            _periods(top.only(across).turn(), 0) if top.codes[0, across].all() else ([], 0)
        )
        if len(labels) < len(across):
            raise InputError(
                f"{top.place(0)}: the periods repeat or are missing. Give each one column."
            )
    else:
        labels, places = (
            _periods(body, column(top, how.period)) if how.period else (["all"], 0 * body.lines)
        )
        places = places[:, None]
    holder, at = (
        (fares, across) if how.layout == "periods-down" else (body, [column(top, how.value)])
    )
    values = priced(holder, holder.codes[:, at], how.fares)
    unpriced = [label(amounts.contents[code]) for code in values[~amounts.numeric[values]][:1000]]
    if names := [name for name in unpriced if not BROKEN.fullmatch(name)]:
        row, n = np.argwhere(~amounts.numeric[values])[unpriced.index(names[0])]
        given = (label(amounts.contents[code]) for code in np.unique(holder.codes[:, at]))
        names += [name for name in given if is_band(name) and name not in how.fares]
        raise InputError(f"{holder.place(row, at[n])}: {without_fares(names)}")

    wide, read = how.layout != "long", across + [column(top, name) for name in [how.times] if name]
    codes = body.codes[:, read]
    absent = (amounts.dashes(codes) | ((codes == 0) & wide)) & np.isin(read, across)
    for row in np.flatnonzero(wide & (body.widths < body.columns[max(across)]))[:1]:
        raise InputError(
            f"{body.place(row)}: demand is missing in {body.quoted(row)}. Write 0 for no arrivals."
        )

    def place(code: int) -> str:
        if (values == code).any():
            row, n = np.argwhere(values == code)[0]
            what = "the value" if amounts.numeric[code] else "no plain value:"
            return f"{holder.place(row, at[n])}: {what}"
        row, n = np.argwhere((codes == code) & ~absent)[0]
        return f"{body.place(row, read[n])}: the {'demand' if n < len(across) else 'length'}"

    used = np.flatnonzero(np.bincount(np.append(values, codes[~absent])))
    mark = amounts.mark(used, how.decimal, "." if how.delimiter == "," else None, place)
    for row, n in np.argwhere(np.isin(codes, list(amounts.currencies)))[:1]:
        raise InputError(f"{body.place(row, read[n])}: the demand is money. Give customers.")
    for row, n in ((r, n) for r in range(len(body) * bool(body.merged)) for n in across):
        if body.cell(row, n) in body.merged and body.codes[row, n]:
            raise InputError(f"{body.place(row, n)}: the demand spans merged cells. Split it.")
    numbers = abs(amounts.under(mark))
    counts = np.where(absent & (codes > 0), 0.0, numbers[codes])
    counts = counts[:, :-1] * counts[:, -1:] if how.times else counts
    return Cells(labels, places, numbers[values], counts, mark)


def per_period(matrix: Any, labels: list[str], values: Any, meant: str | None) -> Any:
    """Undo a running total. `matrix` has periods in time order and rising values."""
    if meant in (None, "per-period"):
        return np.nan_to_num(matrix)
    place = np.arange(matrix.size).reshape(matrix.shape)
    place = {"to-date": place, "to-come": place[::-1], "demand-curve": place.T[::-1]}[meant or ""]
    running, arrivals = np.zeros(place.shape[1]), np.zeros(matrix.size)
    for slots in place:
        given = matrix.flat[slots]
        now = np.where(np.isnan(given), running, given)  # a missing cell adds nothing
        for slot in slots[now < running * (1 - 1e-9)]:
            t, j = divmod(int(slot), len(values))
            raise InputError(
                f"the counts cannot be {meant}: {matrix[t, j]:g} for the value {values[j]:g} in "
                f"{labels[t]!r} leaves a negative demand. Check it, --counts and --order."
            )
        arrivals[slots], running = np.maximum(now - running, 0), now
    return arrivals.reshape(matrix.shape)


def _classes(top: Grid, body: Grid, found: Cells, how: Description) -> Classes:
    values, means, fault = found.values.ravel(), found.counts.ravel(), None
    deviations = values * np.nan
    if name := how.deviation or how.variance:
        codes = body.codes[:, n := column(top, name)]
        given = body.numbers(n, found.mark)
        usable = np.isfinite(given) & (given >= 0)
        for row in np.flatnonzero(~usable & (codes > 0) & ~body.amounts.dashes(codes))[:1]:
            fault = f"At {body.place(row, n)}, {body.text(row, n)!r} is no deviation or variance."
        deviations = np.where(usable, given, np.nan) ** (1.0 if how.deviation else 0.5)
    order = np.argsort(-values, kind="stable")
    return Classes(values[order], means[order], deviations[order], how.arrivals, fault)


def read(grid: Grid, how: Description, account: Account) -> Forecast:
    """The forecast that a complete description makes of a grid."""
    how = replace(how, layout=how.layout or "long")
    top, body = _table(grid, how, account)
    found = cells(top, body, how)
    timed = bool(how.period) or how.layout == "fares-down"
    if how.arrivals and timed:
        raise InputError("it has periods, which say how demand arrives. Drop --arrivals.")
    if how.counts in ("to-date", "to-come") and not timed:
        raise InputError(f"it has no periods, so its counts cannot be {how.counts}.")
    order = periods.arranged(found.periods, how.period or "", how.order)
    labels, (values, matrix) = [found.periods[n] for n in order], found.matrix()
    matrix, classes = per_period(matrix[order], labels, values, how.counts), None

    account.description, account.counts = how, how.counts or "per-period"
    account.layout = str(how.layout) if timed else "class table"
    side = how.period if how.layout != "fares-down" else top.place(0)
    account.columns = {
        "period": side or None,
        "value": how.value or how.fares_row or top.place(0),
        "arrivals": how.demand or "the cells",
    }
    if how.times:
        account.notes.append(f"Each count is multiplied by its {how.times!r}.")
    if blank := int(np.isnan(found.counts).sum()):
        account.notes.append(f"{blank} empty cells are read as no demand.")
    if not timed:
        classes = _classes(top, body, found, how)
        if how.counts == "demand-curve":  # the deviations, if any, were those of the sums
            classes = Classes(values[::-1], matrix[0, ::-1], values * np.nan, how.arrivals)
        account.order = "no periods: all classes arrive mixed"
        if how.arrivals == "cheapest-first":
            check_shape(len(values), len(values))
            account.order = "no periods: the cheapest class arrives first, and the dearest last"
            labels, matrix = [f"fare {value:.12g}" for value in values], np.diag(matrix[0])
    return Forecast(values, matrix, labels, account=account, classes=classes)
