"""Translate Pyomo expressions into CasADi, keeping named expressions shared."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import casadi
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import expr, value
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from .outcome import UnsupportedModelError

_NAMES = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_SMOOTH = {name: getattr(casadi, f"OP_{name.upper()}") for name in _NAMES.split()}
_BINARY = (
    (expr.ProductExpression, casadi.OP_MUL),
    (expr.DivisionExpression, casadi.OP_DIV),
    (expr.PowExpression, casadi.OP_POW),
)


def _operation(node: Any) -> Callable[..., Any] | None:
    """The CasADi counterpart of a node. SX.binary skips the slow dispatch of the operators."""
    binary, unary = casadi.SX.binary, casadi.SX.unary
    if isinstance(node, expr.SumExpression):
        return lambda *terms: reduce(lambda a, b: binary(casadi.OP_ADD, a, b), terms)
    for kind, code in _BINARY:
        if isinstance(node, kind):
            return lambda a, b: binary(code, a, b)
    if isinstance(node, expr.NegationExpression):
        return lambda a: unary(casadi.OP_NEG, a)
    if isinstance(node, expr.UnaryFunctionExpression):
        if node.getname() == "log10":
            return lambda a: unary(casadi.OP_LOG, a) / math.log(10)
        if node.getname() in _SMOOTH:
            return lambda a: unary(_SMOOTH[node.getname()], a)
    return None


class Translator(StreamBasedExpressionVisitor):
    """Walks expressions and gives each free variable a symbol, in order of appearance."""

    def __init__(self) -> None:
        super().__init__()
        self.variables: list[Any] = []
        self.symbols: list[Any] = []
        self._known: dict[int, Any] = {}
        self._constants: dict[float, Any] = {}

    def translate(self, expression: Any) -> Any:
        """One Pyomo expression as a CasADi scalar."""
        return self._symbolic(self.walk_expression(expression))

    def _symbolic(self, term: Any) -> Any:
        if term.__class__ is casadi.SX:
            return term
        if term not in self._constants:
            self._constants[term] = casadi.SX(float(term))
        return self._constants[term]

    def initializeWalker(self, root: Any) -> tuple[bool, Any]:
        return self.beforeChild(None, root, 0)

    def beforeChild(self, node: Any, child: Any, index: int) -> tuple[bool, Any]:
        if child.__class__ in native_numeric_types:
            return False, child
        if id(child) in self._known:
            return False, self._known[id(child)]
        if child.is_expression_type():
            return True, None
        if not child.is_variable_type() or child.fixed:
            return False, value(child)
        if not child.is_continuous():
            raise UnsupportedModelError(
                f"Variable {child.name} is integer or binary, and this solver handles only "
                "continuous variables. Fix it, relax its domain, or use a MINLP solver."
            )
        symbol = self._known[id(child)] = casadi.SX.sym("x")
        self.variables.append(child)
        self.symbols.append(symbol)
        return False, symbol

    def exitNode(self, node: Any, data: list[Any]) -> Any:
        if node.is_named_expression_type():
            self._known[id(node)] = data[0]
            return data[0]
        if not any(term.__class__ is casadi.SX for term in data):
            return node._apply_operation(data)
        operation = _operation(node)
        if operation is None:
            raise UnsupportedModelError(
                f"Unsupported expression {node.getname()}(...): this solver needs two continuous "
                "derivatives. Rewrite it with arithmetic, powers, exp, log, sqrt or trigonometry."
            )
        return operation(*map(self._symbolic, data))
