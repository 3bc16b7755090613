"""Find the header of the long or the wide layout, and read the rows below it."""

import re
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pyomo_models import InputError

from ..storage import FORMAT_VERSION
from . import amounts, periods
from .amounts import Cell
from .cells import HEAD, Rows
from .forecast import Forecast, check_shape

_SYNONYMS = {
    "period": "period time t date day week month hour stage phase interval slot window epoch "
    "dcp timestamp timeperiod timestep daysout daysbefore daysprior daystodeparture leadtime "
    "daysbeforearrival daysbeforedeparture",
    "value": "value valuation fare price rate nightlyrate roomrate wtp willingnesstopay bid "
    "reward ticketprice unitprice",
    "arrivals": "arrival demand booking request customer count quantity qty volume lambda "
    "arrivalrate forecast demandforecast",
}
_BROKEN_VALUE = re.compile(r"(?i)\d|^(|#.*|-+|nan|n/?a|null|none|-?inf(inity)?)$")
_TOTAL = re.compile(r"(?i)(grand |sub-?)?(totals?|sum):?")


class Header(NamedTuple):
    """Column numbers. The long layout has `value` and `arrivals`; the wide one has `wide`."""

    period: int | None
    value: int | None = None
    arrivals: int | None = None
    wide: tuple[int, ...] = ()


def _key(cell: Any) -> str:
    """A column's name without case, units, spacing, plural and words like "expected"."""
    name = re.sub(r"\(.*?\)|\[.*?\]", "", str(cell).casefold())
    name = re.sub(r"[\W_]", "", re.sub(r"[ _](in[ _])?(usd|eur|gbp)$", "", name.strip()))
    return re.sub(r"^(expected|mean|average|avg|numberof)+(?=.)", "", name).removesuffix("s")


def _matches(row: list[Any], role: str, name: str | None) -> list[int]:
    if name is not None:
        return [n for n, cell in enumerate(row) if str(cell).casefold() == name.strip().casefold()]
    keys, synonyms = [_key(cell) for cell in row], [_key(s) for s in _SYNONYMS[role].split()]
    own = [n for n, key in enumerate(keys) if key == synonyms[0]]
    return own or [n for n, key in enumerate(keys) if key in synonyms]


def _roles(row: list[Any], columns: Sequence[str] | None) -> list[list[int]] | None:
    """The candidates for period, value and arrivals, or None if the row is no header."""
    names = columns or [None] * 3  # type: ignore[list-item]
    found = [_matches(row, role, name) for role, name in zip(_SYNONYMS, names, strict=True)]
    if found[1] and found[2]:
        return found
    numeric = sum(map(amounts.is_number, row))
    # A first data row looks like a wide header too, so the corner must be named or empty.
    corner = found[0] or ([0] if row[0] == "" and numeric == len(row) - 1 else [])
    return [corner, [], []] if corner and numeric and not columns else None


def _header_row(rows: Rows, columns: Sequence[str] | None) -> int | None:
    """A long header wins, since a title such as "Week, 12" can pass for a wide one."""
    found = {n: roles for n, (_, row) in enumerate(rows[:HEAD]) if (roles := _roles(row, columns))}

    def rank(n: int) -> tuple[bool, int]:
        return (False, 0) if found[n][1] else (True, -len(rows[n][1]))

    return min(found, key=rank, default=None)


def has_header(columns: Sequence[str] | None, rows: Rows) -> bool:
    """Whether some early row is a header."""
    return _header_row(rows, columns) is not None


def _header(line: int, row: list[Any], columns: Sequence[str] | None) -> Header:
    found = _roles(row, columns) or []
    cure = "Rename the columns period, value and arrivals, or name them (--columns)."
    for role, places in zip(_SYNONYMS, found, strict=True):
        if len(places) > 1:
            raise InputError(
                f"line {line}: {[row[n] for n in places]} could each be the {role}. {cure}"
            )
    header = Header(*(places[0] if places else None for places in found))  # type: ignore[arg-type]
    if header.value is not None:
        if header.period is None and len(row) > 2:
            raise InputError(f"line {line}: no column of {row} is known as the period. {cure}")
        if header.period is None:
            warnings.warn("No column is the period, so all demand arrives mixed.", stacklevel=2)
        return header
    for cell in row[1:] if row[0] == "" else row:
        if not amounts.is_number(cell) and _BROKEN_VALUE.search(str(cell)):
            raise InputError(f"line {line}: the heading {cell!r} is no plain value. Write 120.")
    return header._replace(wide=tuple(n for n, cell in enumerate(row) if amounts.is_number(cell)))


def _body(rows: Rows, names: list[Any], header: Header) -> tuple[Rows, list[str]]:
    """The rows that hold demand, padded to the header's width, and their period labels."""
    body, labels = [], []
    version = names.index("format_version") if "format_version" in names else None
    for line, row in rows:
        if row == names or (len(row) == 1 and str(row[0]).startswith("#")):
            continue
        if len(row) > len(names):
            raise InputError(
                f"line {line} has {len(row)} cells under {len(names)} headings. "
                "Put quotes around any cell that holds the delimiter."
            )
        row = row + [""] * (len(names) - len(row))
        if any(_TOTAL.fullmatch(str(row[n])) for n in (header.period or 0, header.value or 0)):
            warnings.warn(f"Line {line} is a total and was left out.", stacklevel=2)
            continue
        if version is not None and str(row[version]) not in ("", str(FORMAT_VERSION)):
            raise InputError(f"line {line} has format version {row[version]}. Upgrade to read it.")
        labels.append("all" if header.period is None else periods.label(row[header.period]))
        if not labels[-1]:
            raise InputError(f"line {line}: the period is missing. Write it on every line.")
        body.append((line, row))
    if not body:
        raise InputError("there is no row below the header. Add the demand.")
    return body, labels


def forecast_of(
    rows: Rows,
    columns: Sequence[str] | None,
    decimal: str | None,
    usual: str | None,
    order: str | None,
) -> Forecast:
    """Read the table that the rows hold."""
    start = _header_row(rows, columns)
    if start is None:
        seen = f"line {rows[0][0]} starts {str(rows[0][1])[:80]}" if rows else "it is empty"
        raise InputError(
            f"no header was found ({seen}). Head the columns period, value and arrivals, or name "
            "them (--columns); or head them period and then one value each."
        )
    top, names = rows[start]
    header = _header(top, names, columns)
    body, labels = _body(rows[start + 1 :], names, header)
    if header.wide:
        check_shape(len(set(labels)), len(header.wide))
        for n in sorted(set(range(len(names))) - {header.period, *header.wide}):
            if amounts.is_number(body[0][1][n]) and not _TOTAL.fullmatch(str(names[n])):
                warnings.warn(
                    f"The column {names[n]!r} is no value and was left out.", stacklevel=2
                )
        values = [Cell(top, "value", names[n]) for n in header.wide]
        counts = [Cell(line, "demand", row[n]) for line, row in body for n in header.wide]
    else:
        values = [Cell(line, "value", row[header.value or 0]) for line, row in body]
        counts = [Cell(line, "demand", row[header.arrivals or 0]) for line, row in body]
    numbers = amounts.parse(values + counts, decimal, usual)
    distinct, column = np.unique(numbers[: len(values)], return_inverse=True)
    ordered, places = periods.arranged(labels, order)
    check_shape(len(ordered), len(distinct))
    arrivals = np.zeros((len(ordered), len(distinct)))
    if header.wide:
        where = (np.repeat(places, len(values)), np.tile(column, len(body)))
    else:
        where = (np.array(places), column)
    np.add.at(arrivals, where, numbers[len(values) :])
    return Forecast(distinct, arrivals, ordered)
