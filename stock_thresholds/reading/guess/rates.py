"""Counts that are rates, like "demand per day", and the lengths that they must be multiplied by."""

import re

import numpy as np

from ...errors import InputError
from ..vocabulary import is_rate, says
from .draft import Draft
from .patterns import counting

_UNITS = ("hour", "day", "week", "month")


def _each_period_lasts(draft: Draft, unit: str) -> bool:
    """Whether the periods are single weeks, say, so that a rate per week is a count."""
    about = f"{draft.key.text} {draft.body.text(0, draft.key.index)}"
    are_dates = unit == "day" and bool(re.search(r"\d[-./]\d", about))
    one_by_one = counting(np.unique(draft.numbers(draft.key.index))) or not says(about, "countdown")
    return are_dates or (says(about, unit) and one_by_one)


def find_lengths(draft: Draft) -> None:
    """Multiply a rate by the length of its period. A rate without one is a doubt."""
    header = draft.header
    said = draft.demand.text if header.is_long else f"{draft.title} {draft.key.text}"
    if draft.hints.times is not None or not is_rate(said):
        return
    unit = next((unit for unit in _UNITS if says(said.replace("/", " "), unit)), None)
    taken = {header.period, *header.needed}
    free = [column for column in draft.columns if column.index not in taken]
    lengths = [column for column in free if column.is_length and draft.has_numbers(column)]
    if not header.is_long and not (unit and lengths):  # a title's "rate" is mostly a price
        return
    if not lengths:
        if unit and not _each_period_lasts(draft, unit):
            draft.warn(
                f"{said!r} is a rate, yet was read as the customers of a whole period. Add a "
                "column of lengths, and name it (--times)."
            )
        return
    name = lengths[0].name
    in_another_unit = unit and says(name, *_UNITS) and not says(name, unit)
    if len(lengths) > 1 or in_another_unit:
        raise InputError(
            f"{said!r} is a rate, and {[column.text for column in lengths]} is not one length in "
            "its unit. Give expected customers per period."
        )
    draft.lengths = lengths[0]
    if not unit:
        draft.warn(f"{said!r} was taken for a rate, and multiplied by {name!r}.", {"times": ""})
