"""Any Pyomo NLP in, a result out.

Importing this package registers `cyipopt_ad`, `casadi_ad` and `scipy_ad` with `SolverFactory`.
"""

from .multistart import Attempt, StartReport, multistart, quasi_random, summarize
from .outcome import Outcome, SolverUnavailableError, UnsupportedModelError
from .plugin import CyipoptAD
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
