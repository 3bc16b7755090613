"""Tell a list of sales, one row each, from a forecast."""

import numpy as np

from ...errors import InputError
from ..sources.grid import HEAD, Grid
from ..vocabulary import Role, words
from .draft import Draft
from .facts import Column, columns_of, named_for
from .header import SAMPLE
from .patterns import repeats_in

_ID = 1000  # no count is this large on every row, but a booking's number is
_PARTY = 2  # the median size of one booking, at most
_ONES = 8  # rows that must all count 1 before that is no chance


def _refusal(evidence: str) -> InputError:
    """No option is offered, since none makes a log a forecast."""
    return InputError(
        f"it looks like a booking log, one row a sale: {evidence}. A forecast has the expected "
        "demand by period and value; docs/forecasts.md shows how to make one from a log."
    )


def refuse_log_without_demand(grid: Grid) -> None:
    """Refuse a table with a price and a date or a reference, and with no other number."""
    head = grid.rows(slice(HEAD + SAMPLE))
    for row in range(min(len(grid), HEAD)):
        columns = columns_of(head.rows([row]))
        has_price = named_for(Role.VALUE, columns) or any(c.says("revenue") for c in columns)
        has_reference = any(column.says("sale") for column in columns)
        has_date = any("date" in column.text.lower() for column in columns)
        most_numbers = head.numeric[row + 1 :].sum(axis=1).max(initial=0)
        expected_numbers = 2 if has_reference else 1
        if has_price and (has_reference or has_date) and most_numbers <= expected_numbers:
            raise _refusal(f"{grid.place(row)} names no column of demand")


def refuse_log(draft: Draft, data: Grid, others: list[Column], repeats: int) -> None:
    """Refuse a long table whose demand is a booking's number or the size of its party."""
    heading = draft.demand
    counts = data.numbers(heading.index)
    are_ids = np.isnan(counts).all() or (np.diff(counts) == 1).all() or (counts >= _ID).all()
    if heading.says("one sale") and are_ids:
        raise _refusal(f"{heading.text!r} names each sale and counts nothing")
    are_parties = (counts % 1 == 0).all() and np.median(counts) <= _PARTY and counts.min() > 0
    if not are_parties:
        return
    all_ones = (counts == 1).all()
    for column in others:
        is_reference = column.says("sale") and not repeats_in(data, [column.index])
        if is_reference and (repeats or all_ones):
            raise _refusal(f"each row has its own {column.text!r}")
    if repeats and len(data) >= _ONES and all_ones:
        raise _refusal(f"{heading.text!r} is 1 on every row")
    if repeats and draft.key.says("selling"):
        raise _refusal(f"rows repeat under {words(draft.key.text)!r}, with a few customers each")
