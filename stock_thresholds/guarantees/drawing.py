"""An adversary's controls and its switching functions."""

from typing import Any

import numpy as np

from ..figures import legend, or_new, panels

TIME = "active time (expected arrivals above the first threshold)"


def controls(named: dict[str, Any], ax: Any = None) -> Any:
    """One strip for each control: the first adversary shaded, a second one as a line."""
    ax = or_new(ax)
    for index, (name, given) in enumerate(named.items()):
        active = given.in_active_time()
        shown = active.durations > 1e-4 * active.edges[-1]  # a moving mesh leaves empty elements
        edges = np.append(0.0, active.edges[1:][shown])
        for row, rates in enumerate(active.rates.T):
            style = {"fill": True, "color": "#a6c8e8"} if index == 0 else {"color": "#b2182b"}
            label = name if row == 0 else None
            ax.stairs(row + 0.75 * rates[shown], edges, baseline=row, label=label, **style)
    rows = np.arange(active.rates.shape[1])
    names = [rf"$\{'alpha' if row % 2 else 'beta'}^{{{row // 2 + 1}}}$" for row in rows]
    ax.set_yticks(rows + 0.375, names)
    ax.set(xlabel=TIME, title="Controls, each from 0 to 1", ylim=(-0.1, len(rows)))
    legend(ax, 3)
    return ax


def switching_functions(test: Any, ax: Any = None) -> Any:
    """A curve a level. One that dips below zero shows an insertion that lowers Theta."""
    ax = or_new(ax)
    for index, (level, values) in enumerate(zip(test.levels, test.values.T, strict=True)):
        plus = level.endswith("+")  # drawn on top, since it often ties with the next level
        style = {"ls": "--" if plus else "-", "zorder": 2 + plus, "color": f"C{index // 2}"}
        ax.plot(test.times, values, label=level, **style)
    ax.axhline(0, color="black", lw=0.6)
    ax.set(xlabel=TIME, ylabel=r"$d\Theta$ / d length inserted")
    ax.set_title(f"Switching functions (largest gain {test.gain:.0e})")
    legend(ax, 7, title="level")
    return ax


def figure(result: Any) -> Any:
    """The controls, and the switching functions of a structured result."""
    structured = hasattr(result, "switching_functions")
    figure, axes = panels(1, 1 + structured, f"Worst case for switches {result.switches}")
    result.plot(axes[0])
    if structured:
        result.switching_functions().plot(axes[1])
    return figure
