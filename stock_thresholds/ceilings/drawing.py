"""The best online policy's sales, and the instances that hold policies and rules down."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pyomo_models.arrays import Array

from ..digits import rounded
from ..display import with_commas
from ..figures import legend, or_new
from . import shooting
from .streams import Releases, Stream

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIME = "expected arrivals still to come, A"
_MOST_BREAKS = 50  # more dots than this would hide the curve


def _reach(units: int) -> float:
    """The A beyond which nothing changes that the eye can see."""
    return float(units + 3 * units**0.5)


def sales(
    units: int, lp: bool, ratio: float, breaks: Sequence[float], ax: "Axes | None" = None
) -> "Axes":
    """Expected sales among the last A arrivals, with time running to the right."""
    ax = or_new(ax)

    def taken(masses: Array | Sequence[float]) -> Array:
        cut = np.minimum(masses, units) if lp else masses
        return np.array([units - shooting.benchmark(units, lp, mass)[0] for mass in cut])

    masses = np.linspace(0, _reach(units), 300)
    ax.plot(masses, taken(masses), label="the LP" if lp else "the prophet")
    label = f"best policy: {rounded(ratio, 4, up=True)} of that"
    ax.plot(masses, ratio * taken(masses), label=label)
    if 0 < len(breaks) < _MOST_BREAKS:
        ax.plot(breaks, ratio * taken(breaks), "k.", label="a unit is opened")
    ax.set(xlabel=_TIME, ylabel="expected sales among them", xlim=(masses[-1], 0), ylim=(0, None))
    ax.set_title(f"Computed ceiling for K = {units}")
    legend(ax, 2)
    return ax


def _values(ax: "Axes", units: int, values: Array, breaks: Array, title: str) -> None:
    """Blocks from the last to the flood, in units of the rare reward."""
    reach = _reach(units)
    top = 1.15 * values[0]
    ax.stairs(values, np.minimum([0, *breaks, reach], reach), baseline=None, lw=2)
    ax.plot([0], [top], "C0^", clip_on=False, label="a rare, very high value")
    ax.set(xlabel=_TIME, ylabel="value", xlim=(reach, 0), ylim=(0, top), title=title)


def worst_instance(units: int, breaks: tuple[float, ...], ax: "Axes") -> None:
    """The instance that holds every policy down."""
    blocks, _ = shooting.worst_blocks(units, breaks)
    last_first = np.array([value for value, _ in blocks[:-1]])[::-1]
    _values(ax, units, last_first, np.array(breaks), "The worst instance")
    legend(ax, 1)


def stream(worst: Stream, rule: Releases, ratio: float, ax: "Axes | None" = None) -> "Axes":
    """The instance that holds m thresholds down, and when its best rule opens each band."""
    ax = or_new(ax)
    units = rule.switches[0]
    share = rounded(ratio, 5, up=True)
    title = f"K = {units}, m = {len(rule.switches)}: no rule earns more than {share} here"
    _values(ax, units, np.divide(worst.values, worst.rare), np.cumsum(worst.masses)[:-1], title)
    opened = f"a best rule ({with_commas(rule.switches)}) opens a band"
    ax.vlines(rule.times, 0, ax.get_ylim()[1], "k", "dotted", label=opened)
    legend(ax, 2)
    return ax
