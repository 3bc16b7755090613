"""Optimal controls, stock distributions, gaps and switching functions."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.lines import Line2D

from pyomo_models import Controls, Problem
from pyomo_models.controls import trajectory

from .axes import or_new

_TIME = "active time (expected arrivals above the first threshold)"


def optima(comparison: Any) -> dict[str, Controls]:
    """The structured optimum and the finest collocation optimum."""
    structured = comparison.structured
    found = {"structured": Controls.of(structured.schedule, structured.thresholds)}
    for finest in comparison.discretized[-1:]:
        found[f"collocation, {finest.elements} elements"] = finest.controls
    return found


def controls(named: dict[str, Controls], ax: Any = None) -> Any:
    """One strip for each control: the first adversary shaded, a second one as a line."""
    ax = or_new(ax)
    for index, (name, given) in enumerate(named.items()):
        active = given.in_active_time()
        for row, rates in enumerate(active.rates.T):
            style = {"fill": True, "color": "#a6c8e8"} if index == 0 else {"color": "#b2182b"}
            label = name if row == 0 else None
            ax.stairs(row + 0.75 * rates, active.edges, baseline=row, label=label, **style)
    rows = np.arange(active.rates.shape[1])
    names = [rf"$\{'alpha' if row % 2 else 'beta'}^{{{row // 2 + 1}}}$" for row in rows]
    ax.set_yticks(rows + 0.375, names)
    ax.set(xlabel=_TIME, title="Controls, each from 0 to 1", ylim=(-0.1, 1.15 * len(rows) + 0.1))
    ax.legend(loc="upper left", ncols=2, frameon=False)
    return ax


def stock(problem: Problem, named: dict[str, Controls], ax: Any = None) -> Any:
    """Pr[stock = k] over time: the first adversary solid, a second one dashed."""
    ax = or_new(ax)
    shown = np.unique(np.linspace(0, problem.units, min(problem.units + 1, 9)).round().astype(int))
    colors = colormaps["viridis"](np.linspace(0, 0.85, len(shown)))
    styles: list[dict[str, Any]] = [{"lw": 3.5, "alpha": 0.35}, {"lw": 1.2, "ls": "--"}]
    keys = [Line2D([], [], color=c, label=f"k = {k}") for k, c in zip(shown, colors, strict=True)]
    for (name, given), style in zip(named.items(), styles, strict=False):
        active = given.in_active_time()
        times = np.linspace(0, active.edges[-1], 150)
        states = trajectory(problem, active, times)
        for k, color in zip(shown, colors, strict=True):
            ax.plot(times, states[:, k], color=color, **style)
        keys.append(Line2D([], [], color="black", label=name, **style))
    ax.set(xlabel=_TIME, ylabel="Pr[stock = k]", title="Stock distribution")
    ax.legend(handles=keys, ncols=2, frameon=False, fontsize="small")
    return ax


def gaps(comparison: Any, ax: Any = None) -> Any:
    """The gap and the integration error of each mesh. Negative gaps get a mark of their own."""
    ax = or_new(ax)
    elements = np.array([found.elements for found in comparison.discretized])
    gap = np.array(comparison.gaps)
    errors = [abs(found.integration_error) for found in comparison.discretized]
    ax.plot(elements, abs(gap), "o-", label="|exact value - structured value|")
    if (gap < 0).any():
        ax.plot(elements[gap < 0], -gap[gap < 0], "rv", ms=11, label="below the structured value")
    ax.plot(elements, errors, "s:", label="|integration error|")
    ax.axhline(comparison.tolerance, color="grey", lw=1, label="tolerance")
    ax.set(xscale="log", yscale="log", xlabel="elements", title=f"Gap: {comparison.verdict}")
    ax.set_xticks(elements, map(str, elements))
    ax.set_xticks([], minor=True)
    ax.legend(fontsize="small")
    return ax


def switching_functions(test: Any, ax: Any = None) -> Any:
    """A curve a level. One that dips below zero shows an insertion that lowers Theta."""
    ax = or_new(ax)
    for index, (level, values) in enumerate(zip(test.levels, test.values.T, strict=True)):
        plus = level.endswith("+")  # drawn on top, since it often ties with the next level
        style = {"ls": "--" if plus else "-", "zorder": 2 + plus, "color": f"C{index // 2}"}
        ax.plot(test.times, values, label=level, **style)
    ax.axhline(0, color="black", lw=0.6)
    ax.set(xlabel=_TIME, ylabel=r"$d\Theta$ / d length inserted")
    ax.set_title(f"Switching functions (largest gain {test.gain:.0e})")
    ax.legend(title="level", ncols=3, fontsize="small")
    return ax
