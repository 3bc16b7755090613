"""Translate Pyomo expressions into CasADi, visiting each shared node once."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial, reduce
from typing import NamedTuple, TypeAlias

import casadi
from casadi import SX
from pyomo.common.numeric_types import native_types
from pyomo.core import expr, value
from pyomo.core.base.var import VarData
from pyomo.core.expr import ExpressionBase, NumericValue
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from ..interrupts import stop_if_asked
from ..outcome import UnsupportedModelError
from .polynomials import Polynomial

_NAMES = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor ceil"
_unary, _binary = SX.unary, SX.binary  # these skip the operators' slow dispatch
_FUNCTIONS: dict[str, Callable[..., SX]] = {
    **{name: partial(_unary, getattr(casadi, f"OP_{name.upper()}")) for name in _NAMES.split()},
    "log10": lambda a: _unary(casadi.OP_LOG, a) / math.log(10),
    # A slope of 0 at the kink would make every start at 0 look stationary.
    "abs": lambda a: a * (1 - 2 * (a < 0)),
}
# The size of the argument at the edge of the domain, for each operation whose domain has one.
EDGES = {
    **dict.fromkeys([casadi.OP_SQRT, casadi.OP_LOG, casadi.OP_POW, casadi.OP_CONSTPOW], 0.0),
    **dict.fromkeys([casadi.OP_ASIN, casadi.OP_ACOS, casadi.OP_ACOSH, casadi.OP_ATANH], 1.0),
}


def _power(base: SX, exponent: SX) -> SX:
    """The usual slope in the exponent has the factor log(base), which a base of 0 lacks."""
    if base.is_zero():
        return casadi.if_else(exponent > 0, 0, casadi.if_else(exponent == 0, 1, math.inf))
    return _binary(casadi.OP_POW, base, exponent)


_OPERATORS: list[tuple[type, Callable[..., SX]]] = [
    (expr.SumExpression, lambda *terms: reduce(partial(_binary, casadi.OP_ADD), terms)),
    (expr.ProductExpression, partial(_binary, casadi.OP_MUL)),
    (expr.DivisionExpression, partial(_binary, casadi.OP_DIV)),
    (expr.PowExpression, _power),
    (expr.NegationExpression, partial(_unary, casadi.OP_NEG)),
    (expr.EqualityExpression, partial(_binary, casadi.OP_EQ)),
    (expr.Expr_ifExpression, casadi.if_else),
]
_MAYBE_PARTIAL = (expr.UnaryFunctionExpression, expr.PowExpression)


class _Undefined(NamedTuple):
    """A constant term without a value, such as log(0). A factor of 0 may still switch it off."""

    term: str


_LONG_SUM = 50  # from about so many terms, gathering them repays its fixed cost
_NAMED_NODES = 50  # a longer term is shown by its numbers; written out, shared parts can be huge

Node: TypeAlias = ExpressionBase | NumericValue  # or a plain number, at a leaf
Walked: TypeAlias = SX | float | _Undefined


def _is_short(node: ExpressionBase) -> bool:
    waiting = [node]
    for _ in range(_NAMED_NODES):
        if not waiting:
            return True
        waiting += getattr(waiting.pop(), "args", ())
    return False


def _undefined(node: ExpressionBase, data: list[Walked]) -> _Undefined:
    if _is_short(node):
        return _Undefined(str(node))
    shown = ["..." if term.__class__ is SX else term for term in data]
    return _Undefined(str(node.create_node_with_local_data(tuple(shown))))


def _constant(node: ExpressionBase, data: list[Walked]) -> Walked:
    try:
        number = node._apply_operation(data)
    except (ValueError, ArithmeticError):
        return _undefined(node, data)
    if isinstance(number, complex) or math.isnan(number):
        return _undefined(node, data)
    return number


@cache
def _operator(node_type: type) -> Callable[..., SX] | None:
    return next((operation for kind, operation in _OPERATORS if issubclass(node_type, kind)), None)


def _operation(node: ExpressionBase) -> Callable[..., SX] | None:
    """The CasADi counterpart of a node."""
    if operation := _operator(node.__class__):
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
    """Walks expressions and gives each free variable a symbol, in order of appearance.

    `numbers` stand in for some variables, by their ids. `partial_terms` gathers the terms that are
    not defined everywhere, also those that CasADi goes on to simplify away.
    """

    def __init__(self, numbers: Mapping[int, float] | None = None) -> None:
        super().__init__()
        self._numbers = numbers or {}
        self.partial_terms: list[SX] = []
        self.variables: list[VarData] = []
        self.symbols: list[SX] = []
        self.fixed_variables: list[VarData] = []
        self._known: dict[int, Walked] = {}
        self._roots: list[Node] = []  # kept, so that no later node gets the id of a known one
        self._constants: dict[float, SX] = {}

    def translate(self, expression: Node) -> SX:
        """One Pyomo expression as a CasADi scalar."""
        stop_if_asked()
        self._roots.append(expression)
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
        if index and isinstance(node, expr.Expr_ifExpression) and self._is_ruled_out(node, index):
            return False, 0.0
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
        return False, self._symbol_of(child)

    def _symbol_of(self, variable: VarData) -> SX | float:
        if id(variable) in self._known:
            return self._known[id(variable)]
        if not variable.is_continuous():
            raise UnsupportedModelError(
                f"Variable {variable.name} is integer or binary, and this solver handles only "
                "continuous variables. Fix it, relax its domain, or use a MINLP solver."
            )
        symbol = SX.sym("x")
        self._known[id(variable)] = self._numbers.get(id(variable), symbol)
        self.variables.append(variable)
        self.symbols.append(symbol)
        return self._known[id(variable)]

    def enterNode(self, node: ExpressionBase) -> tuple[Sequence[Node], list[Walked]]:
        if not isinstance(node, expr.SumExpression) or node.nargs() < _LONG_SUM:
            return node.args, []
        polynomial = Polynomial(self._symbol_of)
        others = []
        for term in node.args:
            stop_if_asked()
            if not polynomial.takes(term):
                others.append(term)
        return others, [polynomial.total()]

    def _is_ruled_out(self, node: ExpressionBase, index: int) -> bool:
        """Whether a constant condition skips a branch, which may be undefined or unsupported."""
        _, condition = self.beforeChild(node, node.args[0], 0)  # it has been walked by now
        if condition.__class__ is SX:
            return False
        return bool(condition) != (index == 1)

    def _has_zero_factor(self, node: ExpressionBase, data: list[Walked]) -> bool:
        if not isinstance(node, expr.ProductExpression):
            return False
        defined = (term for term in data if not isinstance(term, _Undefined))
        return any(self._symbolic(term).is_zero() for term in defined)

    def exitNode(self, node: ExpressionBase, data: list[Walked]) -> Walked:
        stop_if_asked()
        walked = self._combined(node, data)
        self._known[id(node)] = walked
        return walked

    def _combined(self, node: ExpressionBase, data: list[Walked]) -> Walked:
        if node.is_named_expression_type():
            return data[0]
        kinds = set(map(type, data))
        if _Undefined in kinds:
            undefined = next(term for term in data if isinstance(term, _Undefined))
            return 0 if self._has_zero_factor(node, data) else undefined
        if SX not in kinds:
            return _constant(node, data)
        infinite = [term for term in data if isinstance(term, float) and not math.isfinite(term)]
        if infinite and isinstance(node, expr.SumExpression):
            total = sum(infinite)
            return _undefined(node, data) if math.isnan(total) else total
        if infinite and isinstance(node, expr.ProductExpression):
            return _undefined(node, data)
        operation = _operation(node)
        if operation is None:
            raise UnsupportedModelError(
                f"Unsupported expression {node.getname()}(...): this solver cannot differentiate "
                "it. Rewrite it with arithmetic, Pyomo's own functions, abs or Expr_if."
            )
        term = operation(*map(self._symbolic, data))
        if isinstance(node, _MAYBE_PARTIAL) and term.op() in EDGES:
            self.partial_terms.append(term)
        return term
