"""The figure of `solve --plot`."""

from typing import TYPE_CHECKING

from pyomo_models import Controls

from ...figures import panels
from .result import Result
from .switching import plot_within
from .time_axis import window_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure(result: Result) -> "Figure":
    """The worst adversary's controls, and its switching functions."""
    window = window_of(result.problem, [Controls.of(result.schedule, result.thresholds)])
    with panels(1, 2, f"Worst case for switches {result.switches}") as (drawn, axes):
        result.plot(axes[0])
        plot_within(result.problem, result.schedule, window, axes[1])
    return drawn
