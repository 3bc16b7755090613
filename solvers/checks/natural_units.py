"""How far each variable must move to matter, whatever the units that the model states it in."""

from typing import NamedTuple

import numpy as np

from ..compiler.matrices import Array, Indices
from ..compiler.nlp import CompiledNLP

_STEPS = 10.0 ** np.arange(-12, 21)  # up to where a point counts as diverging


class Units(NamedTuple):
    """A step for each variable, and the change in the objective that one such step can make."""

    steps: Array
    objective: float


class _Changes(NamedTuple):
    """What moving one variable does. Row 0 is the objective, and the constraints follow."""

    rows: Indices
    distances: Array  # a rising number for each step
    sizes: Array  # of the largest change within that distance, by step and row

    def step_to_change(self, row_sizes: Array) -> int | None:
        """The first step by which each row of known size has changed by half of what it can."""
        reach = np.minimum(row_sizes[self.rows], self.sizes[-1])
        matters = reach > 0
        if not matters.any():
            return None
        return int((self.sizes[:, matters] >= reach[matters] / 2).all(axis=1).argmax())


def _changes(nlp: CompiledNLP, x: Array, column: int) -> _Changes:
    rows = np.append(0, 1 + nlp.rows[nlp.columns == column])

    def levels(number: float) -> Array:
        moved = x.copy()
        moved[column] = number
        return np.append(nlp.objective(moved), nlp.bodies(moved))[rows]

    ends = np.clip(x[column] + np.outer([-1, 1], _STEPS), nlp.x_lower[column], nlp.x_upper[column])
    distinct, place = np.unique(ends, return_inverse=True)
    changes = np.array([levels(end) for end in distinct]) - levels(x[column])
    either_way = np.nan_to_num(abs(changes))[place.reshape(ends.shape)].max(axis=0)
    return _Changes(rows, abs(ends - x[column]).max(axis=0), np.maximum.accumulate(either_way))


@np.errstate(all="ignore")
def natural_units(nlp: CompiledNLP, x: Array, share: float) -> Units:
    """Units that the model's functions give to the variables at a point within its bounds.

    A variable of the objective gets the step that changes the objective by about this `share` of
    its size, or by about 1 if that is more. Such steps give a size to the constraints that hold
    these variables, and the constraints pass it on to their other variables. A variable that none
    reaches keeps 1.
    """
    row_sizes = np.zeros(1 + len(nlp.constraints))
    row_sizes[0] = max(share * np.nan_to_num(abs(nlp.objective(x)[0]), posinf=0.0), 1.0)
    steps = np.ones(len(x))
    waiting = {column: _changes(nlp, x, column) for column in range(len(x))}
    while True:
        tried = {column: changes.step_to_change(row_sizes) for column, changes in waiting.items()}
        reached = {column: step for column, step in tried.items() if step is not None}
        if not reached:
            return Units(steps, float(row_sizes[0]))
        passed_on = np.zeros(len(row_sizes))
        for column, step in reached.items():
            changes = waiting.pop(column)
            steps[column] = changes.distances[step]
            np.maximum.at(passed_on, changes.rows, changes.sizes[step])
        row_sizes = np.where(row_sizes > 0, row_sizes, passed_on)
