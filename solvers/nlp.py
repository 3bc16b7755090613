"""A Pyomo model compiled once into vectors and CasADi expressions."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import casadi
import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from .expressions import Translator
from .outcome import Outcome, UnsupportedModelError

Array = NDArray[np.float64]

_DATA_COMPONENTS = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}


def _limits(items: Sequence[Any]) -> tuple[Array, Array]:
    lower = [-math.inf if item.lb is None else item.lb for item in items]
    upper = [math.inf if item.ub is None else item.ub for item in items]
    return np.array(lower, dtype=float), np.array(upper, dtype=float)


def _refuse_other_components(model: Any) -> None:
    """Ignoring an SOS constraint or a disjunction would solve another model in silence."""
    from pyomo.core.base.component import ActiveComponent

    for component in model.component_objects(active=True):
        if isinstance(component, ActiveComponent) and component.ctype not in _DATA_COMPONENTS:
            raise UnsupportedModelError(
                f"{component.name} is a {component.ctype.__name__}, which an NLP solver cannot "
                "handle. Transform it into constraints or deactivate it."
            )
        if component.ctype.__name__ == "DerivativeVar":
            raise UnsupportedModelError(
                f"{component.name} is not discretized. Discretize it first."
            )


class CompiledNLP:
    """min f(x) subject to bounds on x and on g(x).

    Fixed variables, parameters and bounds are read when it is made; compile again to change them.
    """

    def __init__(self, model: Any) -> None:
        _refuse_other_components(model)
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise UnsupportedModelError(
                f"The model has {len(objectives)} active objectives. Leave exactly one active."
            )
        self.sign = 1.0 if objectives[0].sense == pyo.minimize else -1.0
        self.constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        translator = Translator()
        self.f = self.sign * translator.translate(objectives[0].expr)
        bodies = [translator.translate(constraint.body) for constraint in self.constraints]
        self.g = casadi.vertcat(casadi.SX(0, 1), *bodies)
        self.variables = translator.variables
        if not self.variables:
            raise UnsupportedModelError("The model has no free variable. Unfix at least one.")
        self.x = casadi.vertcat(*translator.symbols)
        self.x_lower, self.x_upper = _limits(self.variables)
        self.g_lower, self.g_upper = _limits(self.constraints)

    def start(self) -> Array:
        """The model's current values, with 0 for a variable that has none."""
        values = [variable.value or 0.0 for variable in self.variables]
        return np.clip(np.array(values, dtype=float), self.x_lower, self.x_upper)

    def finish(
        self, termination: Any, message: str, x: Array, objective: float, multipliers: Array | None
    ) -> Outcome:
        """Load x into the model. A Pyomo dual is d objective / d bound, so IPOPT's sign flips."""
        for variable, number in zip(self.variables, x.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)
        duals = None if multipliers is None else -self.sign * multipliers
        return Outcome(termination, message, self.sign * float(objective), duals)


def numeric(inputs: list[Any], output: Any) -> Callable[..., Array]:
    """A NumPy function for the nonzeros of `output`, through buffers to spare conversions."""
    function = casadi.Function("f", inputs, [output])
    buffer, run = function.buffer()
    arguments = [np.zeros(symbol.nnz()) for symbol in inputs]
    result = np.zeros(output.nnz())
    for index, argument in enumerate(arguments):
        buffer.set_arg(index, argument.data)
    buffer.set_res(0, result.data)

    def call(*values: Any, _alive: Any = (function, buffer)) -> Array:
        for argument, given in zip(arguments, values, strict=True):
            argument[:] = given
        run()
        return result.copy()

    return call
