"""The collocation model's pull on S.

Where the low bands are wide, Theta hardly depends on how long the adversary's tail lasts. Longer
elements then lower the model's `theta`, by integration error, though not the exact value. The tilt
outweighs that error, fades with it, and says nothing about the shape of the controls.
"""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

from .discretization import Discretization
from .problem import Problem
from .starts import short_schedule
from .words import short_word

if TYPE_CHECKING:  # Pyomo is slow to import
    from .poisson import Term

_COARSE = 10  # elements; fewer are tilted no more than these
_COARSE_TILT = 2.5e-4  # about the integration error of wide bands on that mesh
# It falls more slowly than that error, which is of order 5. At 40 elements it costs about 1e-6.
_ORDER = 3.5


@lru_cache(maxsize=64)
def _starting_total(problem: Problem) -> float:
    return short_schedule(problem, short_word(problem.thresholds)).total


def tilt_on_mesh(problem: Problem, mesh: Discretization, total: Term) -> Term:
    """What a total of S adds to the objective."""
    strength = _COARSE_TILT * min(_COARSE / mesh.elements, 1.0) ** _ORDER
    return strength / problem.units * (total - _starting_total(problem)) ** 2
