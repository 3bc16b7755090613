"""What each further threshold buys, and where the switches go."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..figures import legend, or_new, panels
from .rows import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FREE = "at most, switches chosen per instance"
_FIXED = "at most, switches fixed in advance"
_MOST = 5  # more curves than this lie on top of each other
_LINEAR_UP_TO = 20  # units; past them, the axis is logarithmic


def _by_thresholds(rows: Sequence[Row]) -> dict[int, list[Row]]:
    counts = sorted({row.thresholds for row in rows})[:_MOST]
    return {m: [row for row in rows if row.thresholds == m] for m in counts}


def _color(thresholds: int) -> str:
    return f"C{thresholds - 1}"


def _curve(ax: "Axes", rows: Sequence[Row], heights: ArrayLike, label: str = "") -> None:
    """A line over K, for rows of one m."""
    m = rows[0].thresholds
    ax.plot([row.units for row in rows], heights, ".-", color=_color(m), label=label or f"m = {m}")


def _units_axis(ax: "Axes", rows: Sequence[Row]) -> None:
    ax.set_xlabel("units K")
    if max(row.units for row in rows) > _LINEAR_UP_TO:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:.0f}")
    else:
        ax.locator_params("x", integer=True)
    ax.grid(alpha=0.25)
    if ax.lines:
        legend(ax, 3)


def _bracket(ax: "Axes", rows: Sequence[Row], as_percent_of_ceiling: bool = False) -> None:
    """Shade from "at least" to the free "at most", and mark the fixed one, where all are proved."""
    proved = [row for row in rows if row.certified and row.at_most]
    if not proved:
        return
    bounds = np.array([(row.certified, row.at_most_fixed, row.at_most) for row in proved]).T
    if as_percent_of_ceiling:
        bounds = 100 * bounds / np.array([row.ceiling for row in proved])
    low, fixed, free = bounds
    units = [row.units for row in proved]
    color = _color(proved[0].thresholds)
    ax.fill_between(units, low, free, color=color, alpha=0.15, lw=0)
    _, labels = ax.get_legend_handles_labels()
    for heights, style, label in ((fixed, "o", _FIXED), (free, "_:", _FREE)):
        ax.plot(units, heights, style, color=color, lw=1, fillstyle="none")
        if label not in labels:
            ax.plot([], [], style, color="gray", lw=1, fillstyle="none", label=label)


def curves(rows: Sequence[Row], ax: "Axes | None" = None) -> "Axes":
    """The computed guarantee against K for each m, under the ceiling."""
    ax = or_new(ax)
    for series in _by_thresholds(rows).values():
        _curve(ax, series, np.array([row.guarantee for row in series], float))
        _bracket(ax, series)
    ceilings = {row.units: row.ceiling for row in rows if row.ceiling}
    if ceilings:
        units = sorted(ceilings)
        ax.plot(units, [ceilings[k] for k in units], "k--", label="ceiling: any online policy")
    ax.set_ylabel("share of the prophet's value")
    ax.set_title("The guarantee: at least this share, as computed")
    _units_axis(ax, rows)
    return ax


def _shares(rows: Sequence[Row], ax: "Axes") -> None:
    """How close each m comes to the best online policy."""
    for series in _by_thresholds([row for row in rows if row.share_of_ceiling]).values():
        _curve(ax, series, 100 * np.array([row.share_of_ceiling for row in series]))
        _bracket(ax, series, as_percent_of_ceiling=True)
    ax.axhline(100, color="black", ls="--", label="ceiling")
    ax.set(ylabel="percent of the ceiling", title="Closing in on the ceiling")
    _units_axis(ax, rows)


def _gains(rows: Sequence[Row], ax: "Axes") -> None:
    """The rise in the guarantee from m - 1 thresholds to m."""
    known = {
        (row.units, row.thresholds): row.guarantee for row in rows if row.guarantee is not None
    }
    for m, series in _by_thresholds(rows).items():
        comparable = [row for row in series if (row.units, m - 1) in known]
        if comparable:
            rises = [100 * (known[row.units, m] - known[row.units, m - 1]) for row in comparable]
            _curve(ax, comparable, rises, f"from {m - 1} to {m}")
    ax.set(ylabel="percentage points", ylim=(0, None))
    ax.set_title("What a further threshold adds to the guarantee")
    _units_axis(ax, rows)


def _switches(rows: Sequence[Row], ax: "Axes") -> None:
    """The stock at which the best rule first raises its threshold."""
    for m, series in _by_thresholds(rows).items():
        if m > 1:
            _curve(ax, series, [row.switches[1] for row in series])
    ax.set(ylabel="units left, $s_2$", title="Where the first switch goes", ylim=(0, None))
    ax.locator_params("y", integer=True)
    _units_axis(ax, rows)


def figure(rows: Sequence[Row]) -> "Figure":
    """The guarantees, their shares of the ceiling, each threshold's gain, and the first switch."""
    has_ceiling = any(row.ceiling for row in rows)
    drawn, axes = panels(2, 2) if has_ceiling else panels(1, 3)
    curves(rows, axes[0])
    if has_ceiling:
        _shares(rows, axes[1])
    _gains(rows, axes[-2])
    _switches(rows, axes[-1])
    return drawn
