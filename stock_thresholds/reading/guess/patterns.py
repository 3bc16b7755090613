"""Patterns in numbers and labels that give away what they are."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from pyomo_models.arrays import Array, Integers

from ..sources.grid import Grid
from ..vocabulary import numbered, says, shape, tells_time

_CLASSES = 30  # no airline numbers more classes
_SAMPLED = 2000  # rows that are enough to tell what a column is
_MOST = 0.9  # of the rows must fit, since a few may be totals or typos
_FEW = 4  # with fewer rows, any common factor fits
_VARIED = 1.5  # and so it does with demand that is more even than this

ROUNDED_PRODUCT = 0.03  # how far a product of rounded numbers may be off


def counting(numbers: Array | Sequence[float]) -> bool:
    """Whether these are 1, 2, 3, ... in either direction, as periods and class numbers are."""
    return len(numbers) > 1 and min(numbers) in (0, 1) and set(np.diff(numbers)) in ({1}, {-1})


def class_numbers(values: Array) -> bool:
    """Whether rising values are 1, 2, 3 or the like, perhaps with one missing."""
    if len(values) < 2 or (values % 1).any() or values[-1] > _CLASSES:
        return False
    from_one = values[-1] <= len(values) + 1
    consecutive = len(values) > 2 and np.ptp(values) < len(values)
    return bool(from_one or consecutive)


def is_revenue(amounts: Array, price: Array, demand: Array) -> bool:
    """Whether the amounts are price times demand, up to rounding and a common factor."""
    known = np.flatnonzero(np.isfinite(amounts * price * demand))[:_SAMPLED]
    amounts = amounts[known]
    demand = demand[known]
    product = price[known] * demand
    sold = (product > 0) & (amounts > 0)
    if not sold.any() or (demand[sold] == 1).all():
        return False
    factor = 1.0
    if sold.sum() >= _FEW and demand[sold].max() > _VARIED * demand[sold].min():
        factor = float(np.median(amounts[sold] / product[sold]))
    allowed = ROUNDED_PRODUCT * (amounts + np.median(amounts[sold]) / 3)
    return bool((abs(amounts - factor * product) <= allowed).mean() >= _MOST)


def repeats_in(body: Grid, columns: list[int]) -> int:
    """How many rows repeat an earlier one in these columns."""
    kind_of_row = np.zeros(len(body), np.int64)
    for n in columns:
        with_this_column = kind_of_row * len(body.contents) + body.codes[:, n]
        _, kind_of_row = np.unique(with_this_column, return_inverse=True)
    kinds = int(kind_of_row.max(initial=-1)) + 1
    return len(body) - kinds


def sample_labels(body: Grid, n: int) -> list[str]:
    """The first distinct labels of column n, however far down the second one stands."""
    _, first_rows = np.unique(body.codes[:, n], return_index=True)
    return body.rows(np.sort(first_rows)[:_SAMPLED]).distinct(n).names


def series_shape(labels: list[str]) -> str | None:
    """The shape that numbered labels share, like "week #", if they are at least half of all."""
    shapes = Counter(shape(label) for label in set(labels))
    common = max(shapes, key=lambda found: (shapes[found], "#" in found))
    if "#" in common and shapes[common] >= max(shapes.total() / 2, 2):
        return common
    return None


def timeless(labels: list[str]) -> bool:
    """Whether these are names such as "XY205" or "p90", rather than "step 1, step 2"."""
    labels = [label for label in labels if numbered(label) and not says(label, "total")]
    if any(says(label, "product", "class") and not tells_time(label) for label in labels):
        return True
    numbers = []
    for label in labels:
        word_and_number = re.match(r"[^\W\d]\D*(\d+)", label)
        if not word_and_number or tells_time(label):
            return False
        numbers.append(float(word_and_number[1]))
    return bool(numbers) and not counting(numbers)


def is_written_once(labels: Integers) -> bool:
    """Whether blanks mean "as above". A label that stands on two rows in a row shows otherwise."""
    never_twice = np.diff(labels[labels > 0]).all()
    return bool(not labels.all() and never_twice)
