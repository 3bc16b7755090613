"""Both optima, their stock distributions and the gaps between them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from pyomo_models import Controls, Problem
from pyomo_models.arrays import Array
from pyomo_models.controls import stock_distribution

from ..figures import legend, or_new
from ..guarantees.results import drawing
from ..guarantees.results.time_axis import set_time_axis, window_of
from .result import CollocationResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

Span = tuple[float, float]

_KEYS = 11  # stocks that the legend names; the colours of others lie between
_TIMES = 150  # at which a curve is sampled
_ABOVE = "#b2182b"  # stands apart from the colours of the low stocks
_SQUASHED = 0.25  # if no low stock is likelier, the line for all above would squash them
_ROOT_TICKS = (0, 0.01, 0.05, 0.1, 0.25, 0.5, 1)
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
    ax = drawing.controls(problem, optima, ax)
    top_strip = 2 * problem.thresholds - 2
    _mark_tie(ax, tie, top_strip, top_strip + drawing.STRIP)
    legend(ax)
    return ax


def _root(chances: ArrayLike) -> Array:
    return np.asarray(np.sqrt(np.maximum(chances, 0)))


def stock(
    problem: Problem, optima: Mapping[str, Controls], tie: Span | None, ax: "Axes | None"
) -> "Axes":
    """The chance of each stock up to s_2, and of a higher one. A second adversary is dashed."""
    from matplotlib import colormaps
    from matplotlib.lines import Line2D

    ax = or_new(ax)
    _mark_tie(ax, tie, 0, 1)
    window = window_of(problem, optima.values())
    low = problem.floor(1)
    colors = [*colormaps["viridis"](np.linspace(0, 0.9, low + 1)), _ABOVE]
    named = np.unique(np.linspace(0, low, _KEYS).round().astype(int))
    keys = [Line2D([], [], color=colors[k], label=f"k = {k}") for k in named]
    keys.append(Line2D([], [], color=_ABOVE, label=f"k > {low}"))
    for (name, given), (width, dashes, opacity) in zip(optima.items(), _PENS, strict=False):
        active = given.in_active_time()
        times = np.linspace(window.start, min(window.end, active.edges[-1]), _TIMES)
        chances = stock_distribution(problem, active, times).T
        curves = [*chances[: low + 1], chances[low + 1 :].sum(axis=0)]
        for curve, color in zip(curves, colors, strict=True):
            ax.plot(times, curve, color=color, lw=width, ls=dashes, alpha=opacity)
        short_name = name.partition(",")[0]
        keys.append(Line2D([], [], lw=width, ls=dashes, color="k", label=short_name, alpha=opacity))
    ax.set(ylabel="chance of k units", title="Stock distribution")
    if chances[: low + 1].max() < _SQUASHED:
        ax.set_yscale("function", functions=(_root, np.square))
        ax.set(ylabel="chance of k units, on a root scale", ylim=(0, 1.05), yticks=_ROOT_TICKS)
    set_time_axis(ax, window)
    legend(ax, handles=keys)
    return ax


def gaps(
    meshes: Sequence[CollocationResult],
    differences: Sequence[float],
    tolerance: float,
    label: str | None,
    ax: "Axes | None",
) -> "Axes":
    """The gap and the integration error of each mesh. Negative gaps get a mark of their own."""
    ax = or_new(ax)
    elements = np.array([found.elements for found in meshes])
    gap = np.array(differences)
    errors = np.array([abs(found.integration_error) for found in meshes])
    is_kept = np.array([found.kept_from is not None for found in meshes], dtype=bool)
    compared = "objective" if any(found.customized for found in meshes) else "exact value"
    name = f"|{compared} - structured value|" if label is None else _as_text(label)
    (curve,) = ax.plot(elements, abs(gap), "o-", label=name)
    color = curve.get_color()
    ax.plot(elements, errors, "s:", color=color)
    _add_key(ax, "|integration error|", marker="s", ls=":")
    if is_kept.any():
        for heights, marker in ((abs(gap), "o"), (errors, "s")):
            ax.plot(elements[is_kept], heights[is_kept], marker, color=color, mfc="white")
        _add_key(ax, "kept from an earlier mesh", marker="o", mfc="white")
    if (gap < 0).any():
        ax.plot(elements[gap < 0], -gap[gap < 0], "v", color=color, ms=13, mfc="none")
        _add_key(ax, "better than the structured", marker="v", mfc="none")
    ax.axhline(tolerance, color="grey", lw=1)
    _add_key(ax, "tolerance", ls="-")
    ax.set(xscale="log", yscale="log", xlabel="elements")
    ticks = sorted({x for line in ax.lines if line.get_marker() == "o" for x in _xs(line)})
    ax.set_xticks(ticks, map(str, ticks))
    ax.set_xticks([], minor=True)
    # The curves come first, and then the keys, which have no points.
    handles = [line for line in ax.lines if not str(line.get_label()).startswith("_")]
    legend(ax, handles=sorted(handles, key=lambda line: not _xs(line)))
    return ax


def _xs(line: "Line2D") -> list[int]:
    return np.asarray(line.get_xdata(), dtype=int).tolist()


def _as_text(label: str) -> str:
    """Matplotlib reads dollar signs as mathematics, and hides a label that starts with `_`."""
    text = str(label).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def _add_key(ax: "Axes", meaning: str, marker: str = "", ls: str = "", mfc: str = "grey") -> None:
    """An entry of the legend that all comparisons on these axes share."""
    if all(line.get_label() != meaning for line in ax.lines):
        ax.plot([], [], color="grey", label=meaning, marker=marker, ls=ls, mfc=mfc, lw=1)
