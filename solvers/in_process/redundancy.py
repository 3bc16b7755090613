"""Linear equalities that others imply. SLSQP fails on them, and IPOPT's multipliers can blow up."""

import casadi
import numpy as np
from scipy.linalg import lstsq, qr

from ..compiler.matrices import Array
from ..compiler.nlp import CompiledNLP

_DENSE_ENTRIES = 500_000  # past this the solver's own regularisation must cope


def needed_bounds(nlp: CompiledNLP) -> tuple[Array, Array]:
    """The bounds on g, with those of implied rows lifted."""
    lower, upper = nlp.g_lower.copy(), nlp.g_upper.copy()
    suspect = lower == upper
    if not suspect.any():
        return lower, upper
    suspect &= ~np.array(casadi.which_depends(nlp.g, nlp.x, 2, True), dtype=bool)
    x = nlp.start()
    slopes = nlp.jacobian(x)
    free = (slopes != 0) & (nlp.x_lower < nlp.x_upper)[nlp.columns]
    for _ in range(20):  # a row that alone holds some variable is implied by no others
        used = free & suspect[nlp.rows]
        alone = np.bincount(nlp.columns[used], minlength=len(x))[nlp.columns] == 1
        suspect[nlp.rows[used & alone]] = False
    used = free & suspect[nlp.rows]
    rows = np.flatnonzero(suspect)
    columns, column = np.unique(nlp.columns[used], return_inverse=True)
    if not 0 < len(rows) * (len(columns) + 1) <= _DENSE_ENTRIES:
        return lower, upper
    matrix = np.zeros((len(rows), len(columns) + 1))
    matrix[np.searchsorted(rows, nlp.rows[used]), column] = slopes[used]
    norms = np.linalg.norm(matrix, axis=1)
    norms[norms == 0] = 1.0
    matrix, excess = matrix / norms[:, None], (nlp.bodies(x) - lower)[rows] / norms
    if not np.isfinite([*excess, *norms]).all():
        return lower, upper
    misfit = matrix @ lstsq(matrix, excess, cond=1e-13)[0] - excess
    if abs(misfit).max() < 1e-10 * (1 + abs(excess).max()):  # else the rows contradict each other
        triangle, order = qr(matrix.T, mode="r", pivoting=True)
        implied = rows[order[(abs(triangle.diagonal()) > 1e-13).sum() :]]
        lower[implied], upper[implied] = -np.inf, np.inf
    return lower, upper
