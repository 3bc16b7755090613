"""What both formulations share once a user has changed them: the objective is the user's."""

import math
import warnings
from typing import TYPE_CHECKING, NamedTuple

from .solver_options import AGREEMENT

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

CUSTOMIZED = "the model was customized, so it is no longer the paper's problem"


class ObjectiveValue(NamedTuple):
    """The value of a model's objective. `sense` is 1 to minimise and -1 to maximise."""

    value: float
    sense: int

    @property
    def cost(self) -> float:
        """The value with the sign that makes lower better; infinite if it is undefined."""
        return math.inf if math.isnan(self.value) else self.sense * self.value


def objective_of(model: "ConcreteModel") -> ObjectiveValue:
    """The active objective at the model's current values. A model without one costs 0."""
    import pyomo.environ as pyo

    for objective in model.component_data_objects(pyo.Objective, active=True):
        value = pyo.value(objective, exception=False)
        return ObjectiveValue(math.nan if value is None else value, int(objective.sense))
    return ObjectiveValue(0.0, 1)


def warn_unless_theta(objective: float | None, ratio: float, uncertainty: float = 0.0) -> None:
    """Warn a public function's caller if the ratio is not what the solver optimised."""
    if objective is not None and abs(ratio - objective) > AGREEMENT + uncertainty:
        warnings.warn(
            f"The customized objective is {objective:.7f}, which is not the schedule's Theta. "
            f"The ratio is that Theta, {ratio:.7f}.",
            stacklevel=3,
        )
