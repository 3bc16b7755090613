"""The switching functions along a schedule: can inserting any level at any time lower Theta?"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import scipy

from pyomo_models import Problem, Schedule
from pyomo_models.arrays import Array
from pyomo_models.costates import Costates
from pyomo_models.schedule import levels

from ... import storage
from ...errors import SolveError
from . import drawing
from .time_axis import Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SAMPLES = 24  # per segment
_BINDING = 1e-4  # a ratio this near Theta may have a multiplier
_STEP = 0.01  # a multiplier on a slack constraint is charged slack / _STEP


@dataclass(frozen=True)
class SwitchingFunctions:
    """The first-order test of a schedule: can inserting any level at any time lower Theta?

    Attributes
    ----------
    gain
        The most that Theta can fall, to first order, per unit of length changed. It is 0 at an
        optimum.
    multipliers
        The weight of each ratio, and of the horizon. Those of the ratios add up to 1. With a `dual`
        suffix on the structured model, each is minus its row's dual, and for ``cover[i]`` H(A_i)
        times that. Where multipliers are not unique, the two need not agree.
    levels, times, values
        ``values[n, l]`` is dTheta / dlength for inserting ``levels[l]`` at ``times[n]``. At an
        optimum it is zero for the level in use, and nowhere negative.
    """

    gain: float
    multipliers: dict[str, float]
    levels: tuple[str, ...]
    times: Array = field(repr=False, compare=False)
    values: Array = field(repr=False, compare=False)

    def steepest(self) -> tuple[str, float]:
        """Where an insertion would help most.

        Returns
        -------
        tuple
            The level and the time at which a switching function is lowest.
        """
        row, column = np.unravel_index(self.values.argmin(), self.values.shape)
        return self.levels[column], float(self.times[row])

    def to_dict(self) -> storage.JsonObject:
        """The JSON form.

        Returns
        -------
        dict
            The gain, where it is, and the multipliers, without the curves.
        """
        level, time = self.steepest()
        return {"gain": self.gain, "level": level, "time": time, "multipliers": self.multipliers}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a curve for each level.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return drawing.switching_functions(self.levels, self.times, self.values, self.gain, ax)


def switching_functions(problem: Problem, schedule: Schedule) -> SwitchingFunctions:
    """Weigh each ratio's Hamiltonian by the multipliers that leave the least to gain.

    Multipliers need not be unique, so a solver's own could show a gain where there is none.
    """
    pieces = Schedule(
        (level, length / SAMPLES) for level, length in schedule if length for _ in range(SAMPLES)
    )
    costates = Costates(problem, pieces)
    names = levels(problem.thresholds)
    slopes = np.array([[costates.slopes(n, a) for a in names] for n in range(len(pieces) + 1)])
    slack = costates.ratios.max() - costates.ratios
    # The horizon is one more constraint, and every inserted level uses it up at rate 1.
    slopes = np.concatenate([slopes, np.ones((*slopes.shape[:2], 1))], axis=2)
    slack = np.append(slack, max(problem.horizon - schedule.total, 0.0))
    active = np.flatnonzero(slack < _BINDING)

    in_use = [
        slopes[n, names.index(pieces.word[n])]
        for n in range(0, len(pieces), SAMPLES)
        if pieces.lengths[n] * SAMPLES > _BINDING
    ]
    moves = np.vstack([slopes.reshape(-1, len(slack)), *(-row for row in in_use)])[:, active]
    found = scipy.optimize.linprog(
        np.append(slack[active] / _STEP, 1.0),
        A_ub=np.column_stack([-moves, -np.ones(len(moves))]),
        b_ub=np.zeros(len(moves)),
        A_eq=[np.append(active < len(costates.ratios), 0.0)],
        b_eq=[1.0],
        options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
    )
    if not found.success:
        raise SolveError(f"The multipliers of {problem.switches} were not found: {found.message}")
    weights = np.zeros(len(slack))
    weights[active] = found.x[:-1]
    return SwitchingFunctions(
        gain=max(float((-moves @ weights[active]).max()), 0.0),
        multipliers=dict(zip((*problem.ratio_names, "horizon"), weights.tolist(), strict=True)),
        levels=names,
        times=np.concatenate([[0.0], np.cumsum(pieces.lengths)]),
        values=slopes @ weights,
    )


def plot_within(problem: Problem, schedule: Schedule, window: Window, ax: "Axes") -> None:
    """Draw the switching functions in a window. Segments are cut at its ends, for more samples."""
    segments = []
    clock = 0.0
    for level, length in schedule:
        cuts = np.clip([window.start - clock, window.end - clock], 0, length)
        segments += [(level, part) for part in np.diff([0, *cuts, length]).tolist()]
        clock += length
    found = switching_functions(problem, Schedule(segments))
    drawing.switching_functions(found.levels, found.times, found.values, found.gain, ax, window)
