"""Exact sparse derivatives, at a cost that follows the size of the model.

CasADi sweeps a whole function once for each colour of its sparsity. A Jacobian with one dense row
and one dense column needs as many colours as it has rows, and a dense Hessian as many as there are
variables. So a large function is cut into pieces, each with few variables or with few operations.
"""

from collections.abc import Iterator

import casadi
import numpy as np
from casadi import SX

from ..interrupts import stop_if_asked
from .matrices import Block, Indices, added
from .pieces import Piece
from .sums import expanded

# Enough for a ratio to the root of a sum. Each step fills a dense matrix, so a deep chain must not.
_CHAIN_RULE_STEPS = 4


def _operands(term: SX) -> list[SX]:
    return [term.dep(n) for n in range(term.n_dep())]


def _varying(node: SX) -> list[SX]:
    return [operand for operand in _operands(node) if not operand.is_constant()]


def _applied(node: SX, replacements: list[SX]) -> SX:
    """A node's operation, with these in place of the operands that are no constants."""
    new = iter(replacements)
    arguments = [operand if operand.is_constant() else next(new) for operand in _operands(node)]
    operation = SX.unary if len(arguments) == 1 else SX.binary
    return operation(node.op(), *arguments)


def _outer_and_inner(terms: SX) -> tuple[SX, SX, SX]:
    """Each term's last operations on new symbols, those symbols, and what they stand for.

    A run of functions of one argument, as in log(1 + exp(u)), is taken in one step.
    """
    outer, symbols, inner = [], [], []
    for term in terms.elements():
        run = [term]
        operands = _varying(term)
        while len(operands) == 1 and len(_varying(operands[0])) == 1:
            stop_if_asked()
            run.append(operands[0])
            operands = _varying(operands[0])
        parts = [SX.sym("u") for _ in operands]
        symbols += parts
        inner += operands
        for node in reversed(run):
            parts = [_applied(node, parts)]
        outer += parts
    return casadi.vcat(outer), casadi.vcat(symbols), casadi.vcat(inner)


def _has_a_branch(terms: SX) -> bool:
    """One that is switched off may be undefined, which only CasADi's own sweep allows for."""
    return any(term.is_op(casadi.OP_IF_ELSE_ZERO) for term in terms.elements())


class Derivatives:
    """The derivatives of a column of expressions in the symbols x."""

    def __init__(self, rows: SX, x: SX) -> None:
        self._rows = Piece(rows)
        self._x = x
        self._place = {symbol.element_hash(): n for n, symbol in enumerate(x.elements())}

    def jacobian(self) -> SX:
        """A row an expression."""
        return self._jacobian(self._rows)

    def hessian(self, weights: SX) -> SX:
        """The lower triangle of the Hessian of the expressions' weighted sum."""
        return self._hessian(self._rows, SX(weights), _CHAIN_RULE_STEPS)

    def _columns(self, piece: Piece) -> Indices:
        return np.array(sorted(self._place[symbol.element_hash()] for symbol in piece.symbols), int)

    def _jacobian(self, piece: Piece) -> SX:
        return added((piece.count, self._x.numel()), list(self._jacobian_blocks(piece, 0)))

    def _jacobian_blocks(self, piece: Piece, first_row: int) -> Iterator[Block]:
        """A single row takes one sweep, however wide it is."""
        if piece.count > 1 and (piece.is_wide or (piece.is_large and piece.halves_share_little)):
            upper, lower = piece.halves
            yield from self._jacobian_blocks(upper, first_row)
            yield from self._jacobian_blocks(lower, first_row + upper.count)
        elif piece.symbols:
            stop_if_asked()
            columns = self._columns(piece)
            slopes = casadi.jacobian(piece.column, self._x[columns.tolist()])
            yield Block(slopes, first_row + np.arange(piece.count), columns)

    def _hessian(self, piece: Piece, weights: SX, steps: int) -> SX:
        return added((self._x.numel(),) * 2, list(self._by_rows(piece, weights, steps)))

    def _by_rows(self, piece: Piece, weights: SX, steps: int) -> Iterator[Block]:
        """Cut between short rows. Long ones, and those that share much, go by their terms."""
        if not piece.is_large and not piece.has_long_entries:
            yield from self._whole(piece, weights)
        elif piece.halves_share_little and not piece.has_long_entries:
            upper, lower = piece.halves
            yield from self._by_rows(upper, weights[: upper.count], steps)
            yield from self._by_rows(lower, weights[upper.count :], steps)
        elif not casadi.is_linear(piece.column, casadi.vcat(piece.symbols)):
            terms, their_weights = expanded(piece.column, weights)
            yield from self._by_terms(Piece(terms), their_weights, steps)

    def _by_terms(self, piece: Piece, weights: SX, steps: int) -> Iterator[Block]:
        """Cut between short terms, and within long ones for so many `steps`."""
        is_opened = steps > 0 and piece.has_long_entries and not _has_a_branch(piece.column)
        if is_opened and (piece.count == 1 or piece.halves_share_little):
            yield from self._by_the_chain_rule(piece, weights, steps - 1)
        elif piece.is_large and piece.halves_share_little:
            upper, lower = piece.halves
            yield from self._by_terms(upper, weights[: upper.count], steps)
            yield from self._by_terms(lower, weights[upper.count :], steps)
        else:
            yield from self._whole(piece, weights)

    def _whole(self, piece: Piece, weights: SX) -> Iterator[Block]:
        if piece.symbols:
            stop_if_asked()
            columns = self._columns(piece)
            total = casadi.dot(weights, piece.column)
            hessian, _ = casadi.hessian(total, self._x[columns.tolist()])
            yield Block(casadi.tril(hessian), columns, columns)

    def _by_the_chain_rule(self, piece: Piece, weights: SX, steps: int) -> Iterator[Block]:
        """For terms F(u), such as the square or the root of a long sum u: du' F'' du + F' d^2u."""
        outer, u, operands = _outer_and_inner(piece.column)
        curvature, slopes = casadi.hessian(casadi.dot(weights, outer), u)
        curvature, slopes = casadi.substitute([curvature, casadi.densify(slopes)], [u], [operands])
        inner = Piece(operands)
        columns = self._columns(piece)

        du = self._jacobian(inner)[:, columns.tolist()]
        curved = curvature @ du
        lower = casadi.tril(casadi.mtimes(du.T.sparsity(), curved.sparsity()))
        yield Block(casadi.mac(du.T, curved, SX.zeros(lower)), columns, columns)

        # The slopes hold variables, so the symbols stand in for them while u is differentiated.
        for of_inner, rows, _ in self._by_rows(inner, u, steps):
            yield Block(casadi.substitute(of_inner, u, slopes), rows, rows)
