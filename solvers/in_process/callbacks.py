"""The callbacks that cyipopt calls. An exception in one is kept from it, and stops the run."""

from collections.abc import Callable

import casadi
import numpy as np

from ..compiler.matrices import Array, Indices, NumericFunction, structure
from ..compiler.nlp import CompiledNLP
from ..interrupts import Watch


def _not_empty(matrix: casadi.SX) -> casadi.SX:
    """cyipopt takes an empty structure for a dense one."""
    if matrix.nnz() or not matrix.numel():
        return matrix
    return casadi.project(matrix, casadi.Sparsity.triplet(*matrix.shape, [0], [0]))


class Callbacks:
    """A compiled problem as cyipopt's `problem_obj`. Give it a new `watch` for each run.

    `hessian` is the lower triangle of the Lagrangian's, in x and the symbols `weights`: the
    objective's, then the multipliers. `undefined` is the error by which cyipopt is told that a
    function has no slope at a point.
    """

    def __init__(
        self,
        nlp: CompiledNLP,
        hessian: casadi.SX,
        weights: tuple[casadi.SX, casadi.SX],
        undefined: type[Exception],
    ) -> None:
        self.watch = Watch(holding=False)
        self._nlp = nlp
        self._undefined = undefined
        weight, multipliers = weights
        jacobian = _not_empty(nlp.dg)
        hessian = _not_empty(hessian)
        self._jacobian = nlp.jacobian if nlp.dg.nnz() else NumericFunction([nlp.x], jacobian)
        self._hessian = NumericFunction([nlp.x, multipliers, weight], hessian)
        # Made now, since cyipopt goes on with unfilled indices if asking for them fails.
        self._jacobian_structure = structure(jacobian)
        self._hessian_structure = structure(hessian)
        # IPOPT takes a variable with equal bounds for a constant, so its slopes may be infinite.
        is_free = nlp.x_lower < nlp.x_upper
        self._free_in_gradient = np.flatnonzero(is_free)
        self._free_in_jacobian = np.flatnonzero(is_free[self._jacobian_structure[1]])

    def _evaluate(
        self, function: Callable[..., Array], size: int, *arguments: Array | float
    ) -> Array:
        try:
            return function(*arguments)
        except BaseException as error:
            self.watch.keep(error)
            # IPOPT can crash if told that the constraints failed. Zeros last to `intermediate`.
            return np.zeros(size)

    def _finite(self, slopes: Array, free: Indices) -> Array:
        """Given an infinite slope at the start, IPOPT would scale the function almost to 0."""
        if not np.isfinite(slopes[free]).all():
            raise self._undefined
        return slopes

    def objective(self, x: Array) -> float:
        return float(self._evaluate(self._nlp.objective, 1, x)[0])

    def gradient(self, x: Array) -> Array:
        slopes = self._evaluate(self._nlp.gradient, len(x), x)
        return self._finite(slopes, self._free_in_gradient)

    def constraints(self, x: Array) -> Array:
        return self._evaluate(self._nlp.bodies, len(self._nlp.constraints), x)

    def jacobian(self, x: Array) -> Array:
        rows, _ = self._jacobian_structure
        slopes = self._evaluate(self._jacobian, len(rows), x)
        return self._finite(slopes, self._free_in_jacobian)

    def hessian(self, x: Array, multipliers: Array, weight: float) -> Array:
        rows, _ = self._hessian_structure
        return self._evaluate(self._hessian, len(rows), x, multipliers, weight)

    def jacobianstructure(self) -> tuple[Indices, Indices]:
        return self._jacobian_structure

    def hessianstructure(self) -> tuple[Indices, Indices]:
        return self._hessian_structure

    def intermediate(self, *progress: float) -> bool:
        """Whether IPOPT is to go on after this iteration."""
        return self.watch.error is None
