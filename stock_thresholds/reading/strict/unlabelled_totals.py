"""Periods and classes that no word calls a total, but which add up others."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Array, Integers, Mask

from ...errors import InputError
from ..cures import option
from ..vocabulary import says
from .columns import class_columns
from .counts import Counts
from .periods import kind_of, unlike_the_others
from .sums import Match, likely_sums
from .table import Table


def _shape(name: str) -> str:
    """What the names of one series of classes share, such as "Y" and "Q", or "C1" and "C2"."""
    if re.search(r"\d", name):
        return re.sub(r"\d+", "#", name)
    return "code" if len(name) <= 2 else "word"


def _unlike_names(names: list[str]) -> set[str]:
    """The names outside a series that holds most of them."""
    odd = unlike_the_others(names, _shape)
    return set(odd) if len(odd) <= len(names) / 2 else set()


def _classes(table: Table, found: Counts) -> tuple[Integers, list[str], Array]:
    """Each count's class, in the file's order, and each class's name and first fare."""
    values = found.values.ravel()
    if table.description.layout == "periods-down":
        names = [table.top.text(0, n) for n in found.columns]
        return np.arange(len(values))[None], names, values
    named = [n for n in class_columns(table) if not table.is_constant(n)]
    labels = table.body.distinct(
        named[0] if named else table.column(table.description.value), exactly=True
    )
    return labels.of_row[:, None], labels.names, values[labels.first_rows]


class _Sums(NamedTuple):
    """The labels of lines that are sums, the counts that lie in them, and whether one is sure."""

    labels: list[str]
    is_in_one: Mask
    are_periods: bool
    is_sure: bool


def _among(
    labels: list[str], of_count: Integers, matches: list[Match], is_sure: bool, are_periods: bool
) -> _Sums:
    lines = [match.line for match in matches]
    return _Sums([labels[n] for n in lines], np.isin(of_count, lines), are_periods, is_sure)


def _sums(table: Table, found: Counts) -> _Sums:
    classes, names, fares = _classes(table, found)
    matrix = found.added_up(classes, len(names))
    odd_periods = set(unlike_the_others(found.periods, kind_of))
    odd_names = _unlike_names(names)

    def is_odd_period(line: int, parts: Integers) -> bool:
        label = found.periods[line]
        return label in odd_periods or not (kind_of(label) or says(label, "stages"))

    def has_a_totals_fare(line: int, parts: Integers) -> bool:
        could_be_mean = fares[parts].min() <= fares[line] <= fares[parts].max()
        return bool(could_be_mean or fares[line] == fares[parts].sum())

    def signs_of_class(line: int, parts: Integers) -> int:
        return has_a_totals_fare(line, parts) + (names[line] in odd_names)

    if matches := likely_sums(matrix, is_odd_period):
        is_sure = any(m.is_exact and found.periods[m.line] in odd_periods for m in matches)
        return _among(found.periods, found.places, matches, is_sure, are_periods=True)
    matches = likely_sums(matrix.T, signs_of_class)
    is_sure = any(m.is_exact and signs_of_class(m.line, m.parts) == 2 for m in matches)
    return _among(names, classes, matches, is_sure, are_periods=False)


def without_sums(table: Table, found: Counts) -> tuple[Table, list[int]] | None:
    """Refuse such lines. Under `totals="drop"`, give the table and its demand without them."""
    given = table.description
    if given.totals == "keep":
        return None
    labels, is_in_sum, are_periods, is_sure = _sums(table, found)
    if not labels:
        return None
    runs_across = given.layout == ("fares-down" if are_periods else "periods-down")
    places = np.flatnonzero(is_in_sum)
    columns = [found.columns[n] for n in places] if runs_across else []
    rows = np.empty(0, int) if runs_across else places
    if given.totals == "drop":
        for n in columns:
            table.set_column_aside(n, "the sum of others")
        body = table.set_aside(rows, "the sum of others")
        return replace(table, body=body), [n for n in found.columns if n not in columns]
    if runs_across:
        place = table.top.place(0, columns[0])
        cure = option("skip-columns", *(table.top.headings[n] for n in columns))
    else:
        place = table.body.place(rows[0])
        is_text = all(any(map(str.isalpha, label)) for label in labels)
        cure = option("skip-rows", *labels) if is_text else table.skipping(*rows)
    cause = (
        f"{place}: {labels[0]!r} is the sum of others, within rounding. If it is a total, leave it "
        f"out: {cure}. If it is demand, give --totals keep."
    )
    if is_sure:  # under a description of version 1 too
        raise InputError(cause)
    table.doubt(cause)
    return None
