"""An adversary's controls and its switching functions."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from pyomo_models import Controls, Problem
from pyomo_models.arrays import Array

from ...figures import legend, or_new
from .time_axis import Window, set_time_axis, visible, window_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

STRIP = 0.75  # the height of a control that is 1; strips are 1 apart

_MOST_NAMES = 13  # of controls; more would overprint each other
_ROUNDING = 1e-6  # of a time


def controls(
    problem: Problem, adversaries: Mapping[str, Controls], ax: "Axes | None" = None
) -> "Axes":
    """One strip for each control: the first adversary shaded, a second one as a line."""
    ax = or_new(ax)
    for index, (name, given) in enumerate(adversaries.items()):
        shown = visible(given)
        shaded = index == 0
        color = "#a6c8e8" if shaded else "#b2182b"
        for row, rates in enumerate(shown.rates.T):
            label = name if row == 0 else None
            heights = row + STRIP * rates
            ax.stairs(heights, shown.edges, baseline=row, label=label, fill=shaded, color=color)
    count = 2 * problem.thresholds - 1
    step = 1 if count <= _MOST_NAMES else 2 * math.ceil(problem.thresholds / _MOST_NAMES)
    rows = np.arange(0, count, step)
    names = [rf"$\{'alpha' if row % 2 else 'beta'}^{{{row // 2 + 1}}}$" for row in rows]
    ax.set_yticks(rows + STRIP / 2, names)
    ax.set(title="Controls, each from 0 to 1", ylim=(-0.1, count))
    set_time_axis(ax, window_of(problem, adversaries.values()))
    legend(ax)
    return ax


def switching_functions(
    levels: Sequence[str],
    times: Array,
    values: Array,
    gain: float,
    ax: "Axes | None" = None,
    window: Window | None = None,
) -> "Axes":
    """A curve a level. One that dips below zero shows an insertion that lowers Theta."""
    ax = or_new(ax)
    if window:
        inside = (times > window.start - _ROUNDING) & (times < window.end + _ROUNDING)
        times = times[inside]
        values = values[inside]
    for index, (level, curve) in enumerate(zip(levels, values.T, strict=True)):
        color = f"C{index // 2}"
        if level.endswith("+"):  # on top, since it often ties with the next level
            ax.plot(times, curve, label=level, color=color, ls="--", zorder=3)
        else:
            ax.plot(times, curve, label=level, color=color)
    ax.axhline(0, color="black", lw=0.6)
    ax.set_ylabel(r"$d\Theta$ / d length inserted")
    set_time_axis(ax, window)
    ax.set_title(f"Switching functions (largest gain {gain:.0e})")
    legend(ax, title="level")
    return ax
