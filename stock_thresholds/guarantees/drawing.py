"""An adversary's controls and its switching functions."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from pyomo_models import Controls
from pyomo_models.arrays import Array

from ..figures import legend, or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TIME = "active time (expected arrivals above the first threshold)"
STRIP = 0.75  # the height of a control that is 1; strips are 1 apart


def controls(adversaries: Mapping[str, Controls], ax: "Axes | None" = None) -> "Axes":
    """One strip for each control: the first adversary shaded, a second one as a line."""
    ax = or_new(ax)
    for index, (name, given) in enumerate(adversaries.items()):
        active = given.in_active_time()
        shown = active.durations > 1e-4 * active.edges[-1]  # a moving mesh leaves empty elements
        edges = np.append(0.0, active.edges[1:][shown])
        shaded = index == 0
        color = "#a6c8e8" if shaded else "#b2182b"
        for row, rates in enumerate(active.rates.T):
            label = name if row == 0 else None
            heights = row + STRIP * rates[shown]
            ax.stairs(heights, edges, baseline=row, label=label, fill=shaded, color=color)
    rows = np.arange(active.rates.shape[1])
    names = [rf"$\{'alpha' if row % 2 else 'beta'}^{{{row // 2 + 1}}}$" for row in rows]
    ax.set_yticks(rows + STRIP / 2, names)
    ax.set(xlabel=TIME, title="Controls, each from 0 to 1", ylim=(-0.1, len(rows)))
    legend(ax, 3)
    return ax


def switching_functions(
    levels: Sequence[str], times: Array, values: Array, gain: float, ax: "Axes | None" = None
) -> "Axes":
    """A curve a level. One that dips below zero shows an insertion that lowers Theta."""
    ax = or_new(ax)
    for index, (level, curve) in enumerate(zip(levels, values.T, strict=True)):
        color = f"C{index // 2}"
        if level.endswith("+"):  # on top, since it often ties with the next level
            ax.plot(times, curve, label=level, color=color, ls="--", zorder=3)
        else:
            ax.plot(times, curve, label=level, color=color)
    ax.axhline(0, color="black", lw=0.6)
    ax.set(xlabel=TIME, ylabel=r"$d\Theta$ / d length inserted")
    ax.set_title(f"Switching functions (largest gain {gain:.0e})")
    legend(ax, 7, title="level")
    return ax
