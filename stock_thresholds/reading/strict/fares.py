"""The fares of a table: numbers, names that hold one, or names that the user has priced."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pyomo_models.arrays import Integers

from ...errors import InputError
from ...forecasts.forecast import MAX_VALUES
from ..cures import listed, option, single
from ..sources.fare_names import is_band, price_in
from ..sources.grid import Grid
from .table import Table

_BROKEN = re.compile(r"(?i)|#[^\d]*|-+|nan|n/?a|null|none|-?inf(inity)?|[\d.,]+%")  # a lost number
_LISTED = 26  # classes that a refusal names: one for each letter


def fares_apart(table: Table) -> tuple[Grid, Table]:
    """The row that has a wide table's fares, and the table without it."""
    label = table.description.fares_row
    if not label:
        return table.top, table
    is_fares = np.array(table.body.texts_down(table.column(table.description.period))) == label
    if is_fares.sum() != 1:
        raise InputError(f"{is_fares.sum()} rows are labelled {label!r}. Keep one row of fares.")
    return table.body.rows(is_fares), replace(table, body=table.body.rows(~is_fares))


def _given_fares(names: list[str], fares: Mapping[str, float]) -> dict[str, float]:
    """The fare of each name. Its case may differ, if no other name differs only so."""
    found = {name: float(fares[name]) for name in names if name in fares}
    unmatched = {name.casefold(): fare for name, fare in fares.items() if name not in found}
    for name in names:
        if name not in found and name.casefold() in unmatched:
            found[name] = float(unmatched.pop(name.casefold()))
    return found


def _without_fares(table: Table, holder: Grid, columns: list[int], names: list[str]) -> str:
    row, n = next(
        (row, n) for row in range(len(holder)) for n in columns if holder.text(row, n) in names
    )
    blanks = ",".join(f"{name}=FARE" for name in names[:_LISTED])
    is_row = holder is table.body
    skip = option("skip-rows" if is_row else "skip-columns", names[0])
    cause = (
        f"{holder.place(row, n)}: no fare is known for {listed(names)}. Give each one: "
        f"{single('fares', blanks)}. Or leave out what is no class, as in {skip}."
    )
    if table.description.layout == "fares-down":
        cause += " If they are periods, give --layout periods-down."
    return cause


def fare_codes(table: Table, holder: Grid, columns: list[int]) -> Integers:
    """The codes of the fares in these columns. A class or a band without a fare is refused."""
    contents = holder.contents
    codes = holder.codes[:, columns]
    distinct = np.flatnonzero(np.bincount(codes.ravel()))[: MAX_VALUES + 1]
    names = {code: contents.label(code) for code in distinct.tolist()}
    given = _given_fares(list(names.values()), table.description.fares)
    if table.description.fares and not given:
        table.doubt(
            f"{holder.place(0, columns[0])}: the fares stand here, so --fares has no effect. "
            "Drop it, or name the column of the classes as the fare, by --columns."
        )
    is_numbered = holder.lines[0] == 0  # with no header, "column 2" is no fare
    replaced: dict[int, object] = {}
    unpriced = []
    for code, name in names.items():
        if name in given:
            replaced[code] = given[name]
        elif not contents.numeric[code] and not _BROKEN.fullmatch(name):
            replaced[code] = None if is_numbered else price_in(name)
            if replaced[code] is None:
                unpriced.append(name)
    bands = [name for name in names.values() if name not in given and is_band(name)]
    if unpriced:
        names_left = list(dict.fromkeys([*unpriced, *bands]))
        raise InputError(_without_fares(table, holder, columns, names_left))
    if bands:
        table.doubt(_without_fares(table, holder, columns, bands))
    new_code = np.arange(len(contents))
    new_code[list(replaced)] = contents.add(list(replaced.values()))
    return new_code[codes]
