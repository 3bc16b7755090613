"""The worst rising stream for m thresholds, by column generation.

An LP finds the lottery over known rules with the largest least cover. Its duals are a stream. The
best rules for that stream become columns, and the points where the lottery's cover dips rows.
Whatever the solver says, a stream's figure comes from its best rule over all vectors.
"""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

import pyomo_models
from pyomo_models.arrays import Array, Mask
from pyomo_models.problem import Vector

from ..errors import SolveError
from ..guarantees.multistart.solver_options import Solver, refusals_as_input_errors, tune
from ..parallel import Progress
from .streams import CoverPoints, Releases, Stream, best_releases_of_each

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from solvers.outcome import Outcome

SolveLp = Callable[["ConcreteModel"], "Outcome"]

GAP = 1e-6  # between the stream's figure and the lottery's cover, at which the search ends

_ROUNDS = 400  # about three times what the largest sizes need
_SMOOTHING = 0.7  # duals jump about; this much of the best stream so far halves the rounds
_LEADERS = 3  # rules that each stream adds; more make the LP slower than they save rounds
_PATIENCE = 4  # rounds for which an unused row or column stays, to keep the LP small
_SURVEY = 5  # rounds between looks at all vectors; in between, only past leaders are swept
_SCALE = 100  # the covers are magnified, since solvers' tolerances are absolute
_NOISE = 1e-7  # an interior-point solver leaves such weights everywhere


class Worst(NamedTuple):
    """A stream with prophet value 1, its best rule, and a lottery's least cover on the grid."""

    stream: Stream
    rule: Releases
    cover: float


class LpSolver:
    """The user's solver for LPs, with its `name` and `version`; or an InputError."""

    def __init__(self, solver: Solver) -> None:
        from solvers.linear import LinearSolver

        with refusals_as_input_errors():
            self._linear = LinearSolver(solver)
        self._solver = solver
        self.name = self._linear.name
        self.version = self._linear.version

    def solve(self, model: "ConcreteModel") -> "Outcome":
        """Solve in place."""
        tune(model, self._solver, {})
        return self._linear.solve(model)


def _shares(amounts: Array | Mask | list[float]) -> Array:
    kept = np.where(np.asarray(amounts) > _NOISE, amounts, 0.0)
    return np.asarray(kept / kept.sum())


def _equilibrium(covers: Array, solve: SolveLp) -> tuple[Array, Array]:
    """The chance of each rule, and the weight of each point."""

    def solved(matrix: Array) -> tuple["ConcreteModel", Array]:
        model = pyomo_models.lottery_model(matrix.tolist())
        outcome = solve(model)
        if not outcome.converged:
            raise SolveError(
                f"The solver did not solve the LP over rules ({outcome.message}). Try another "
                "solver."
            )
        return model, _shares([chance.value for chance in model.chance.values()])

    model, chances = solved(covers)
    if len(getattr(model, "dual", ())):  # solvers disagree on their sign
        return chances, _shares([abs(model.dual.get(row, 0.0)) for row in model.cover.values()])
    return chances, solved(-covers.T)[1]  # the dual is the same LP with the sides swapped


def _dips(cover: Array, below: float) -> Mask:
    around = np.pad(cover, 1, constant_values=np.inf)
    return np.asarray((cover < around[:-2]) & (cover <= around[2:]) & (cover < below))


def worst_stream(
    vectors: Sequence[Vector], solve: SolveLp, progress: Progress | None = None
) -> Worst:
    """The stream whose best rule earns least. If the rounds run out, the best so far."""
    units = vectors[0][0]
    grid = CoverPoints(units)
    point_used = np.full(len(grid.points), -math.inf)  # the last round in which each mattered
    point_used[np.searchsorted(grid.points, np.linspace(0, units + 2 * units**0.5, 8))] = 0
    point_used[[0, -1]] = math.inf
    weights = best = _shares(point_used >= 0)
    columns: list[tuple[int, Array]] = []  # the last round of use, and the covers
    leaders: set[Vector] = set()
    figure = math.inf  # the best rule's share on the best stream so far
    least = 0.0  # the least cover of the best lottery so far

    for turn in range(_ROUNDS):
        if turn % _SURVEY == 0 or figure - least < GAP:
            rules = best_releases_of_each(grid.stream(best), vectors)
            figure = rules[0].value
            if figure - least < GAP:
                return Worst(grid.stream(best), rules[0], least)
            leaders |= {rule.switches for rule in rules[:_LEADERS]}
            columns += [(turn, grid.covers(rule)) for rule in rules[:_LEADERS]]
        for tried in (weights, _shares(_SMOOTHING * best + (1 - _SMOOTHING) * weights)):
            rules = best_releases_of_each(grid.stream(tried), sorted(leaders))
            columns += [(turn, grid.covers(rule)) for rule in rules[:_LEADERS]]
            if rules[0].value < figure:
                figure = rules[0].value
                best = tried

        rows = np.flatnonzero(point_used > turn - _PATIENCE)
        matrix = np.array([covers[rows] for _, covers in columns]).T
        chances, duals = _equilibrium(_SCALE * (matrix - figure), solve)
        weights = np.zeros(len(grid.points))
        weights[rows] = duals
        drawn = zip(chances, columns, strict=True)
        cover = np.sum([chance * covers for chance, (_, covers) in drawn if chance], axis=0)
        least = max(least, float(cover.min()))

        wanted = (weights > 0) | _dips(cover, cover[rows].min())
        point_used[wanted] = np.maximum(point_used[wanted], turn + 1)
        columns = [
            (turn if chance else used, covers)
            for chance, (used, covers) in zip(chances, columns, strict=True)
            if chance or used > turn - _PATIENCE
        ]
        if progress:
            progress(int(-math.log10(max(figure - least, GAP))), 6)  # digits settled
    return Worst(grid.stream(best), best_releases_of_each(grid.stream(best), vectors)[0], least)
