"""Which rows of a matrix add others up. Labels and sums are both evidence; a doubt is refused."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Array

from ..alternatives import Doubt, each_choice
from ..vocabulary import numbered, says, shape
from .facts import Reason
from .patterns import series_shape

ROUNDED_SUM = 0.015  # how far a sum of rounded numbers may be off

_EXACT = 1e-9  # the same, where the label gives no reason to suspect a total
_NO_CHANCE = 4  # cells in a sum that make it no chance, if the label is odd
_PROOF = 6  # and if the label is not
_JUMP = 10  # a last label this many steps past the others, like 99 or 2026, is no period
_EXAMINED = 5000  # odd labels; a forecast has no more periods


class _Sum(NamedTuple):
    """A row that adds others up, and whether that is surely no chance."""

    row: int
    is_sure: bool


class _Rows:
    """The rows of a matrix, with their running sums."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows
        self._running = np.vstack([np.zeros((1, rows.shape[1])), rows.cumsum(axis=0)])
        self._sizes = self._running.sum(axis=1)

    def runs_adding_to(self, n: int, rounding: float) -> list[int]:
        """The lengths of the runs, next to row n or all around it, that add up to it."""
        row = self.rows[n]
        running = self._running
        if not row.any():
            return []
        start = int(np.searchsorted(self._sizes, self._sizes[n] - row.sum()))
        stop = int(np.searchsorted(self._sizes, self._sizes[n + 1] + row.sum()))
        runs = [(len(self.rows) - 1, running[-1] - row)]
        for first in (start - 1, start):
            if 0 <= first < n:
                runs.append((n - first, running[n] - running[first]))
        for end in (stop - 1, stop):
            if n + 1 < end <= len(self.rows):
                runs.append((end - n - 1, running[end] - running[n + 1]))
        allowed = rounding * (row + 0.1 * row.max())
        return [length for length, total in runs if (abs(total - row) <= allowed).all()]

    def is_alone(self, n: int) -> bool:
        """Whether row n has a single count, at a value that no other row has."""
        columns = np.flatnonzero(self.rows[n])
        exclusive = len(columns) == 1 == np.count_nonzero(self.rows[:, columns])
        return bool(exclusive and np.count_nonzero(self.rows) > len(self.rows))


def _is_mean(label: str, rows: Array, n: int) -> bool:
    """Whether row n has no number in its label, and is the mean of others that differ."""
    rest = np.delete(rows, n, 0)
    if numbered(label) or len(rest) < 2 or not np.ptp(rest, axis=0).any():
        return False
    return bool(np.allclose(rows[n], rest.mean(axis=0), 0.005, 0.02 * rows[n].max()))


def _last_stands_out(labels: list[str]) -> bool:
    """Whether the last of some whole numbers is far past the others, as 99 or 2026 may be."""
    if len(labels) < 4 or not all(label.isdecimal() for label in labels):
        return False
    steps = np.diff([float(label) for label in labels])
    return bool(steps[-1] > _JUMP * abs(steps[:-1]).max())


class _TotalSearch:
    """Drops rows one kind after another. `reasons` has those that are dropped so far."""

    def __init__(
        self, labels: list[str], matrix: Array, place: Callable[[int], str], user_said_drop: bool
    ) -> None:
        self._labels = labels
        self._matrix = np.nan_to_num(matrix)
        self._place = place
        self._user_said_drop = user_said_drop
        self._series = series_shape(labels)
        self.reasons: dict[int, Reason] = {}

    def _kept(self) -> list[int]:
        return [n for n in range(len(self._labels)) if n not in self.reasons]

    def _drop_unsure(self, n: int, reason: Reason) -> None:
        if not self._user_said_drop:
            cause = f"{self._labels[n]!r} is {reason}, and may be a total or a period."
            raise Doubt(f"{self._place(n)}: {cause}", *each_choice("totals", ("drop", "keep")))
        self.reasons[n] = reason

    def drop_by_label(self) -> None:
        """The rows that call themselves something that is no period."""
        for n, label in enumerate(self._labels):
            is_odd = not numbered(label) and (self._series is not None or " " not in label)
            if is_odd and says(label, "deviation", "revenue", "other"):
                self.reasons[n] = Reason.NO_PERIOD

    def _sureness(self, label: str, rows: _Rows, n: int) -> bool | None:
        """Whether row n surely or only perhaps adds others up; None if it does not."""
        says_all = says(label, "all")
        is_numbered = numbered(label)
        is_stranger = says_all or (self._series is not None and not is_numbered)
        runs = rows.runs_adding_to(n, ROUNDED_SUM if is_stranger else _EXACT)
        width = np.count_nonzero(rows.rows[n])
        if not runs and not is_numbered and rows.is_alone(n):  # one line, at a mean or summed fare
            runs = _Rows(rows.rows.sum(axis=1, keepdims=True)).runs_adding_to(n, _EXACT)
            width = rows.rows.shape[1]
        length = max(runs, default=0)
        of_all = len(rows.rows) - 1 in runs
        # Chance sums of small numbers are common, and less so once one total is known.
        ample = length > 1 and width * length >= _NO_CHANCE and (of_all or width > 2 or length > 2)
        if length and (says_all or (is_stranger and (ample or self.reasons))):
            return True
        if length > 1 and (width > 1 or is_stranger or (of_all and not is_numbered)):
            proved = width > 1 and width * length >= _PROOF and (of_all or is_numbered)
            return bool(proved and shape(label) != self._series)
        return None

    def _sums(self) -> Iterator[_Sum]:
        """The rows with an odd label that add others up."""
        kept = self._kept()
        labels = [self._labels[n] for n in kept]
        rows = _Rows(self._matrix[kept])
        odd = [n for n, label in enumerate(labels) if shape(label) != self._series][:_EXAMINED]
        if _last_stands_out(labels):
            odd.append(len(kept) - 1)
        for n in odd:
            is_sure = self._sureness(labels[n], rows, n)
            if is_sure is not None:
                yield _Sum(kept[n], is_sure)

    def drop_sums(self) -> None:
        """Subtotals, and then totals of those."""
        while found := list(self._sums()):
            sure = [row for row, is_sure in found if is_sure]
            self.reasons |= dict.fromkeys(sure, Reason.TOTAL_OF_OTHERS)
            if not sure:
                self._drop_unsure(found[-1].row, Reason.SUM_OF_OTHERS)

    def drop_strays(self) -> None:
        """In a series: a row for "all" that is no sum, and a first or last row that is a mean."""
        if self._series is None:
            return
        kept = self._kept()
        for n in kept:
            label = self._labels[n]
            if says(label, "all") and not numbered(label):
                self._drop_unsure(n, Reason.NOT_THE_SUM)
            elif n in (kept[0], kept[-1]):
                now_kept = self._kept()
                if _is_mean(label, self._matrix[now_kept], now_kept.index(n)):
                    self._drop_unsure(n, Reason.MEAN_OF_OTHERS)


def find_totals(
    labels: list[str], matrix: Array, place: Callable[[int], str], choice: str | None
) -> dict[int, Reason]:
    """The rows of the matrix that are no demand, each with the reason. `choice` settles a doubt."""
    if choice == "keep" or len(set(labels)) < 2:
        return {}
    search = _TotalSearch(labels, matrix, place, user_said_drop=choice == "drop")
    search.drop_by_label()
    search.drop_sums()
    search.drop_strays()
    return search.reasons
