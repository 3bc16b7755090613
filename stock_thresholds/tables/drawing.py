"""What each further threshold buys, and where the switches go."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from pyomo_models.arrays import Array

from ..figures import legend, or_new, panels
from .rows import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Scale = Callable[[Sequence[Row], Array], Array]  # from the rows' ratios to heights

_MOST = 5  # more curves than this lie on top of each other
_WIDE = 10  # from this factor between the least and the largest K on, axes are logarithmic
_APART = 1e-5  # bounds that are closer would be drawn as one
_HEADROOM = 1.05
_DOT = 4.5  # the size of a point
_LADDER_DOT = 3  # smaller, since it stands close to one


def _by_thresholds(rows: Sequence[Row]) -> dict[int, list[Row]]:
    counts = sorted({row.thresholds for row in rows})[:_MOST]
    return {m: [row for row in rows if row.thresholds == m] for m in counts}


def _color(rows: Sequence[Row]) -> str:
    return f"C{rows[0].thresholds - 1}"


def _units(rows: Sequence[Row]) -> list[int]:
    return [row.units for row in rows]


def _is_wide(rows: Sequence[Row]) -> bool:
    return max(_units(rows), default=0) >= _WIDE * min(_units(rows), default=1)


def _logarithmic(ax: "Axes", name: Literal["x", "y"]) -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    ax.set(**{f"{name}scale": "log"})
    axis = ax.xaxis if name == "x" else ax.yaxis
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if name == "x" else (1, 2, 3, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _from_zero(ax: "Axes") -> None:
    ax.set_ylim(0, _HEADROOM * ax.get_ylim()[1])


def _finish(ax: "Axes", rows: Sequence[Row]) -> None:
    """The axis of K, and the legend."""
    ax.set_xlabel("units K")
    if _is_wide(rows):
        _logarithmic(ax, "x")
    else:
        ax.locator_params("x", integer=True, min_n_ticks=1)
    ax.grid(alpha=0.25)
    handles, labels = ax.get_legend_handles_labels()
    once_each = dict(zip(labels, handles, strict=True))
    in_order = sorted(once_each, key=lambda label: not label.startswith("m = "))
    last = max(_by_thresholds(rows), default=0)
    title = f"m > {last} is not drawn" if any(row.thresholds > last for row in rows) else None
    legend(ax, title, [once_each[label] for label in in_order])


def _points(ax: "Axes", rows: Sequence[Row], heights: Array, is_proved: Sequence[bool]) -> None:
    """A line for one m. A proved point is full, and one that is only computed is hollow."""
    color = _color(rows)
    units = np.array(_units(rows))
    proved = np.array(is_proved)
    ax.plot(units, heights, color=color, label=f"m = {rows[0].thresholds}")
    for chosen, is_full, label in ((proved, True, "proved"), (~proved, False, "computed only")):
        if chosen.any():
            face = None if is_full else "white"
            ax.plot(units[chosen], heights[chosen], "o", ms=_DOT, color=color, mfc=face)
            ax.plot([], [], "o", ms=_DOT, color="gray", mfc=face, label=label)


def _bracket(row: Row) -> tuple[float | None, ...]:
    return max(row.guarantee or 0, row.at_least_free or 0), row.at_most_fixed, row.at_most


def _ladders(ax: "Axes", rows: Sequence[Row], scale: Scale) -> None:
    """What mixtures prove past the guarantee. A bound for fixed switches holds for free too."""
    above = [row for row in rows if row.is_beaten_by_a_ladder]
    fixed = [row for row in above if row.at_least_fixed == row.at_least_free]
    free = [row for row in above if row.at_least_fixed != row.at_least_free]
    for chosen, lowers, mark, kind in (
        (fixed, [row.at_least_fixed for row in fixed], "s", "fixed"),
        (free, [row.at_least_free for row in free], "^", "free"),
    ):
        if chosen:
            heights = scale(chosen, np.array(lowers, float))
            ax.plot(_units(chosen), heights, mark, ms=_LADDER_DOT, color=_color(rows))
            label = f"proved by a ladder, {kind} switches"
            ax.plot([], [], mark, ms=_LADDER_DOT, color="gray", label=label)


def _limits(ax: "Axes", rows: Sequence[Row], scale: Scale) -> None:
    """The proved upper bounds of one m, where they say more than the ceiling does."""
    bounded = [row for row in rows if row.at_most and row.at_most < (row.ceiling or 1) - _APART]
    if not bounded:
        return
    color = _color(rows)
    units = np.array(_units(bounded))
    bounds = np.array([_bracket(row) for row in bounded], float).T
    reached, fixed, free = (scale(bounded, ratios) for ratios in bounds)
    ax.fill_between(units, reached, free, color=color, alpha=0.15, lw=0)
    ax.plot(units, free, "_:", color=color, lw=1)
    ax.plot([], [], "_:", color="gray", lw=1, label="proved limit, free switches")
    tighter = bounds[1] < bounds[2] - _APART
    if tighter.any():
        ax.plot(units[tighter], fixed[tighter], "x", color=color)
        ax.plot([], [], "x", color="gray", label="proved limit, fixed switches")


def _guarantees(ax: "Axes", rows: Sequence[Row], scale: Scale) -> None:
    """Each m with its limits, and the ceiling."""
    for series in _by_thresholds(rows).values():
        heights = scale(series, np.array([row.guarantee for row in series], float))
        _points(ax, series, heights, [row.is_proved for row in series])
        _ladders(ax, series, scale)
        _limits(ax, series, scale)
    one_each = {row.units: row for row in rows if row.ceiling}
    capped = [one_each[units] for units in sorted(one_each)]
    if capped:
        heights = scale(capped, np.array([row.ceiling for row in capped]))
        style = "k--" if len(capped) > 1 else "k_"
        ax.plot(_units(capped), heights, style, label="ceiling: any online policy")


def curves(rows: Sequence[Row], ax: "Axes | None" = None) -> "Axes":
    """The guarantee against K for each m; or, over a wide range of K, the loss."""
    ax = or_new(ax)
    if _is_wide(rows):
        _guarantees(ax, rows, lambda _, ratios: 1 - ratios)
        _logarithmic(ax, "y")
        ax.set(ylabel="loss: 1 less the ratio", title="At most this share is lost")
    else:
        _guarantees(ax, rows, lambda _, ratios: ratios)
        ax.set(ylabel="share of the prophet's value", title="At least this share is earned")
    _finish(ax, rows)
    return ax


def _percent_of_ceiling(rows: Sequence[Row], ratios: Array) -> Array:
    return 100 * ratios / np.array([row.ceiling for row in rows], float)


def _shares(rows: Sequence[Row], ax: "Axes") -> None:
    """How close each m comes to the best online policy."""
    _guarantees(ax, rows, _percent_of_ceiling)
    ax.set(ylabel="percent of the ceiling", title="Closing in on the ceiling")
    _finish(ax, rows)


def _steps(rows: Sequence[Row]) -> list[list[tuple[Row, Row]]]:
    """For each m that is drawn, the pairs of rows with m - 1 and m thresholds and the same K."""
    known = {(row.units, row.thresholds): row for row in rows if row.guarantee is not None}
    steps = []
    for m, series in _by_thresholds(list(known.values())).items():
        pairs = [(known[row.units, m - 1], row) for row in series if (row.units, m - 1) in known]
        if pairs:
            steps.append(pairs)
    return steps


def _gains(rows: Sequence[Row], ax: "Axes") -> None:
    """The rise in the guarantee from m - 1 thresholds to m."""
    for pairs in _steps(rows):
        before, after = np.array([(a.guarantee, b.guarantee) for a, b in pairs]).T
        is_proved = [a.is_proved and b.is_proved for a, b in pairs]
        _points(ax, [row for _, row in pairs], 100 * (after - before), is_proved)
    _from_zero(ax)
    ax.set(ylabel="percentage points", title="What threshold number m adds")
    _finish(ax, rows)


def _switches(rows: Sequence[Row], ax: "Axes") -> None:
    """The stock at which the best rule found first raises its threshold."""
    for m, series in _by_thresholds(rows).items():
        if m > 1:
            heights = [row.switches[1] for row in series]
            ax.plot(_units(series), heights, ".-", color=_color(series), label=f"m = {m}")
    _from_zero(ax)
    ax.set(ylabel="units left, $s_2$", title="Where the first switch goes")
    ax.locator_params("y", integer=True)
    _finish(ax, rows)


def figure(rows: Sequence[Row]) -> "Figure":
    """The guarantees, and such of the other panels as have something to show."""
    drawings: list[Callable[[Sequence[Row], Axes], object]] = [curves]
    if any(row.ceiling for row in rows):
        drawings.append(_shares)
    if _steps(rows):
        drawings.append(_gains)
    if any(row.thresholds > 1 for row in rows):
        drawings.append(_switches)
    shape = (2, 2) if len(drawings) == 4 else (1, len(drawings))
    with panels(*shape) as (drawn, axes):
        for draw, ax in zip(drawings, axes, strict=True):
            draw(rows, ax)
    return drawn
