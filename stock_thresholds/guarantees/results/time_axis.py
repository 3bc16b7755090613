"""The stretch of time in which something happens, as the axis of a drawing."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy

from pyomo_models import Controls, Problem
from pyomo_models.problem import band_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIME = "active time (expected arrivals above the first threshold)"
_VISIBLE = 0.02  # a smaller change of a control or a probability is lost in the line's width
_EMPTY = 1e-4  # of the total; a moving mesh leaves elements this short
_MARGIN = 0.1  # of the window, on each side that is cut
_WORTH_CUTTING = 0.25  # of the total


class Window(NamedTuple):
    """The times from `start` to `end` are drawn, of those from 0 to `total`."""

    start: float
    end: float
    total: float


def visible(controls: Controls) -> Controls:
    """The controls in active time. An element that is too short to see joins the next."""
    active = controls.in_active_time()
    shown = active.durations > _EMPTY * active.edges[-1]
    return Controls(np.diff(active.edges[1:][shown], prepend=0.0), active.rates[shown])


def _changes(controls: Controls) -> list[float]:
    """When the controls first leave their first values, and when they reach their last."""
    away_from_first = np.abs(controls.rates - controls.rates[:1]).max(axis=1) > _VISIBLE
    away_from_last = np.abs(controls.rates - controls.rates[-1:]).max(axis=1) > _VISIBLE
    return [*controls.edges[:-1][away_from_first][:1], *controls.edges[1:][away_from_last][-1:]]


def window_of(problem: Problem, adversaries: Iterable[Controls]) -> Window:
    """Leave out a long stretch at either end in which no control changes and no band runs out."""
    drawn = [visible(controls) for controls in adversaries]
    *shorter, total = sorted(controls.edges[-1] for controls in drawn)
    first_band_gone = scipy.special.gammaincinv(band_size(problem, 1), [_VISIBLE, 1 - _VISIBLE])
    events = [*shorter, *np.minimum(first_band_gone, total)]
    for controls in drawn:
        events += _changes(controls)
    margin = _MARGIN * (max(events) - min(events))
    start = math.floor(min(events) - margin)
    end = math.ceil(max(events) + margin)
    if start < _WORTH_CUTTING * total or not margin:
        start = 0
    return Window(start, end if end < (1 - _WORTH_CUTTING) * total else total, total)


def set_time_axis(ax: "Axes", window: Window | None) -> None:
    """Show the window, or all, and say under the axis what is left out."""
    left_out = []
    if window and window.start > 0:
        left_out.append(f"0 to {window.start:.0f}")
    if window and window.end < window.total:
        left_out.append(f"{window.end:.0f} to {window.total:.0f}")
    if window is None or not left_out:
        ax.set_xlabel(_TIME)
        return
    ax.set_xlim(window.start, window.end + _VISIBLE * (window.end - window.start))
    ax.set_xlabel(f"{_TIME}\nleft out: {' and '.join(left_out)}, where no control changes")
