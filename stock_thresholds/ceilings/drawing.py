"""The best online policy's sales, and the instances that hold policies and rules down."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pyomo_models.arrays import Array

from ..digits import rounded
from ..display import counted, with_commas
from ..figures import legend, or_new
from . import shooting
from .streams import Releases, Stream

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIME = "expected arrivals still to come, A"
_MOST_BREAKS = 50  # more dots than this would hide the curve
_ROUNDING = 1e-6  # of a mass
_BAR = 0.025  # of the axes' height; three bars stay below the flood's value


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
    legend(ax)
    return ax


def _values(ax: "Axes", reach: float, values: Array, breaks: Array, title: str) -> None:
    """Blocks from the last to the flood, in units of the rare reward."""
    top = 1.15 * values[0]
    ax.stairs(values, np.minimum([0, *breaks, reach], reach), baseline=None, lw=2)
    ax.plot([0], [top], "C0^", clip_on=False, label="a rare, very high value")
    ax.set(xlabel=_TIME, ylabel="value", xlim=(reach, 0), ylim=(0, top), title=title)


def worst_instance(units: int, breaks: tuple[float, ...], ax: "Axes") -> None:
    """The instance that holds every policy down."""
    blocks, _ = shooting.worst_blocks(units, breaks)
    last_first = np.array([value for value, _ in blocks[:-1]])[::-1]
    _values(ax, _reach(units), last_first, np.array(breaks), "The worst instance")
    legend(ax)


def _served(worst: Stream, mass: float) -> list[tuple[float, float]]:
    """The stretches (A, length) that a threshold with this mass serves on falling blocks."""
    stretches = []
    for end, length in zip(np.cumsum(worst.masses), worst.masses, strict=True):
        served = min(mass - (end - length), length)
        if served > 0:
            stretches.append((end - served, served))
    return stretches


def stream(
    worst: Stream, rule: Releases, falling: bool, title: str, ax: "Axes | None" = None
) -> "Axes":
    """The instance that holds rules down, and when each band of its best rule is open."""
    ax = or_new(ax)
    values = np.divide(worst.values, worst.rare)
    *breaks, whole = np.cumsum(worst.masses)
    reach = _reach(rule.switches[0])
    after_the_flood = whole - worst.masses[-1]
    serves_the_flood = rule.times[0] > after_the_flood + _ROUNDING
    if falling and (serves_the_flood or after_the_flood > reach):
        reach = whole  # a falling block is served from its start
    _values(ax, reach, values, np.array(breaks), title)
    if not falling:
        opened = f"a best rule ({with_commas(rule.switches)}) opens a band"
        ax.vlines(rule.times, 0, ax.get_ylim()[1], "k", "dotted", label=opened)
        legend(ax)
        return ax
    height = _BAR * ax.get_ylim()[1]
    for band, (switch, mass) in enumerate(zip(rule.switches, rule.times, strict=True), 1):
        place = (1.5 * (len(rule.switches) - band + 0.5) * height, height)
        label = f"a best rule sells with {counted(switch, 'unit')}"
        ax.broken_barh(_served(worst, mass), place, color=f"C{band}", label=label)
    ax.set_ylabel("value; it falls slightly inside each block")
    legend(ax)
    return ax
