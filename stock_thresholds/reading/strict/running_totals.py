"""Counts that are added up over time or over prices, turned back into arrivals."""

from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Array, Integers

from ...errors import InputError

RUNNING_IN_TIME = ("to-date", "to-come")

_ROUNDING = 1e-9  # the share by which a total may fall through rounding alone
# Of all bookings. Snapshots show only the cancellations that new bookings do not hide, and a
# wrong order or option mostly makes it over a half.
_MOST_CANCELLED = 1 / 3
_TOO_MANY = "cancellations cannot explain totals that lose over a third, or end below their start"


def total_as_curve(matrix: Array) -> float | None:
    """The demand at the lowest price, if the counts fall with the price in every period."""
    most_so_far = np.fmax.accumulate(matrix[:, ::-1], axis=1)[:, ::-1]  # a blank adds nothing
    falls = np.diff(most_so_far, axis=1) < 0
    if (matrix < most_so_far).any() or not falls.any():
        return None
    return float(np.nansum(most_so_far[:, 0]))


class Arrivals(NamedTuple):
    """The customers by period and value, and the bookings that were cancelled and left out."""

    matrix: Array
    cancelled: float = 0.0


def _steps(matrix: Array, kind: str) -> Integers:
    """Each row has the places of one step of a running total, in the order of adding."""
    slots = np.arange(matrix.size).reshape(matrix.shape)
    return {"to-date": slots, "to-come": slots[::-1], "demand-curve": slots.T[::-1]}[kind]


def _totals(matrix: Array, steps: Integers) -> Array:
    """The totals after each step. A missing cell adds nothing."""
    totals = np.zeros((len(steps) + 1, steps.shape[1]))
    for n, step in enumerate(steps):
        given = matrix.flat[step]
        totals[n + 1] = np.where(np.isnan(given), totals[n], given)
    return totals[1:]


def _falls(totals: Array) -> Array:
    """By how much each total is below the one before it."""
    falls = np.zeros_like(totals)
    is_fall = totals[1:] < totals[:-1] * (1 - _ROUNDING)
    falls[1:] = np.where(is_fall, totals[:-1] - totals[1:], 0.0)
    return falls


def _falls_are_allowed(totals: Array, fallen: float, kind: str) -> bool:
    if kind == "demand-curve" or not fallen:
        return not fallen
    booked = totals[-1].sum() + fallen
    ends_lower = totals[-1].sum() < totals[0].sum()
    return bool(fallen <= _MOST_CANCELLED * booked and not ends_lower)


def per_period(matrix: Array, periods: list[str], values: Array, kind: str | None) -> Arrivals:
    """Undo a running total of this kind. `matrix` has periods in time order and rising values."""
    if kind is None or kind == "per-period":
        return Arrivals(np.nan_to_num(matrix))
    steps = _steps(matrix, kind)
    totals = _totals(matrix, steps)
    falls = _falls(totals)
    fallen = float(falls.sum())
    if not _falls_are_allowed(totals, fallen, kind):
        t, j = divmod(int(steps.flat[falls.argmax()]), len(values))
        excuse = "" if kind == "demand-curve" else f", and {_TOO_MANY}"
        raise InputError(
            f"the counts cannot be {kind}: {matrix[t, j]:g} for the value {values[j]:g} in "
            f"{periods[t]!r} leaves a negative demand{excuse}. Check it, --counts and --order."
        )
    staying = np.minimum.accumulate(totals[::-1])[::-1]
    arrivals = np.zeros(matrix.size)
    arrivals[steps] = np.diff(staying, axis=0, prepend=0)
    return Arrivals(arrivals.reshape(matrix.shape), fallen)
