"""Read a grid by a description. Nothing is guessed, and every cell is used or accounted for."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...forecasts.account import Account
from ...forecasts.classes import Classes
from ...forecasts.description import Description
from ...forecasts.forecast import MAX_PERIODS, MAX_VALUES, Forecast, check_shape
from ..sources.amounts import is_band, price_in
from ..sources.grid import Grid, label
from . import periods
from .selection import column, selected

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


def _fares_apart(top: Grid, body: Grid, how: Description) -> tuple[Grid, Grid]:
    """The row that has a wide table's fares, and the rest of the body."""
    if not how.fares_row:
        return top, body
    side = column(top, how.period)
    rows = np.array([body.text(row, side) == how.fares_row for row in range(len(body))])
    if rows.sum() != 1:
        raise InputError(
            f"{rows.sum()} rows are labelled {how.fares_row!r}. Keep one row of fares."
        )
    return body.rows(rows), body.rows(~rows)


def _places(top: Grid, body: Grid, across: list[int], how: Description) -> tuple[list[str], Any]:
    """The periods' labels, and each count's place among them."""
    if how.layout != "fares-down":
        if not how.period:
            return ["all"], np.zeros((len(body), 1), int)
        labels, places = _periods(body, column(top, how.period))
        return labels, places[:, None]
    if top.codes[0, across].all():
        labels, places = _periods(top.only(across).turn(), 0)
        if len(labels) == len(across):
            return labels, places
    raise InputError(f"{top.place(0)}: the periods repeat or are missing. Give each one column.")


def _values(holder: Grid, at: list[int], how: Description) -> Any:
    """The codes of the values in these columns. A class or a band without a fare is refused."""
    amounts, values = holder.amounts, priced(holder, holder.codes[:, at], how.fares)
    unpriced = [label(amounts.contents[c]) for c in values[~amounts.numeric[values]][:MAX_VALUES]]
    if names := [name for name in unpriced if not BROKEN.fullmatch(name)]:
        row, n = np.argwhere(~amounts.numeric[values])[unpriced.index(names[0])]
        given = (label(amounts.contents[code]) for code in np.unique(holder.codes[:, at]))
        names += [name for name in given if is_band(name) and name not in how.fares]
        raise InputError(f"{holder.place(row, at[n])}: {without_fares(names)}")
    return values


def cells(top: Grid, body: Grid, how: Description) -> Cells:
    """Check each value and count, under one decimal mark, and give each count its period."""
    fares, body = _fares_apart(top, body, how)
    if not len(body):
        raise InputError("there is no row below the header but totals and notes. Add the demand.")
    amounts, across = body.amounts, demand_columns(top, body, how)
    labels, places = _places(top, body, across, how)
    holder = fares if how.layout == "periods-down" else body
    at = across if how.layout == "periods-down" else [column(top, how.value)]
    values = _values(holder, at, how)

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
    top, body = selected(grid, how, account)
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
