"""Gather the linear and quadratic terms of a long Pyomo sum, so that CasADi builds them at once.

A call from Python for each term costs more than all else in a dense quadratic.
"""

import math
from collections.abc import Callable

import casadi
from casadi import SX
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import value
from pyomo.core.base.var import VarData
from pyomo.core.expr import NumericValue, ProductExpression
from scipy import sparse

from .matrices import constant

_MOST_NODES = 9  # of a product of two variables and three numbers


def _monomial(term: NumericValue) -> tuple[float, list[VarData]] | None:
    """The coefficient and the free variables of a short product, or None for any other term."""
    coefficient = 1.0
    variables = []
    nodes = [term]
    for node in nodes:
        if node.__class__ in native_numeric_types:
            coefficient *= node
        elif isinstance(node, VarData) and not node.fixed:
            variables.append(node)
        elif isinstance(node, ProductExpression) and len(nodes) < _MOST_NODES:
            nodes += node.args
        elif node.is_parameter_type():
            coefficient *= value(node)
        else:
            return None
    return coefficient, variables


class Polynomial:
    """Terms of degree 1 or 2. `symbol_of` gives a free variable's symbol."""

    def __init__(self, symbol_of: Callable[[VarData], SX | float]) -> None:
        self._symbol_of = symbol_of
        self._place: dict[int, int] = {}
        self._factors = [SX(1)]  # a linear term has this as its first factor
        self._coefficients: list[float] = []
        self._firsts: list[int] = []
        self._seconds: list[int] = []

    def takes(self, term: NumericValue) -> bool:
        """Add the term if it is of our kind, and say whether it was."""
        monomial = _monomial(term)
        if monomial is None:
            return False
        coefficient, variables = monomial
        if len(variables) not in (1, 2) or not math.isfinite(coefficient):
            return False
        self._coefficients.append(coefficient)
        self._firsts.append(self._place_of(variables[0]) if len(variables) == 2 else 0)
        self._seconds.append(self._place_of(variables[-1]))
        return True

    def _place_of(self, variable: VarData) -> int:
        if id(variable) not in self._place:
            self._place[id(variable)] = len(self._factors)
            self._factors.append(self._symbol_of(variable))
        return self._place[id(variable)]

    def total(self) -> SX | float:
        """The sum of the terms, as z' C z in the factors z."""
        if not self._coefficients:
            return 0.0
        size = len(self._factors)
        entries = self._coefficients, (self._firsts, self._seconds)
        matrix = sparse.csc_matrix(entries, shape=(size, size))
        factors = casadi.vcat(self._factors)
        return casadi.dot(factors, casadi.densify(casadi.mtimes(constant(matrix), factors)))
