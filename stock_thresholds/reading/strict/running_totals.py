"""Counts that are added up over time or over prices, turned back into arrivals."""

import numpy as np

from pyomo_models.arrays import Array

from ...errors import InputError

_ROUNDING = 1e-9  # the share by which a total may fall through rounding alone


def total_as_curve(matrix: Array) -> float | None:
    """The demand at the lowest price, if the counts fall with the price in every period."""
    most_so_far = np.fmax.accumulate(matrix[:, ::-1], axis=1)[:, ::-1]  # a blank adds nothing
    falls = np.diff(most_so_far, axis=1) < 0
    if (matrix < most_so_far).any() or not falls.any():
        return None
    return float(np.nansum(most_so_far[:, 0]))


def per_period(matrix: Array, periods: list[str], values: Array, kind: str | None) -> Array:
    """Undo a running total of this kind. `matrix` has periods in time order and rising values."""
    if kind is None or kind == "per-period":
        return np.nan_to_num(matrix)
    # Each row of `steps` has the places of one step of the sum, in the order of adding.
    slots = np.arange(matrix.size).reshape(matrix.shape)
    steps = {"to-date": slots, "to-come": slots[::-1], "demand-curve": slots.T[::-1]}[kind]
    before = np.zeros(steps.shape[1])
    arrivals = np.zeros(matrix.size)
    for step in steps:
        given = matrix.flat[step]
        now = np.where(np.isnan(given), before, given)  # a missing cell adds nothing
        falls = now < before * (1 - _ROUNDING)
        if falls.any():
            t, j = divmod(int(step[falls][0]), len(values))
            raise InputError(
                f"the counts cannot be {kind}: {matrix[t, j]:g} for the value {values[j]:g} in "
                f"{periods[t]!r} leaves a negative demand. Check it, --counts and --order."
            )
        arrivals[step] = np.maximum(now - before, 0)
        before = now
    return arrivals.reshape(matrix.shape)
