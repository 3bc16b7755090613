"""Leave out the rows, the periods and the columns that add others up, by any name."""

import re

import numpy as np

from pyomo_models.arrays import Array

from ..strict.row_kinds import is_total_row
from .draft import Draft
from .facts import Reason
from .header import Layout
from .sums import ROUNDED_SUM, find_totals

_EXACT = 0.005  # a class table's sums and means are rounded less than a wide table's
_SUSPECTS = 20_000  # rows without a value that are examined; the reader refuses the next


def _is_class_total(draft: Draft, values: Array, demand: Array, row: int) -> bool:
    """One class's demand often equals the others', so the label and the fare must agree too."""
    rest = np.isfinite(values + demand) & (np.arange(len(values)) != row)
    if rest.sum() < 2 or not demand[rest].any():
        return False
    is_sum = np.isclose(demand[row], demand[rest].sum(), _EXACT)
    label = draft.body.text(row, 0)
    weighted_mean = np.average(values[rest], weights=demand[rest])
    summary_fares = [values[rest].sum(), values[rest].mean(), weighted_mean]
    is_a_word = len(label) > 2 and label.isalpha()
    return bool(is_sum and is_a_word and np.isclose(summary_fares, values[row], _EXACT).any())


def _totals_without_a_value(draft: Draft, values: Array, demand: Array) -> list[int]:
    """The rows that have no value, and add up those above them, those below them, or all."""
    body = draft.body
    if not np.isfinite(values).any():
        return []
    suspects = np.flatnonzero(np.isnan(values))[:_SUSPECTS].tolist()
    running = np.append(0.0, np.where(np.isnan(values), 0.0, demand).cumsum())
    fences = [-1, *suspects, len(body)]
    found = []
    for before, row, after in zip(fences, suspects, fences[2:], strict=False):
        sums = running[[row, after, -1]] - running[[before + 1, row + 1, 0]]
        lengths = np.array([row - before - 1, after - row - 1, len(body) - 1])
        matches = (abs(sums - demand[row]) <= ROUNDED_SUM * sums) & (lengths > 1) & (sums > 0)
        has_no_digit = not re.search(r"\d", body.text(row, draft.header.needed[0]))
        if not (matches.any() and has_no_digit) and not is_total_row(body, row):
            break  # the reader refuses it for its value
        found.append(row)
    return found


def _skip_totals_over_values(draft: Draft) -> None:
    numbers = draft.numbers(draft.header.needed)
    values = numbers[:, 0]
    demand = np.nansum(numbers[:, 1:], axis=1)
    rows = _totals_without_a_value(draft, values, demand)
    has_a_row_a_class = draft.header.period is None
    if has_a_row_a_class and draft.totals != "keep":
        for row in sorted({0, len(values) - 1}):
            has_value = not np.isnan(values[row])
            if has_value and _is_class_total(draft, values, demand, row):
                rows.append(row)
    draft.skip_rows(rows, Reason.TOTAL, loudly=True)


def _skip_total_columns(draft: Draft) -> None:
    top = draft.top
    across = draft.header.demand
    found = draft.counts()
    totals = find_totals(
        found.periods, found.counts.T, lambda n: top.place(0, across[n]), draft.totals
    )
    for n, reason in totals.items():
        draft.skip_column(across[n], reason, loudly=True)


def _skip_total_periods(draft: Draft) -> None:
    """In a long table, a period has many rows."""
    body = draft.body
    found = draft.counts()
    places = found.places.ravel()
    _, matrix = found.matrix()
    totals = find_totals(
        found.periods, matrix, lambda n: body.place((places == n).argmax()), draft.totals
    )
    for n, reason in totals.items():
        draft.skip_rows(np.isin(draft.body.lines, body.lines[places == n]), reason, loudly=True)


def _skip_total_rows(draft: Draft) -> None:
    """In a table with periods down, each row stands alone, since subtotals may share a label."""
    body = draft.demand_rows()
    found = draft.counts()
    labels = [found.periods[n] for n in found.places.ravel()]
    totals = find_totals(labels, found.counts, body.place, draft.totals)
    for row, reason in totals.items():
        draft.skip_rows(draft.body.lines == body.lines[row], reason, loudly=True)


def skip_totals(draft: Draft) -> None:
    """Leave out what adds up several values, and then what adds up several periods."""
    header = draft.header
    if header.value is not None:
        _skip_totals_over_values(draft)
    if header.layout == Layout.FARES_DOWN:
        _skip_total_columns(draft)
    elif header.layout == Layout.PERIODS_DOWN:
        _skip_total_rows(draft)
    elif header.period is not None:
        _skip_total_periods(draft)
