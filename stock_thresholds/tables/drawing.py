"""What each further threshold buys, and where the switches go."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..figures import legend, or_new, panels

_AT_MOST = "at most, proved"
_MOST = 5  # more curves than this lie on top of each other


def _by_thresholds(rows: Sequence[Any]) -> dict[int, list[Any]]:
    counts = sorted({row.thresholds for row in rows})[:_MOST]
    return {m: [row for row in rows if row.thresholds == m] for m in counts}


def _units_axis(ax: Any, rows: Sequence[Any]) -> None:
    ax.set_xlabel("units K")
    if max(row.units for row in rows) > 20:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:.0f}")
    else:
        ax.locator_params("x", integer=True)
    ax.grid(alpha=0.25)
    if ax.lines:
        legend(ax, 3)


def _bracket(ax: Any, rows: Sequence[Any], m: int, height: Callable[[Any, float], float]) -> None:
    """Shade from "at least" to "at most", where both are proved."""
    if proved := [row for row in rows if row.certified and row.at_most]:
        low, high = np.transpose([(height(r, r.certified), height(r, r.at_most)) for r in proved])
        units = [row.units for row in proved]
        ax.fill_between(units, low, high, color=f"C{m - 1}", alpha=0.15, lw=0)
        ax.plot(units, high, "_:", color=f"C{m - 1}", lw=1)
        if _AT_MOST not in ax.get_legend_handles_labels()[1]:
            ax.plot([], [], "_:", color="gray", lw=1, label=_AT_MOST)


def curves(rows: Sequence[Any], ax: Any = None) -> Any:
    """The computed guarantee against K for each m, under the ceiling."""
    ax = or_new(ax)
    for m, own in _by_thresholds(rows).items():
        values = [row.guarantee for row in own]
        ax.plot([row.units for row in own], values, ".-", color=f"C{m - 1}", label=f"m = {m}")
        _bracket(ax, own, m, lambda row, bound: bound)
    if ceilings := {row.units: row.ceiling for row in rows if row.ceiling}:
        ax.plot(
            *zip(*sorted(ceilings.items()), strict=True), "k--", label="ceiling: any online policy"
        )
    ax.set(
        ylabel="share of the prophet's value",
        title="The guarantee: at least this share, as computed",
    )
    _units_axis(ax, rows)
    return ax


def shares(rows: Sequence[Any], ax: Any) -> Any:
    """How close each m comes to the best online policy."""
    for m, own in _by_thresholds([row for row in rows if row.share_of_ceiling]).items():
        percent = [100 * row.share_of_ceiling for row in own]
        ax.plot([row.units for row in own], percent, ".-", color=f"C{m - 1}", label=f"m = {m}")
        _bracket(ax, own, m, lambda row, bound: 100 * bound / row.ceiling)
    ax.axhline(100, color="black", ls="--", label="ceiling")
    ax.set(ylabel="percent of the ceiling", title="Closing in on the ceiling")
    _units_axis(ax, rows)
    return ax


def gains(rows: Sequence[Any], ax: Any) -> Any:
    """The rise in the guarantee from m - 1 thresholds to m."""
    known = {(row.units, row.thresholds): row.guarantee for row in rows}
    for m, own in _by_thresholds(rows).items():
        if units := [row.units for row in own if (row.units, m - 1) in known]:
            rises = [100 * (known[k, m] - known[k, m - 1]) for k in units]
            ax.plot(units, rises, ".-", color=f"C{m - 1}", label=f"from {m - 1} to {m}")
    ax.set(
        ylabel="percentage points",
        title="What a further threshold adds to the guarantee",
        ylim=(0, None),
    )
    _units_axis(ax, rows)
    return ax


def switches(rows: Sequence[Any], ax: Any) -> Any:
    """The stock at which the best rule first raises its threshold."""
    for m, own in _by_thresholds(rows).items():
        if m > 1:
            second = [row.switches[1] for row in own]
            ax.plot([row.units for row in own], second, ".-", color=f"C{m - 1}", label=f"m = {m}")
    ax.set(ylabel="units left, $s_2$", title="Where the first switch goes", ylim=(0, None))
    ax.locator_params("y", integer=True)
    _units_axis(ax, rows)
    return ax


def figure(table: Any) -> Any:
    """The guarantees, their shares of the ceiling, each threshold's gain, and the first switch."""
    drawings: list[Any] = [curves, shares, gains, switches]
    if not any(row.ceiling for row in table.rows):
        drawings.remove(shares)
    drawn, axes = panels(2, 2) if len(drawings) == 4 else panels(1, 3)
    for draw, ax in zip(drawings, axes, strict=True):
        draw(table.rows, ax)
    return drawn
