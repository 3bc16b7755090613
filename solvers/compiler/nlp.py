"""A Pyomo model compiled once into vectors and CasADi expressions."""

import math
from collections.abc import Sequence

import casadi
import numpy as np
from pyomo.core import Block, Constraint, Objective, Suffix, minimize
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData

from .. import interrupts
from ..outcome import UnsupportedModelError
from .derivatives import Derivatives
from .domains import Domain, pinned_at_an_edge
from .expressions import Translator
from .matrices import Array, NumericFunction, structure

_DATA_COMPONENTS = {Block, Constraint, Objective, Suffix}
_ROUNDING = 1e-8  # by which a constant may miss its bound, as in Pyomo's NL writer


def _limits(items: Sequence[VarData | ConstraintData], spare: int = 0) -> tuple[Array, Array]:
    lower = [-math.inf if item.lb is None else item.lb for item in items] + [-math.inf] * spare
    upper = [math.inf if item.ub is None else item.ub for item in items] + [math.inf] * spare
    return np.array(lower, dtype=float), np.array(upper, dtype=float)


def _refuse_other_components(model: BlockData) -> None:
    """Ignoring an SOS constraint or a disjunction would solve another model in silence."""
    for component in model.component_objects(active=True):
        if isinstance(component, ActiveComponent) and component.ctype not in _DATA_COMPONENTS:
            raise UnsupportedModelError(
                f"{component.name} is a {component.ctype.__name__}, which an NLP solver cannot "
                "handle. Transform it into constraints or deactivate it."
            )
        if component.ctype.__name__ in ("DerivativeVar", "Integral"):
            raise UnsupportedModelError(
                f"{component.name} is not discretized. Discretize it first."
            )


def _misfixed(variables: Sequence[VarData]) -> str | None:
    for variable, lower, upper in zip(variables, *_limits(variables), strict=True):
        if not lower - _ROUNDING <= variable.value <= upper + _ROUNDING:
            return (
                f"The variable {variable.name} is fixed at {variable.value}, "
                f"outside its bounds [{lower}, {upper}]"
            )
    return None


class CompiledNLP:
    """min f(x) subject to bounds on x and on g(x). x is the `variables`, then any spare ones.

    Fixed variables, parameters and bounds are read when it is made; compile again to change them.
    `conflict` names a bound or a constant constraint that no point can meet, and `misfixed` a
    variable that is fixed outside its bounds. With `reverse`, the objective's sense is turned.
    `slopeless` has the ids of variables with equal bounds in which the model has no derivative.
    """

    @interrupts.deferring
    def __init__(self, model: BlockData, reverse: bool = False) -> None:
        _refuse_other_components(model)
        self.objectives = list(model.component_data_objects(Objective, active=True))
        if len(self.objectives) > 1:
            raise UnsupportedModelError(
                f"The model has {len(self.objectives)} active objectives. Leave one active."
            )
        self.sign = 1.0 if all(o.sense == minimize for o in self.objectives) else -1.0
        if reverse:
            self.sign = -self.sign
        self.constraints = list(model.component_data_objects(Constraint, active=True))
        translator = Translator()
        objective, bodies = self._translated(translator)
        self.slopeless = pinned_at_an_edge(translator)
        if self.slopeless:
            translator = Translator(self.slopeless)
            objective, bodies = self._translated(translator)
        self.domain = Domain(translator, [*self.objectives, *self.constraints])
        self.variables = translator.variables
        if not self.variables:
            raise UnsupportedModelError("The model has no free variable. Unfix at least one.")
        self.g_lower, self.g_upper = _limits(self.constraints)
        self.misfixed = _misfixed(translator.fixed_variables)
        self.conflict = self.misfixed or self._conflict(bodies)

        # IPOPT 3.14.11 ignores the objective when the equalities are as many as the free
        # variables, and every IPOPT gives up when they are more, though some may be redundant.
        # Spare variables, which the objective holds at 0, keep the count away from both.
        free = np.less(*_limits(self.variables)).sum()
        equalities = (self.g_lower == self.g_upper).sum()
        spare = casadi.SX.sym("s", max(int(equalities - free) + 1, 0))
        self.x = casadi.vertcat(*translator.symbols, spare)
        self.x_lower, self.x_upper = _limits(self.variables, spare.numel())
        self.f = casadi.densify(objective + casadi.sumsqr(spare))
        self.g = casadi.densify(casadi.vertcat(casadi.SX(0, 1), *bodies))

        self.derivatives = Derivatives(casadi.vertcat(self.f, self.g), self.x)
        both = self.derivatives.jacobian()
        self.df = casadi.densify(both[0, :])
        self.dg = both[1:, :]
        self.rows, self.columns = structure(self.dg)
        self.objective = NumericFunction([self.x], self.f)
        self.bodies = NumericFunction([self.x], self.g)
        self.gradient = NumericFunction([self.x], self.df)
        self.jacobian = NumericFunction([self.x], self.dg)

    def _translated(self, translator: Translator) -> tuple[casadi.SX, list[casadi.SX]]:
        objective = self.sign * translator.translate(sum(o.expr for o in self.objectives))
        if objective.is_constant() and not math.isfinite(float(objective)):
            raise UnsupportedModelError(
                f"The objective {self.objectives[0].name} is infinite at the values of its "
                "parameters and fixed variables. Change them."
            )
        return objective, [translator.translate(constraint.body) for constraint in self.constraints]

    def _conflict(self, bodies: list[casadi.SX]) -> str | None:
        """Settle the constant constraints here, and free their rows."""
        for n, (constraint, body) in enumerate(zip(self.constraints, bodies, strict=True)):
            if body.is_constant():
                level = float(body)
                slack = _ROUNDING * max(1.0, abs(level)) if math.isfinite(level) else 0.0
                if not self.g_lower[n] - slack <= level <= self.g_upper[n] + slack:
                    return f"The constraint {constraint.name} has no free variable and is violated"
                self.g_lower[n], self.g_upper[n] = -math.inf, math.inf
                bodies[n] = casadi.SX(0)  # no solver takes an infinite level
        for items in (self.variables, self.constraints):
            crossed = np.flatnonzero(np.greater(*_limits(items)))
            if len(crossed):
                return f"The lower bound of {items[crossed[0]].name} is above its upper bound"
        return None

    def padded(self, numbers: Sequence[float], fill: float = 0.0) -> Array:
        """Numbers for the model's variables, followed by `fill` for the spare ones."""
        return np.array([*numbers, *[fill] * (len(self.x_lower) - len(numbers))], dtype=float)

    def drop_bounds_beyond(self, lowest: float, highest: float) -> None:
        """Take lower bounds up to `lowest`, and upper bounds from `highest`, for infinite."""
        for lower, upper in ((self.x_lower, self.x_upper), (self.g_lower, self.g_upper)):
            ranged = lower < upper
            lower[ranged & (lower <= lowest)] = -math.inf
            upper[ranged & (upper >= highest)] = math.inf

    def values(self) -> Array:
        """The model's current values, with 0 for a variable that has none."""
        return self.padded([variable.value or 0.0 for variable in self.variables])

    def within_bounds(self, x: Array) -> Array:
        """The nearest point that meets the bounds on x."""
        return np.clip(x, self.x_lower, self.x_upper)

    def start(self) -> Array:
        """The model's current values, within their bounds."""
        return self.within_bounds(self.values())
