"""Where a plot goes when the caller names no axes."""

from typing import Any


def or_new(ax: Any) -> Any:
    """The given axes, or those of a new pyplot figure, which `pyplot.show` can display."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]
