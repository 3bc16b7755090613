"""Both optima, their stock distributions and the gaps between them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from pyomo_models import Controls, Problem
from pyomo_models.controls import trajectory

from ..figures import legend, or_new
from ..guarantees import drawing
from .result import CollocationResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Span = tuple[float, float]

_CURVES = 9  # stocks that are drawn; more cannot be told apart
# Width, dashes and opacity: the second optimum is drawn thin, so the first shows beneath it.
_PENS: tuple[tuple[float, Literal["-", "--"], float | None], ...] = (
    (3.5, "-", 0.35),
    (1.2, "--", None),
)


def _mark_tie(ax: "Axes", tie: Span | None, low: float, high: float) -> None:
    if tie is not None:
        label = "a tie: the last unit's timing is free"
        ax.fill_between(
            tie, low, high, label=label, hatch="//", facecolor="none", edgecolor="silver", lw=0
        )


def controls(
    problem: Problem, optima: Mapping[str, Controls], tie: Span | None, ax: "Axes | None"
) -> "Axes":
    """Both optima, level by level. In the time of the `tie`, the top control is free."""
    ax = drawing.controls(optima, ax)
    top_strip = 2 * problem.thresholds - 2
    _mark_tie(ax, tie, top_strip, top_strip + drawing.STRIP)
    legend(ax, 2)
    return ax


def stock(
    problem: Problem, optima: Mapping[str, Controls], tie: Span | None, ax: "Axes | None"
) -> "Axes":
    """Pr[stock = k] over time: the first adversary solid, a second one dashed."""
    from matplotlib import colormaps
    from matplotlib.lines import Line2D

    ax = or_new(ax)
    _mark_tie(ax, tie, 0, 1)
    evenly = np.linspace(0, problem.units, min(problem.units + 1, _CURVES))
    stocks = np.unique(evenly.round().astype(int))
    color_of = dict(
        zip(stocks, colormaps["viridis"](np.linspace(0, 0.85, len(stocks))), strict=True)
    )
    keys = [Line2D([], [], color=color, label=f"k = {k}") for k, color in color_of.items()]
    for (name, given), (width, dashes, opacity) in zip(optima.items(), _PENS, strict=False):
        active = given.in_active_time()
        times = np.linspace(0, active.edges[-1], 150)
        states = trajectory(problem, active, times)
        for k, color in color_of.items():
            ax.plot(times, states[:, k], color=color, lw=width, ls=dashes, alpha=opacity)
        keys.append(
            Line2D([], [], linewidth=width, linestyle=dashes, color="k", label=name, alpha=opacity)
        )
    ax.set(xlabel=drawing.TIME, ylabel="Pr[stock = k]", title="Stock distribution")
    legend(ax, 4, handles=keys)
    return ax


def gaps(
    meshes: Sequence[CollocationResult],
    differences: Sequence[float],
    tolerance: float,
    verdict: str,
    ax: "Axes | None",
) -> "Axes":
    """The gap and the integration error of each mesh. Negative gaps get a mark of their own."""
    ax = or_new(ax)
    elements = np.array([found.elements for found in meshes])
    gap = np.array(differences)
    errors = [abs(found.integration_error) for found in meshes]
    compared = "objective" if any(found.customized for found in meshes) else "exact value"
    ax.plot(elements, abs(gap), "o-", label=f"|{compared} - structured value|")
    if (gap < 0).any():
        ax.plot(elements[gap < 0], -gap[gap < 0], "rv", ms=11, label="better than the structured")
    ax.plot(elements, errors, "s:", label="|integration error|")
    ax.axhline(tolerance, color="grey", lw=1, label="tolerance")
    ax.set(xscale="log", yscale="log", xlabel="elements", title=f"Gap: {verdict}")
    ax.set_xticks(elements, map(str, elements))
    ax.set_xticks([], minor=True)
    legend(ax, 2)
    return ax
