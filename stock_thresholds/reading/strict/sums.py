"""Lines whose figures are the sum of their neighbours', and how likely that is by chance."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Array, Integers, Mask

_DECIMALS = 6  # a figure with more is taken as exact
_LONGEST_RUN = 31  # of a subtotal's parts, as in a month of days; all other lines are tried too
# A match is heeded if its chance is below these. Plain tables then pass 99 times in 100.
_CHANCE_IN_A_TABLE = 0.004  # for all lines together that show no sign of a total
_CHANCE_WITH_A_SIGN = 0.2  # for one line; with two signs, any match is heeded


class Match(NamedTuple):
    """A line, the lines that add up to it, and the chance that they come so close by accident."""

    line: int
    parts: Integers
    chance: float
    is_exact: bool


def _units(figures: Array) -> Array:
    """For each line, the last decimal place that any of its figures uses."""
    units = np.full(len(figures), 10.0**-_DECIMALS)
    for decimals in reversed(range(_DECIMALS)):
        is_rounded = ~(abs(figures - figures.round(decimals)) > 1e-9).any(axis=1)
        if not is_rounded.any():
            break
        units[is_rounded] = 10.0**-decimals
    return units


def _slack(own_units: Array, parts: Integers, unit: float) -> Array:
    """What rounding can explain: under half a unit a figure, or 3.5 deviations for many."""
    return np.asarray(own_units / 2 + unit * np.minimum(parts / 2, np.sqrt(parts)) - 1e-9)


def is_within_rounding(totals: Array, sums: Array, parts: Integers, figures: Array) -> Mask:
    """Which lines equal their sums of so many parts, wherever they have a figure."""
    slack = _slack(_units(totals), parts, _units(figures).min())
    return np.asarray((parts > 0) & ~(abs(totals - sums) > slack[:, None]).any(axis=1))


def _match(line: int, parts: Integers, own: Array, sums: Array, slack: float, unit: float) -> Match:
    """The chance is that of so close a match in every figure, or inf if it is past rounding."""
    misses = abs(own - sums)
    is_figure = own > 0
    chance = np.minimum((2 * misses[is_figure] + unit) / own[is_figure], 1).prod()
    if (misses > slack).any():
        chance = np.inf
    return Match(line, parts, float(chance), is_exact=not (misses > unit / 2).any())


def _sums_of_lines_before(figures: Array, units: Array) -> Iterator[Match]:
    """Each line is first tried in its largest figure, which two others at least must make up."""
    count = len(figures)
    unit = units.min()
    present = np.vstack([np.zeros(figures.shape[1]), np.nan_to_num(figures)])
    sums = present.cumsum(axis=0)
    terms = (present > 0).cumsum(axis=0)
    lines = np.arange(count)
    largest = present[1:].argmax(axis=1)
    for run in range(2, min(_LONGEST_RUN + 1, count)):
        starts = np.maximum(lines - run, 0)
        slack = _slack(units, lines - starts, unit)
        misses = sums[lines, largest] - sums[starts, largest] - present[lines + 1, largest]
        has_terms = terms[lines, largest] - terms[starts, largest] > 1
        for line in np.flatnonzero(has_terms & (abs(misses) <= slack)).tolist():
            parts = np.arange(starts[line], line)
            yield _match(line, parts, figures[line], sums[line] - sums[parts[0]], slack[line], unit)


def _sums_of_all_others(figures: Array, units: Array) -> Iterator[Match]:
    unit = units.min()
    others = np.nansum(figures, axis=0) - np.nan_to_num(figures)
    slack = _slack(units, np.array(len(figures) - 1), unit)
    has_terms = ((figures > 0) & ((figures > 0).sum(axis=0) > 2)).any(axis=1)
    is_close = ~(abs(others - figures) > slack[:, None]).any(axis=1)
    for line in np.flatnonzero(has_terms & is_close).tolist():
        parts = np.delete(np.arange(len(figures)), line)
        yield _match(line, parts, figures[line], others[line], slack[line], unit)


def likely_sums(figures: Array, signs: Callable[[int, Integers], int]) -> list[Match]:
    """The lines that add up all others, or a run beside them, too closely for chance.

    `signs` counts the signs of a total, from 0 to 2, in the labels of a line and its parts.
    """
    count = len(figures)
    if count < 3:
        return []
    units = _units(figures)
    matches = [*_sums_of_lines_before(figures, units), *_sums_of_all_others(figures, units)]
    for match in _sums_of_lines_before(figures[::-1], units[::-1]):
        matches.append(match._replace(line=count - 1 - match.line, parts=count - 1 - match.parts))
    heeded = _CHANCE_IN_A_TABLE / count, _CHANCE_WITH_A_SIGN, 1
    found = {}
    for match in matches:
        if match.chance <= 1 and match.chance <= heeded[signs(match.line, match.parts)]:
            found[match.line] = match
    return [found[line] for line in sorted(found)]
