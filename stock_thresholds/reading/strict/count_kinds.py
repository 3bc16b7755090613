"""Signs that the counts are no customers per period: shares, thousands, running totals."""

import numpy as np

from pyomo_models.arrays import Array

from ..vocabulary import is_just, says, without
from .table import Table

_STEPS = 6  # fewer would often pass for totals with cancellations, or totals to come, by chance
_CANCELLED = 0.1  # of the rises, by which running totals may fall
_CURE = (
    "Say what they are: --counts per-period, --counts to-date, --counts to-come or "
    "--counts demand-curve."
)


def _headings(table: Table, demand: list[int]) -> list[str]:
    """Those of the fares and of the counts. A wide table's corner speaks of its counts too."""
    given = table.description
    side = table.column(given.value or given.period)
    columns = [side] if given.layout == "fares-down" else [side, *demand]
    return [table.top.text(0, n) for n in columns if not table.top.is_numeric(n)[0]]


def check_words(table: Table, demand: list[int]) -> None:
    """Heed the words of the headings and of the title that change what a count means."""
    given = table.description
    headings = _headings(table, demand)
    for heading in headings:
        if says(heading.replace("%", " %"), "share", "scale"):
            table.doubt(f"{heading!r} speaks of shares or of a scale. Give fares and customers.")
    if given.counts:
        return
    if says(table.title, "share", "scale", "summed revenue"):
        table.doubt(
            f"the title {table.title!r} may say that the counts are shares, thousands or money. "
            "If they are customers, give --counts per-period."
        )
    texts = [*headings, table.title]
    if given.layout == "fares-down":
        texts += [table.top.text(0, n) for n in demand]
    for text in texts:
        if says(without(text, "countdown"), "running"):
            table.doubt(f"{text!r} says that the counts are added up. {_CURE}")
            return
    heading = table.top.text(0, demand[0])
    if table.is_long and not given.times and says(heading.replace("/", " per "), "rate"):
        table.doubt(
            f"{heading!r} may be a rate. Name the column of the periods' lengths by "
            "--times HEADING, or give --counts per-period."
        )


def _steps(matrix: Array) -> Array:
    """The changes from each figure to the next one of its fare. A missing one is passed over."""
    fares, periods = np.nonzero(~np.isnan(matrix.T))
    return np.diff(matrix[periods, fares])[np.diff(fares) == 0]


def check_trend(table: Table, matrix: Array) -> None:
    """Counts that only rise, or only fall, may be running totals. `matrix` is in time order."""
    given = table.description
    heading = table.top.text(0, table.column(given.demand)) if table.is_long else ""
    if given.counts or is_just(without(heading, "count", "of a count", "filler"), "demand"):
        return
    steps = _steps(matrix)
    for way, changes, least in (("fall", steps, 1), ("rise", -steps, _STEPS)):
        gains = changes[changes > 0]
        losses = -changes[changes < 0].sum()
        is_nearly = len(gains) >= _STEPS and losses <= _CANCELLED * gains.sum()
        if is_nearly or (len(gains) >= least and not losses):
            never = "hardly" if losses else "never"
            table.doubt(f"the counts {never} {way} at any fare, like running totals. {_CURE}")
