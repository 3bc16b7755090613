"""The best online policy's sales, and the instance that holds it to them."""

from typing import Any

import numpy as np

from ..digits import rounded
from ..figures import legend, or_new, panels
from . import shooting

_TIME = "expected arrivals still to come, A"


def sales(found: Any, ax: Any = None) -> Any:
    """Expected sales among the last A arrivals, with time running to the right."""
    ax, units, lp = or_new(ax), found.units, found.benchmark == "lp"

    def taken(masses: Any) -> Any:
        cut = np.minimum(masses, units) if lp else masses
        return np.array([units - shooting.benchmark(units, lp, mass)[0] for mass in cut])

    masses = np.linspace(0, units + 3 * units**0.5, 300)
    ax.plot(masses, taken(masses), label="the LP" if lp else "the prophet")
    ax.plot(
        masses,
        found.ratio * taken(masses),
        label=f"best policy: {rounded(found.ratio, 4, up=True)} of that",
    )
    if 0 < len(found.breaks) < 50:
        ax.plot(found.breaks, found.ratio * taken(found.breaks), "k.", label="a unit is opened")
    ax.set(xlabel=_TIME, ylabel="expected sales among them", xlim=(masses[-1], 0), ylim=(0, None))
    ax.set_title(f"Computed ceiling for K = {units}")
    legend(ax, 2)
    return ax


def _values(ax: Any, units: int, values: Any, ends: Any, title: str) -> None:
    """Blocks from the last to the flood, in units of the rare reward."""
    reach, top = units + 3 * units**0.5, 1.15 * values[0]
    ax.stairs(values, np.minimum([0, *ends[:-1], reach], reach), baseline=None, lw=2)
    ax.plot([0], [top], "C0^", clip_on=False, label="a rare, very high value")
    ax.set(xlabel=_TIME, ylabel="value", xlim=(reach, 0), ylim=(0, top), title=title)


def stream(found: Any, ax: Any = None) -> Any:
    """The instance that holds m thresholds down, and when its best rule opens each band."""
    ax, (rare, values, masses) = or_new(ax), found.stream
    share = rounded(found.ratio, 5, up=True)
    title = f"K = {found.units}, m = {found.thresholds}: no rule earns more than {share} here"
    _values(ax, found.units, np.divide(values, rare), np.cumsum(masses), title)
    switches = ",".join(map(str, found.rule.switches))
    opened = f"a best rule ({switches}) opens a band"
    ax.vlines(found.rule.times, 0, ax.get_ylim()[1], "k", "dotted", label=opened)
    legend(ax, 2)
    return ax


def figure(found: Any) -> Any:
    """What the result draws, and beside the sales the worst instance if there is one."""
    exact = bool(found.benchmark == "prophet" and getattr(found, "model", None) == "exact")
    drawn, axes = panels(1, 1 + exact)
    found.plot(axes[0])
    if exact:
        values = [value for value, _ in shooting.worst_blocks(found.units, found.breaks)[0][-2::-1]]
        _values(axes[1], found.units, values, [*found.breaks, np.inf], "The worst instance")
        legend(axes[1], 1)
    return drawn
