"""What every back end returns and raises."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from pyomo.core.base.block import BlockData
from pyomo.opt import SolverResults, TerminationCondition

OPTIMAL = (
    TerminationCondition.optimal,
    TerminationCondition.locallyOptimal,
    TerminationCondition.globallyOptimal,
)


class SolverUnavailableError(ValueError):
    """The solver is unknown or does not work here."""


class UnsupportedModelError(ValueError):
    """The model is not a continuous NLP, or the call asks for something that is not supported."""


@dataclass(frozen=True)
class Outcome:
    """How one local solve ended.

    Attributes
    ----------
    termination
        Pyomo's name for the ending.
    message
        The solver's words, or why its claim was rejected.
    objective
        At the last point. It is a result only if `converged`.
    duals
        d objective / d bound for each active constraint, if the solver gives them.
    """

    termination: TerminationCondition
    message: str
    objective: float
    duals: NDArray[np.float64] | None = field(default=None, repr=False)

    @property
    def converged(self) -> bool:
        """Whether the solver claims a local optimum. Our back ends have checked the claim."""
        return self.termination in OPTIMAL


class PyomoSolver(Protocol):
    """An object from the `SolverFactory` of `pyomo.environ` or `pyomo.contrib.solver`."""

    def solve(self, model: BlockData, **arguments: object) -> SolverResults:
        """Solve a model. We pass `load_solutions=False`, and perhaps `options`."""


class Backend(Protocol):
    """A solver bound to one model."""

    def solve(self) -> Outcome:
        """Start from the model's current values and leave the last iterate in them."""
