"""Both optima, their stock distributions and the gaps between them."""

from typing import Any

import numpy as np

from pyomo_models import Controls
from pyomo_models.controls import trajectory

from ..figures import legend, or_new, panels
from ..guarantees import drawing


def optima(comparison: Any) -> dict[str, Controls]:
    """The structured optimum and the finest collocation optimum."""
    structured = comparison.structured
    found = {"structured": Controls.of(structured.schedule, structured.thresholds)}
    for finest in comparison.discretized[-1:]:
        found[f"collocation, {finest.elements} elements"] = finest.controls
    return found


def _mark_tie(comparison: Any, ax: Any, low: float, high: float) -> None:
    """With s_m = 1, the last unit may sell at any time while alpha^(m-1) is on."""
    own, switches = optima(comparison)["structured"], comparison.structured.switches
    free = comparison.verdict == "agree" and not comparison.customized
    if free and switches[1:][-1:] == (1,) and own.rates[:, -2].any():
        on = np.flatnonzero(own.rates[:, -2])
        times = own.edges[[on[0], on[-1] + 1]]
        style = {"hatch": "//", "facecolor": "none", "edgecolor": "silver", "lw": 0}
        ax.fill_between(times, low, high, label="a tie: the last unit's timing is free", **style)


def controls(comparison: Any, ax: Any = None) -> Any:
    """Both optima, level by level."""
    ax, top = drawing.controls(optima(comparison), ax), 2 * comparison.structured.thresholds - 2
    _mark_tie(comparison, ax, top, top + 0.75)
    legend(ax, 2)
    return ax


def stock(comparison: Any, ax: Any = None) -> Any:
    """Pr[stock = k] over time: the first adversary solid, a second one dashed."""
    from matplotlib import colormaps
    from matplotlib.lines import Line2D

    ax, problem, named = or_new(ax), comparison.structured.problem, optima(comparison)
    _mark_tie(comparison, ax, 0, 1)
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
    ax.set(xlabel=drawing.TIME, ylabel="Pr[stock = k]", title="Stock distribution")
    legend(ax, 4, handles=keys)
    return ax


def gaps(comparison: Any, ax: Any = None) -> Any:
    """The gap and the integration error of each mesh. Negative gaps get a mark of their own."""
    ax = or_new(ax)
    elements = np.array([found.elements for found in comparison.discretized])
    gap = np.array(comparison.gaps)
    errors = [abs(found.integration_error) for found in comparison.discretized]
    compared = "exact value" if comparison.structured.objective is None else "objective"
    ax.plot(elements, abs(gap), "o-", label=f"|{compared} - structured value|")
    if (gap < 0).any():
        ax.plot(elements[gap < 0], -gap[gap < 0], "rv", ms=11, label="better than the structured")
    ax.plot(elements, errors, "s:", label="|integration error|")
    ax.axhline(comparison.tolerance, color="grey", lw=1, label="tolerance")
    ax.set(xscale="log", yscale="log", xlabel="elements", title=f"Gap: {comparison.verdict}")
    ax.set_xticks(elements, map(str, elements))
    ax.set_xticks([], minor=True)
    legend(ax, 2)
    return ax


def figure(comparison: Any) -> Any:
    """Both optima, the gaps and the switching functions."""
    structured = comparison.structured
    gap = f", with a gap of {comparison.gaps[-1]:.0e}" if comparison.gaps else ""
    title = f"Verdict: {comparison.verdict}{gap}\nStructured and collocation optima for "
    figure, axes = panels(
        2, 2, f"{title}{structured.switches}{', customized' * structured.customized}"
    )
    comparison.plot_controls(axes[0])
    comparison.plot_stock(axes[1])
    structured.switching_functions().plot(axes[2])
    comparison.plot_gaps(axes[3])
    return figure
