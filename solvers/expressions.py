"""Translate Pyomo expressions into CasADi, keeping named expressions shared."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import NamedTuple, TypeAlias

import casadi
from casadi import SX
from pyomo.common.numeric_types import native_types
from pyomo.core import expr, is_fixed, value
from pyomo.core.base.var import VarData
from pyomo.core.expr import ExpressionBase, NumericValue
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from .interrupts import stop_if_asked
from .outcome import UnsupportedModelError

_NAMES = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor ceil"
_unary, _binary = SX.unary, SX.binary  # these skip the operators' slow dispatch
_FUNCTIONS: dict[str, Callable[..., SX]] = {
    **{name: partial(_unary, getattr(casadi, f"OP_{name.upper()}")) for name in _NAMES.split()},
    "log10": lambda a: _unary(casadi.OP_LOG, a) / math.log(10),
    # A slope of 0 at the kink would make every start at 0 look stationary.
    "abs": lambda a: a * (1 - 2 * (a < 0)),
}
_OPERATORS: list[tuple[type, Callable[..., SX]]] = [
    (expr.SumExpression, lambda *terms: reduce(partial(_binary, casadi.OP_ADD), terms)),
    (expr.ProductExpression, partial(_binary, casadi.OP_MUL)),
    (expr.DivisionExpression, partial(_binary, casadi.OP_DIV)),
    (expr.PowExpression, partial(_binary, casadi.OP_POW)),
    (expr.NegationExpression, partial(_unary, casadi.OP_NEG)),
    (expr.EqualityExpression, partial(_binary, casadi.OP_EQ)),
    (expr.Expr_ifExpression, casadi.if_else),
]


class _Undefined(NamedTuple):
    """A constant term without a value, such as log(0). A factor of 0 may still switch it off."""

    term: str


Node: TypeAlias = ExpressionBase | NumericValue  # or a plain number, at a leaf
Walked: TypeAlias = SX | float | _Undefined


def _constant(node: ExpressionBase, data: list[Walked]) -> Walked:
    try:
        number = node._apply_operation(data)
    except (ValueError, ArithmeticError):
        return _Undefined(str(node))
    return _Undefined(str(node)) if isinstance(number, complex) else number


def _operation(node: ExpressionBase) -> Callable[..., SX] | None:
    """The CasADi counterpart of a node."""
    for kind, operation in _OPERATORS:
        if isinstance(node, kind):
            return operation
    if isinstance(node, expr.UnaryFunctionExpression):
        return _FUNCTIONS.get(node.getname())
    if isinstance(node, expr.InequalityExpression):
        return lambda a, b: a < b if node.strict else a <= b
    if isinstance(node, expr.RangedExpression):
        low, high = node.strict
        return lambda a, b, c: (a < b if low else a <= b) * (b < c if high else b <= c)
    return None


class Translator(StreamBasedExpressionVisitor):
    """Walks expressions and gives each free variable a symbol, in order of appearance."""

    def __init__(self) -> None:
        super().__init__()
        self.variables: list[VarData] = []
        self.symbols: list[SX] = []
        self.fixed_variables: list[VarData] = []
        self._known: dict[int, Walked] = {}
        self._constants: dict[float, SX] = {}

    def translate(self, expression: Node) -> SX:
        """One Pyomo expression as a CasADi scalar."""
        stop_if_asked()
        walked = self.walk_expression(expression)
        if isinstance(walked, _Undefined):
            raise UnsupportedModelError(
                f"The term {walked.term} is undefined at the values of its parameters and fixed "
                "variables. Change them, or guard the term with Expr_if."
            )
        return self._symbolic(walked)

    def _symbolic(self, term: SX | float) -> SX:
        if term.__class__ is SX:
            return term
        if term not in self._constants:
            self._constants[term] = SX(float(term))
        return self._constants[term]

    def initializeWalker(self, root: Node) -> tuple[bool, Walked | None]:
        return self.beforeChild(None, root, 0)

    def beforeChild(
        self, node: ExpressionBase, child: Node, index: int
    ) -> tuple[bool, Walked | None]:
        if child.__class__ in native_types:
            return False, child
        if id(child) in self._known:
            return False, self._known[id(child)]
        if child.is_expression_type():
            return True, None
        if not child.is_variable_type():
            return False, value(child)
        if child.fixed:
            self.fixed_variables.append(child)
            self._known[id(child)] = value(child)
            return False, self._known[id(child)]
        if not child.is_continuous():
            raise UnsupportedModelError(
                f"Variable {child.name} is integer or binary, and this solver handles only "
                "continuous variables. Fix it, relax its domain, or use a MINLP solver."
            )
        symbol = SX.sym("x")
        self._known[id(child)] = symbol
        self.variables.append(child)
        self.symbols.append(symbol)
        return False, symbol

    def enterNode(self, node: ExpressionBase) -> tuple[Sequence[Node], list[Walked]]:
        if isinstance(node, expr.Expr_ifExpression) and is_fixed(node.args[0]):
            # The other branch may be undefined, which is often why the condition is there.
            condition, if_true, if_false = node.args
            branch = if_true if value(condition) else if_false
            return (1, branch, branch), []
        return node.args, []

    def _has_zero_factor(self, node: ExpressionBase, data: list[Walked]) -> bool:
        if not isinstance(node, expr.ProductExpression):
            return False
        defined = (term for term in data if not isinstance(term, _Undefined))
        return any(self._symbolic(term).is_zero() for term in defined)

    def exitNode(self, node: ExpressionBase, data: list[Walked]) -> Walked:
        if node.is_named_expression_type():
            self._known[id(node)] = data[0]
            return data[0]
        undefined = [term for term in data if term.__class__ is _Undefined]
        if undefined:
            return 0 if self._has_zero_factor(node, data) else undefined[0]
        if not any(term.__class__ is SX for term in data):
            return _constant(node, data)
        operation = _operation(node)
        if operation is None:
            raise UnsupportedModelError(
                f"Unsupported expression {node.getname()}(...): this solver cannot differentiate "
                "it. Rewrite it with arithmetic, Pyomo's own functions, abs or Expr_if."
            )
        return operation(*map(self._symbolic, data))
