"""Which rows are totals of others. Labels and sums are both evidence, and a doubt is refused."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...forecasts.account import Doubt, each
from ..vocabulary import numbered, says, shape

ROUNDED = 0.015  # how far a sum of rounded numbers may be off
_EXACT = 1e-9  # the same, where the label gives no reason to suspect a total
_CHANCE, _PROOF = 4, 6  # cells in a sum before it is no chance: with an odd label, and without
_JUMP = 10  # a last label this many steps past the others, like 99 or 2026, is no period
_EXAMINED = 5000  # odd labels; a forecast has no more periods


def series(labels: list[str]) -> str | None:
    """The shape that numbered labels share, like "week #", if they are at least half of all."""
    shapes = Counter(shape(label) for label in set(labels))
    common, times = max(shapes.items(), key=lambda item: (item[1], "#" in item[0]))
    return common if "#" in common and times >= max(shapes.total() / 2, 2) else None


def _summed(rows: Any, running: Any, n: int, rounding: float) -> Iterator[int]:
    """The lengths of the runs, next to row n or all around it, that add up to it."""
    own, sizes = rows[n], running.sum(axis=1)
    start, stop = np.searchsorted(sizes, [sizes[n] - own.sum(), sizes[n + 1] + own.sum()])
    sums = [(len(rows) - 1, running[-1] - own)]
    sums += [(n - a, running[n] - running[a]) for a in (start - 1, start) if 0 <= a < n]
    sums += [
        (b - n - 1, running[b] - running[n + 1]) for b in (stop - 1, stop) if n + 1 < b <= len(rows)
    ]
    for length, total in sums:
        if own.any() and (abs(total - own) <= rounding * (own + 0.1 * own.max())).all():
            yield length


def _alone(matrix: Any, n: int) -> bool:
    """Whether row n has a single count, at a value that no other row has."""
    own = np.flatnonzero(matrix[n])
    exclusive = len(own) == 1 == np.count_nonzero(matrix[:, own])
    return bool(exclusive and np.count_nonzero(matrix) > len(matrix))


def _is_mean(label: str, rows: Any, n: int) -> bool:
    """Whether row n has no number in its label, and is the mean of others that differ."""
    rest = np.delete(rows, n, 0)
    if numbered(label) or len(rest) < 2 or not np.ptp(rest, axis=0).any():
        return False
    return bool(np.allclose(rows[n], rest.mean(axis=0), 0.005, 0.02 * rows[n].max()))


def _stands_out(labels: list[str]) -> bool:
    """Whether the last of some whole numbers is far past the others, as 99 or 2026 may be."""
    if len(labels) < 4 or not all(label.isdecimal() for label in labels):
        return False
    steps = np.diff([float(label) for label in labels])
    return bool(steps[-1] > _JUMP * abs(steps[:-1]).max())


def _sums(
    labels: list[str], matrix: Any, keep: Any, common: str | None
) -> Iterator[tuple[int, bool]]:
    """The rows with an odd label that add others up; and whether the evidence is strong."""
    live = np.flatnonzero(keep)
    rows = matrix[live]
    running = np.vstack([0 * matrix[:1], rows.cumsum(axis=0)])
    sizes = rows.sum(axis=1, keepdims=True), running.sum(axis=1, keepdims=True)
    odd = [i for i, n in enumerate(live) if shape(labels[n]) != common]
    for i in odd[:_EXAMINED] + [len(live) - 1] * _stands_out([labels[n] for n in live]):
        label = labels[live[i]]
        named, counted = says(label, "all"), numbered(label)
        stranger = named or (common is not None and not counted)
        runs = list(_summed(rows, running, i, ROUNDED if stranger else _EXACT))
        width = np.count_nonzero(rows[i])
        if not runs and not counted and _alone(rows, i):  # one line, at a mean or a summed fare
            runs, width = list(_summed(*sizes, i, _EXACT)), rows.shape[1]
        length, whole = max(runs, default=0), len(rows) - 1 in runs
        # Chance sums of small numbers are common, and less so once one total is known.
        ample = length > 1 and width * length >= _CHANCE and (whole or width > 2 or length > 2)
        if length and (named or (stranger and (ample or not keep.all()))):
            yield live[i], True
        elif length > 1 and (width > 1 or stranger or (whole and not counted)):
            strong = width > 1 and width * length >= _PROOF and (whole or counted)
            yield live[i], bool(strong and shape(label) != common)


def find(
    labels: list[str], matrix: Any, place: Callable[[int], str], choice: str | None
) -> dict[int, str]:
    """The rows of the matrix that are no demand, each with the reason. `choice` settles a doubt."""
    matrix, keep, reasons = np.nan_to_num(matrix), np.ones(len(labels), bool), {}
    if choice == "keep" or len(set(labels)) < 2:
        return {}

    def drop(n: int, reason: str, sure: bool = True) -> None:
        if not sure and not choice:
            cause = f"{labels[n]!r} is {reason}, and may be a total or a period."
            raise Doubt(f"{place(n)}: {cause}", *each("totals", ("drop", "keep")))
        keep[n], reasons[int(n)] = False, reason

    common = series(labels)
    for n, label in enumerate(labels):
        odd = not numbered(label) and (common is not None or " " not in label)
        if says(label, "total"):
            drop(n, "a total")
        elif odd and says(label, "deviation", "revenue", "other"):
            drop(n, "no period")
    while found := list(_sums(labels, matrix, keep, common)):  # subtotals, then totals of those
        for n, sure in [pair for pair in found if pair[1]] or found[-1:]:
            drop(n, "a total of others" if sure else "the sum of others", sure)
    live = np.flatnonzero(keep).tolist()
    for n in live:
        if common and says(labels[n], "all") and not numbered(labels[n]):
            drop(n, "not the sum of the others", sure=False)
        elif (
            common
            and n in (live[0], live[-1])
            and _is_mean(labels[n], matrix[keep], int(keep[:n].sum()))
        ):
            drop(n, "the mean of the others", sure=False)
    return reasons
