"""Functions that are not defined everywhere, and have an infinite slope at their edge."""

import math
from functools import cached_property

import casadi
import numpy as np
from casadi import SX
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.objective import ObjectiveData

from ..interrupts import deferring
from ..outcome import UnsupportedModelError
from .expressions import EDGES, Translator
from .matrices import Array, NumericFunction


def pinned_at_an_edge(translator: Translator) -> dict[int, float]:
    """The value of each variable whose equal bounds put a term at its domain's edge, by its id."""
    pairs = zip(translator.symbols, translator.variables, strict=True)
    pinned = [(symbol, v) for symbol, v in pairs if v.lb is not None and v.lb == v.ub]
    if not pinned or not translator.partial_terms:
        return {}
    symbols = casadi.vcat([symbol for symbol, _ in pinned])
    bounds = SX([variable.lb for _, variable in pinned])
    arguments = casadi.vcat([term.dep(0) for term in translator.partial_terms])
    at_bounds = casadi.substitute(arguments, symbols, bounds)
    at_fault = set()
    for n, term in enumerate(translator.partial_terms):
        if at_bounds[n].is_constant() and abs(float(at_bounds[n])) == EDGES[term.op()]:
            at_fault |= {symbol.element_hash() for symbol in casadi.symvar(arguments[n])}
    return {id(v): v.lb for symbol, v in pinned if symbol.element_hash() in at_fault}


class Domain:
    """Where a model is defined. Its compiled form cannot tell, since sqrt(x)**2 has become x."""

    def __init__(self, translator: Translator, rows: list[ObjectiveData | ConstraintData]) -> None:
        self._rows = rows
        self._variables = translator.variables
        self._symbols = translator.symbols
        self._partial_terms = translator.partial_terms

    @cached_property
    def _terms(self) -> NumericFunction:
        return NumericFunction([casadi.vcat(self._symbols)], casadi.vcat(self._partial_terms))

    @deferring
    def undefined_row(self, x: Array) -> str | None:
        """The name of an objective or a constraint that has no value at x, if there is one."""
        x = x[: len(self._variables)]
        if not self._partial_terms or not np.isnan(self._terms(x)).any():
            return None
        # The term may be switched off, which only a walk of the model's own expressions shows.
        at_x = Translator(dict(zip(map(id, self._variables), x.tolist(), strict=True)))
        for row in self._rows:
            try:
                level = at_x.translate(row.body if isinstance(row, ConstraintData) else row.expr)
            except UnsupportedModelError:
                return str(row.name)
            if math.isnan(float(level)):
                return str(row.name)
        return None
