"""Sparse matrices of CasADi's, and their passage to and from NumPy."""

from typing import NamedTuple

import casadi
import numpy as np
from casadi import SX
from numpy.typing import NDArray
from scipy import sparse

from ..interrupts import stop_if_asked

Array = NDArray[np.float64]
Indices = NDArray[np.int_]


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


def constant(matrix: sparse.csc_matrix) -> casadi.DM:
    """The same matrix, whose indices must be sorted. CasADi's own conversion is far slower."""
    pattern = casadi.Sparsity(*matrix.shape, matrix.indptr.tolist(), matrix.indices.tolist())
    return casadi.DM(pattern, matrix.data.tolist())


class Block(NamedTuple):
    """A matrix, with the rows and the columns of a larger one that it stands in."""

    entries: SX
    rows: Indices
    columns: Indices


def added(shape: tuple[int, int], blocks: list[Block]) -> SX:
    """The sum of blocks."""
    places = [np.zeros(0, int)]
    entries = []
    for block, rows, columns in blocks:
        stop_if_asked()
        row, column = block.sparsity().get_triplet()
        places.append(rows[row] + shape[0] * columns[column])
        entries.append(casadi.sparsity_cast(block, casadi.Sparsity.dense(block.nnz())))
    distinct, slot = np.unique(np.concatenate(places), return_inverse=True)
    column, row = np.divmod(distinct, shape[0])
    pattern = casadi.Sparsity.triplet(*shape, row.tolist(), column.tolist())
    if not len(slot):
        return SX(pattern)
    adding = sparse.csc_matrix((np.ones(len(slot)), (slot, np.arange(len(slot)))))
    return SX(pattern, casadi.mtimes(constant(adding), casadi.vertcat(*entries)))
