"""Exact sparse derivatives, at a cost that follows the size of the model.

CasADi sweeps a whole function once for each colour of its sparsity, and one dense row with one
dense column needs as many colours as there are rows. So a large model is cut into small pieces.
"""

from collections.abc import Iterator

import casadi
import numpy as np
from casadi import SX
from numpy.typing import NDArray
from scipy import sparse

from .interrupts import stop_if_asked

Array = NDArray[np.float64]
Indices = NDArray[np.int_]
Term = tuple[int, SX]  # a row, and an expression that adds to it

_PIECE = 400  # variables or terms in a piece; smaller pieces cost more in calls than they save


class NumericFunction:
    """A NumPy function for the nonzeros of `output`, through buffers to spare conversions."""

    def __init__(self, inputs: list[SX], output: SX) -> None:
        # CasADi holds bare pointers, so the function and its buffer must be kept.
        self._function = casadi.Function("f", inputs, [output])
        self._buffer, self._run = self._function.buffer()
        self._arguments = [np.zeros(symbol.nnz()) for symbol in inputs]
        self._result = np.zeros(output.nnz())
        for index, argument in enumerate(self._arguments):
            self._buffer.set_arg(index, argument.data)
        self._buffer.set_res(0, self._result.data)

    def __call__(self, *values: Array | float) -> Array:
        for argument, given in zip(self._arguments, values, strict=True):
            argument[:] = given
        self._run()
        return self._result.copy()


def structure(matrix: SX) -> tuple[Indices, Indices]:
    """The row and the column of each nonzero."""
    rows, columns = matrix.sparsity().get_triplet()
    return np.array(rows, int), np.array(columns, int)


def _summands(expression: SX) -> Iterator[SX]:
    """Terms that add up to the expression."""
    waiting = [(1.0, expression)]
    while waiting:
        factor, node = waiting.pop()
        code = node.op()
        if code in (casadi.OP_ADD, casadi.OP_SUB):
            second = factor if code == casadi.OP_ADD else -factor
            waiting += [(factor, node.dep(0)), (second, node.dep(1))]
        elif code == casadi.OP_NEG:
            waiting.append((-factor, node.dep(0)))
        elif code == casadi.OP_MUL and node.dep(0).is_constant():
            waiting.append((factor * float(node.dep(0)), node.dep(1)))
        elif code == casadi.OP_DIV and node.dep(1).is_constant():
            waiting.append((factor / float(node.dep(1)), node.dep(0)))
        else:
            yield node if factor == 1 else factor * node


def _pieces(rows: SX) -> list[list[Term]]:
    narrow: list[Term] = []
    wide = []
    for index, row in enumerate(rows.elements()):
        stop_if_asked()
        symbols = casadi.symvar(row)
        if len(symbols) <= _PIECE:
            narrow.append((index, row))
        elif casadi.is_linear(row, casadi.vertcat(*symbols)):
            wide.append([(index, row)])
        else:
            narrow += [(index, term) for term in _summands(row)]
    return wide + [narrow[n : n + _PIECE] for n in range(0, len(narrow), _PIECE)]


def _added(shape: tuple[int, int], blocks: list[tuple[SX, Indices, Indices]]) -> SX:
    """The sum of blocks, each given with the rows and the columns that it stands in."""
    places = [np.zeros(0, int)]
    entries = []
    for block, rows, columns in blocks:
        row, column = block.sparsity().get_triplet()
        places.append(rows[row] + shape[0] * columns[column])
        entries.append(casadi.sparsity_cast(block, casadi.Sparsity.dense(block.nnz())))
    distinct, slot = np.unique(np.concatenate(places), return_inverse=True)
    column, row = np.divmod(distinct, shape[0])
    pattern = casadi.Sparsity.triplet(*shape, row.tolist(), column.tolist())
    if not len(slot):
        return SX(pattern)
    adding = sparse.csc_matrix((np.ones(len(slot)), (slot, np.arange(len(slot)))))
    return SX(pattern, casadi.mtimes(casadi.DM(adding), casadi.vertcat(*entries)))


class Derivatives:
    """The derivatives of a column of expressions in the symbols x."""

    def __init__(self, rows: SX, x: SX) -> None:
        self._shape = rows.numel(), x.numel()
        self._parts = [(rows, np.arange(rows.numel()), x, np.arange(x.numel()))]
        if x.numel() > _PIECE:
            place = {symbol.element_hash(): n for n, symbol in enumerate(x.elements())}
            self._parts = []
            for piece in _pieces(rows):
                terms = casadi.vertcat(*(term for _, term in piece))
                columns = sorted(place[symbol.element_hash()] for symbol in casadi.symvar(terms))
                if columns:
                    owners = np.array([row for row, _ in piece])
                    self._parts.append((terms, owners, x[columns], np.array(columns)))

    def jacobian(self) -> SX:
        """A row an expression."""
        blocks = []
        for terms, rows, x, columns in self._parts:
            stop_if_asked()
            blocks.append((casadi.jacobian(terms, x), rows, columns))
        return _added(self._shape, blocks)

    def hessian(self, weights: SX) -> SX:
        """The lower triangle of the Hessian of the expressions' weighted sum."""
        blocks = []
        for terms, rows, x, columns in self._parts:
            stop_if_asked()
            # Both indices, since one list of them turns a single weight into a row.
            weighted = casadi.dot(weights[rows.tolist(), 0], terms)
            hessian, _ = casadi.hessian(weighted, x)
            blocks.append((casadi.tril(hessian), columns, columns))
        return _added((self._shape[1],) * 2, blocks)
