"""A class table's standard deviations, from whichever measure of spread it gives."""

from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Array

from ...forecasts.description import Description
from ..sources.grid import Grid
from ..sources.numbers import parse
from ..vocabulary import says
from .selection import column


class Spreads(NamedTuple):
    """Each class's deviation, or NaN for none; and the first cell that is broken, in words."""

    deviations: Array
    fault: str | None = None


def _fractions(body: Grid, n: int, heading: str, mark: str) -> Array:
    """A column's numbers, in which a percentage in the cell or in the heading counts as such."""
    numbers = body.numbers(n, mark)
    if says(heading, "share"):
        numbers = numbers / 100
    for row, text in enumerate(body.texts_down(n)):
        if text.endswith("%"):
            by_mark = parse(text.removesuffix("%")).by_mark
            numbers[row] = by_mark.get(mark, next(iter(by_mark.values()), np.nan)) / 100
    return numbers


def spreads(top: Grid, body: Grid, means: Array, description: Description, mark: str) -> Spreads:
    """The deviations by the description's `deviation`, `variance` or `cv`."""
    if not description.spread:
        return Spreads(np.full(len(means), np.nan))
    n = column(top, description.spread)
    is_cv = description.spread == description.cv
    given = _fractions(body, n, top.text(0, n), mark) if is_cv else body.numbers(n, mark)
    usable = np.isfinite(given) & (given >= 0)
    codes = body.codes[:, n]
    broken = ~usable & (codes > 0) & ~body.contents.dashes(codes)
    fault = None
    if broken.any():
        row = broken.argmax()
        fault = f"At {body.place(row, n)}, {body.text(row, n)!r} is no deviation or variance."
    given = np.where(usable, given, np.nan)
    if description.spread == description.deviation:
        return Spreads(given, fault)
    return Spreads(given * means if is_cv else np.sqrt(given), fault)
