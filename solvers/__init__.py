"""Any Pyomo NLP in, a result out.

Importing this package registers `cyipopt_ad`, `casadi_ad` and `scipy_ad` with `SolverFactory`.

A model passes through these parts:

- `records` describes each solver, and `selection` binds one to a model; `linear` does so for an LP.
- `compiler` turns the model into functions with exact derivatives.
- The back ends of `in_process` solve those. That of `external` hands the model itself to any other
  Pyomo solver.
- `checks` examines each claim of an optimum.
- `plugin` offers the back ends through `SolverFactory`, and `multistart` runs one from many starts.
"""

from .multistart import Attempt, StartReport, multistart, quasi_random, summarize
from .outcome import Outcome, SolverUnavailableError, UnsupportedModelError
from .plugin.factory import CyipoptAD
from .selection import SolverInfo, list_solvers, prepare, resolve, version_of

__all__ = [
    "Attempt",
    "CyipoptAD",
    "Outcome",
    "SolverInfo",
    "SolverUnavailableError",
    "StartReport",
    "UnsupportedModelError",
    "list_solvers",
    "multistart",
    "prepare",
    "quasi_random",
    "resolve",
    "summarize",
    "version_of",
]
