"""Whether a point is feasible and stationary, by our own derivatives and whatever a solver said."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..compiler.matrices import Array
from ..compiler.nlp import CompiledNLP
from .natural_units import Units
from .tolerances import Tolerances


def infeasibility(nlp: CompiledNLP, x: Array, tolerances: Tolerances) -> str | None:
    """What a point within its bounds violates, if anything."""
    bodies = nlp.bodies(x)
    if not np.isfinite([*nlp.objective(x), *bodies]).all():
        return "the objective or a constraint is not finite there"
    if undefined := nlp.domain.undefined_row(x):
        return f"{undefined} is undefined there"
    # IPOPT relaxes each bound, and putting the point back moves a steep row further still.
    slopes = np.nan_to_num(np.abs(nlp.jacobian(x)), posinf=0.0)
    steepness = np.bincount(nlp.rows, slopes * np.maximum(abs(x), 1)[nlp.columns], len(bodies))
    moved = 2 * tolerances.relaxation * steepness
    share = max(tolerances.feasible, 2 * tolerances.relaxation)
    excess = np.maximum(nlp.g_lower - bodies, bodies - nlp.g_upper)
    violated = np.flatnonzero(excess > share * np.maximum(abs(bodies), 1) + moved)
    if len(violated) == 0:
        return None
    first = violated[0]
    return f"it violates {nlp.constraints[first].name} by {excess[first]:.1e}"


def _least_scale(nlp: CompiledNLP, x: Array, units: Units, tolerances: Tolerances) -> float:
    """What a force is measured against where the gradient is smaller, as it is at an optimum.

    It is the objective's unit, unless the objective is flatter than that even a step away.
    """
    # Uneven steps, so that a function of differences changes too.
    uneven = np.linspace(0.5, 1.0, len(x)) ** 2
    up = np.clip((nlp.x_upper - x) / 2, 0, units.steps) * uneven
    down = np.clip((x - nlp.x_lower) / 2, 0, units.steps) * uneven[::-1]
    is_free = nlp.x_lower < nlp.x_upper
    slopes = np.array([nlp.gradient(x + up), nlp.gradient(x - down)]) * units.steps
    steepest = np.nan_to_num(abs(slopes[:, is_free]), nan=units.objective).max(initial=0.0)
    flattest = tolerances.negligible / tolerances.stationary
    return float(np.clip(steepest, flattest, units.objective))


class _Conditions:
    """The first-order conditions at x, as weights on the multipliers y and on r = df + y dg.

    Slopes are taken over the variables' `steps`. A force counts in full if the bound that should
    bear it is a step away or more, and not at all if that bound is active. Forces are relative to
    the objective's gradient, or to `scale` where that is larger.
    """

    def __init__(self, nlp: CompiledNLP, x: Array, steps: Array, scale: float) -> None:
        self.nlp = nlp
        self.df = nlp.gradient(x) * steps
        self.dg = nlp.jacobian(x) * steps[nlp.columns]
        pinned = nlp.x_lower == nlp.x_upper  # a constant, so its slopes may be infinite
        self.df[pinned] = 0.0
        self.dg[pinned[nlp.columns]] = 0.0
        largest = max(abs(self.df).max(), scale)
        size = np.maximum(abs(self.df), max(1e-3 * largest, scale))
        self.down = np.clip((x - nlp.x_lower) / steps, 0, 1) / size
        self.up = np.clip((nlp.x_upper - x) / steps, 0, 1) / size
        bodies = nlp.bodies(x)
        steepest = np.zeros(len(nlp.constraints))
        np.maximum.at(steepest, nlp.rows, abs(self.dg))
        ranged = (nlp.g_lower < nlp.g_upper) / largest
        self.above = ranged * np.clip(nlp.g_upper - bodies, 0, steepest)
        self.below = ranged * np.clip(bodies - nlp.g_lower, 0, steepest)
        self._units = 1 / np.where(steepest > 1e-300, steepest, 1.0)

    def residual(self, y: Array) -> Array:
        return self.df + np.bincount(self.nlp.columns, self.dg * y[self.nlp.rows], len(self.df))

    def error(self, y: Array, noise: Array | float = 0.0) -> float:
        r = self.residual(y)
        # Huge multipliers can cancel to 0 by rounding alone.
        noise = noise - 1e-15 * np.bincount(
            self.nlp.columns, abs(self.dg * y[self.nlp.rows]), len(r)
        )
        forces = (r - noise) * self.down, (-r - noise) * self.up, y * self.above, -y * self.below
        return float(np.concatenate(forces).max())

    def best_multipliers(self) -> Array:
        """Those with the least error, by an LP. A solver may give none, or poor ones."""
        count = len(self.above)
        diagonal = sparse.diags_array
        places = self.nlp.columns, self.nlp.rows
        dg = sparse.csr_array((self.dg, places), shape=(len(self.df), count))
        parts = [diagonal(self.down) @ dg, diagonal(-self.up) @ dg]
        forces = sparse.vstack([*parts, diagonal(self.above), diagonal(-self.below)])
        forces = forces @ diagonal(self._units)  # HiGHS drops tiny entries
        found = linprog(
            np.append(np.zeros(count), 1.0),
            A_ub=sparse.hstack([forces, -np.ones((forces.shape[0], 1))]),
            b_ub=np.concatenate([-self.down * self.df, self.up * self.df, np.zeros(2 * count)]),
            bounds=[(None, None)] * count + [(0, None)],
        )
        return np.asarray(found.x[:-1] * self._units) if found.success else np.zeros(count)


@np.errstate(all="ignore")
def descent(
    nlp: CompiledNLP, x: Array, y: Array | None, tolerances: Tolerances, units: Units | None = None
) -> str | None:
    """Why a feasible point is not stationary, if it is not.

    `y` are multipliers to try first. Without `units`, those of the model are taken.
    """
    units = units or Units(np.ones(len(x)), 1.0)
    tolerance = tolerances.stationary
    scale = _least_scale(nlp, x, units, tolerances)
    here = _Conditions(nlp, x, units.steps, scale)
    if y is not None and here.error(y) <= tolerance:
        return None
    if not np.isfinite([*here.df, *here.dg]).all():
        return "a derivative is not finite there"
    # In a badly scaled model, rounding x alone moves the gradient by more than the tolerance.
    lowest, highest = np.minimum(nlp.x_lower, x), np.maximum(nlp.x_upper, x)
    beside = _Conditions(nlp, np.clip(x * (1 + 1e-11), lowest, highest), units.steps, scale)
    best = here.best_multipliers() if nlp.constraints else np.zeros(0)
    errors = []
    for tried in [best] if y is None else [best, y]:
        noise = abs(beside.residual(tried) - here.residual(tried))
        errors.append(here.error(tried, np.nan_to_num(noise, posinf=0)))
    error = min(errors)
    return None if error <= tolerance else f"it is not stationary (error {error:.1e})"
