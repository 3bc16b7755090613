"""A class table's standard deviations, from whichever measure of spread it gives."""

import numpy as np

from pyomo_models.arrays import Array

from ..cures import option
from ..sources.numbers import parse
from ..vocabulary import says
from .table import Table

_LARGEST_CV = 3  # demand that varies more is far rarer than a percentage without its sign


def _fractions(table: Table, n: int, mark: str) -> Array:
    """A column's numbers, in which a percentage in the cell or in the heading counts as such."""
    numbers = table.body.numbers(n, mark)
    if says(table.top.text(0, n).replace("%", " %"), "share"):
        numbers = numbers / 100
    elif (numbers > _LARGEST_CV).any():
        table.doubt(
            f"{table.top.place(0, n)}: the spreads may be percentages. Add % to their heading, or "
            f"leave them out: {option('skip-columns', table.top.headings[n])}."
        )
    for row, text in enumerate(table.body.texts_down(n)):
        if text.endswith("%"):
            by_mark = parse(text.removesuffix("%")).by_mark
            numbers[row] = by_mark.get(mark, next(iter(by_mark.values()), np.nan)) / 100
    return numbers


def deviations(table: Table, means: Array, mark: str) -> Array:
    """Each class's, by the description's `deviation`, `variance` or `cv`. It is NaN for none."""
    given = table.description
    body = table.body
    if not given.spread:
        return np.full(len(means), np.nan)
    n = table.column(given.spread)
    spreads = _fractions(table, n, mark) if given.spread == given.cv else body.numbers(n, mark)
    codes = body.codes[:, n]
    for row in np.flatnonzero(~(spreads >= 0) & (codes > 0) & ~body.contents.dashes(codes))[:1]:
        table.doubt(
            f"{body.place(row, n)}: {body.text(row, n)!r} is no spread. Correct it, leave it empty "
            f"for Poisson demand, or leave all out: {option('skip-columns', given.spread)}."
        )
    spreads = np.where(spreads >= 0, spreads, np.nan)
    if given.spread == given.deviation:
        return spreads
    return spreads * means if given.spread == given.cv else np.sqrt(spreads)
