"""Any Pyomo solver as a solver of linear programs."""

import math
from contextlib import nullcontext

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData

from .external.backend import with_the_models
from .external.environment import our_environment
from .external.interfaces import call
from .outcome import Outcome, PyomoSolver, SolverUnavailableError
from .records import record_of
from .selection import factory, prepare, reported_version, resolve, version_of


def _small_lp() -> BlockData:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 3))
    model.objective = pyo.Objective(expr=model.x)
    model.least = pyo.Constraint(expr=model.x >= 1)
    return model


def _available(name: str) -> PyomoSolver:
    made = factory(name)
    if not made.available(exception_flag=False):
        raise SolverUnavailableError(f"Solver {name!r} is unknown or not installed. Try highs.")
    return made


class LinearSolver:
    """A solver by name or as an object, with its `name` and `version`.

    One that cannot be called in Pyomo's usual way is refused at once, by SolverUnavailableError.
    """

    def __init__(self, solver: str | PyomoSolver) -> None:
        self._external: PyomoSolver | None = None
        self._record = record_of(solver)
        self._needs = self._record.needs if isinstance(solver, str) else {}
        self._environment = our_environment if isinstance(solver, str) else nullcontext
        # These are called as for any NLP, and give no duals.
        if isinstance(solver, str) and (self._record.backend or not self._record.gives_duals):
            self.name = resolve(solver)
            self.version = version_of(solver)
            return
        self.name = solver if isinstance(solver, str) else resolve(solver)
        self._external = _available(solver) if isinstance(solver, str) else solver
        tried = self.solve(_small_lp())
        if tried.termination == pyo.TerminationCondition.error:
            raise SolverUnavailableError(f"{self.name} does not run: {tried.message}. Try highs.")
        self.version = reported_version(self._external, self._record)

    def solve(self, model: BlockData) -> Outcome:
        """Solve in place, and say how that ended. Duals, if any, are in `model.dual`."""
        if self._external is None:
            return prepare(model, self.name).solve()
        if self._record.gives_duals:
            model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        options = with_the_models(self._needs, model, self._external, self._record)
        with self._environment():
            ended, message, load = call(self._external, model, options)
        if load is None:
            return Outcome(ended, message, math.nan)
        load()
        objective = next(model.component_data_objects(pyo.Objective, active=True))
        return Outcome(ended, message, pyo.value(objective))
