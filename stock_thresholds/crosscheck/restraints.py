"""What keeps a solver from stretching the elements, so as to profit from integration error.

Where the low bands are wide, Theta hardly depends on how long the adversary's tail lasts. Longer
elements then lower the model's objective, though not the exact value. Each restraint fades as the
mesh gets finer, and none says anything about the shape of the controls.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from pyomo_models import Problem
from pyomo_models.arrays import Array
from pyomo_models.discretization import Discretization, longest_on_mesh

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

COARSE = 10  # elements; on more, cold starts begin to fail. Fewer are restrained as these are.

_ELEMENTS_PER_DEVIATION = 5  # so the coarse mesh lasts two standard deviations past K
# The price of a total of K on the coarse mesh: about the integration error of wide bands there.
_COARSE_PRICE = 2e-3
# It falls more slowly than that error, which is of order 5. At 40 elements it costs about 1e-6.
_PRICE_ORDER = 3.5
_GROWTH = 1.2  # at order 5, an element that much longer has 2.5 times the error
_HARMLESS = 1.0  # in customers; no element this short has an error that matters


def longest_total_on(problem: Problem, mesh: Discretization) -> float:
    """The S that a mesh can integrate."""
    deviations = max(mesh.elements, COARSE) / _ELEMENTS_PER_DEVIATION
    longest = problem.units + deviations * (math.sqrt(problem.units) + 1)
    return min(longest, longest_on_mesh(problem, mesh))


def is_restrained(mesh: Discretization, customized: bool) -> bool:
    """A user's change may call for any S, and an objective of any scale."""
    return mesh.clock == "active" and not customized


def may_have_a_flat_tail(problem: Problem) -> bool:
    """With one unit in each band there is none, and a price or a cap cuts the true tail short."""
    return problem.units > problem.thresholds


def price_of_time(problem: Problem, mesh: Discretization) -> float:
    """What a unit of S adds to the objective."""
    if not may_have_a_flat_tail(problem):
        return 0.0
    return float(_COARSE_PRICE * min(COARSE / mesh.elements, 1.0) ** _PRICE_ORDER / problem.units)


def keep_total_short(problem: Problem, mesh: Discretization, model: ConcreteModel) -> None:
    """Bound S and put a price on it, so that the optimum is approached from the short side."""
    model.bounded_total.set_value(model.total / longest_total_on(problem, mesh) <= 1)
    model.objective.expr += price_of_time(problem, mesh) * model.total


def keep_elements_short(model: ConcreteModel, durations: Array) -> None:
    """Let no moving element grow much past the longest of these."""
    longest = max(_GROWTH * float(durations.max()), _HARMLESS)
    for duration in model.duration.values():
        if not duration.fixed:
            duration.setub(longest)
