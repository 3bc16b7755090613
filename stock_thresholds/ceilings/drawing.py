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


def figure(found: Any) -> Any:
    """The sales, and the worst instance if there is one."""
    exact = (found.benchmark, found.model) == ("prophet", "exact")
    drawn, axes = panels(1, 1 + exact)
    found.plot(axes[0])
    if exact:
        values = [value for value, _ in shooting.worst_blocks(found.units, found.breaks)[0][-2::-1]]
        axes[1].stairs(values, [0, *found.breaks, axes[0].get_xlim()[0]], baseline=None, lw=2)
        axes[1].plot([0], [1.15], "C0^", clip_on=False, label="a rare, very high value")
        axes[1].set(xlabel=_TIME, ylabel="value", xlim=axes[0].get_xlim(), ylim=(0, 1.15))
        axes[1].set_title("The worst instance")
        legend(axes[1], 1)
    return drawn
