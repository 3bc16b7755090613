"""From a solver's name to a back end, and which names work on this machine."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from .external import GLOBAL_SOLVERS, ExternalBackend
from .ipopt import CasadiBackend, CyipoptBackend
from .outcome import Backend, SolverUnavailableError
from .slsqp import ScipyBackend

_IN_PROCESS: dict[str, Any] = {
    "cyipopt": CyipoptBackend,
    "casadi": CasadiBackend,
    "scipy": ScipyBackend,
}
_INSTALL = {
    "cyipopt": "pip install cyipopt (it needs a system IPOPT)",
    "casadi": "pip install casadi",
    "scipy": "pip install scipy",
    "ipopt": "put an ipopt executable on PATH (conda install -c conda-forge ipopt)",
    "pounce": "pip install pyomo-pounce",
    "scip_direct": "pip install pyscipopt",
}


@dataclass(frozen=True)
class SolverInfo:
    """Whether a solver found the optimum of a small NLP just now."""

    name: str
    available: bool
    kind: str
    install: str


def _importable(module: str) -> bool:
    try:
        importlib.import_module(module)
    except (ImportError, OSError):
        return False
    return True


def _factory(name: str) -> Any:
    if name == "pounce":
        _importable("pyomo_pounce")  # importing it registers the name
    with LoggingIntercept(module="pyomo"):
        return pyo.SolverFactory(name)


def _failure(solver: Any) -> str | None:
    """Why a solver fails on a small NLP, or None. Pyomo's `available()` can be wrong."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 3), initialize=0.5)
    model.objective = pyo.Objective(expr=model.x)
    model.curve = pyo.Constraint(expr=pyo.exp(model.x) >= 2)
    try:
        outcome = prepare(model, solver).solve()
    except Exception as error:  # each plug-in fails in its own way
        return type(error).__name__
    solved = outcome.converged and abs(pyo.exp(outcome.objective) - 2) < 1e-4
    return None if solved else outcome.message


@cache
def _works(name: str) -> bool:
    stood_in = name == "cyipopt" and resolve(name) != name
    return not stood_in and _failure(name) is None


def resolve(solver: Any) -> str:
    """The name of the solver that will run, or a SolverUnavailableError with the cure."""
    if not isinstance(solver, str):
        if not callable(getattr(solver, "solve", None)):
            raise SolverUnavailableError(
                f"{solver!r} is no solver. Give a name or an object from Pyomo's SolverFactory."
            )
        return str(getattr(solver, "name", type(solver).__name__))
    if solver in ("cyipopt", "cyipopt_ad"):
        return "cyipopt" if _importable("cyipopt") else "casadi"
    if solver in _IN_PROCESS or _works(solver):
        return solver
    if solver in _INSTALL:
        raise SolverUnavailableError(f"Solver {solver!r} is not installed: {_INSTALL[solver]}.")
    raise SolverUnavailableError(
        f"Solver {solver!r} is unknown or cannot solve an NLP here. "
        f"Choose from {', '.join(_INSTALL)}, or another installed Pyomo solver."
    )


def prepare(model: Any, solver: Any, options: Mapping[str, Any] | None = None) -> Backend:
    """Bind a resolved name or a solver object to a model, compiling it where that is possible."""
    if not isinstance(solver, str):
        return ExternalBackend(model, solver, options or {})
    if solver in (*_IN_PROCESS, "cyipopt_ad"):
        backend: Backend = _IN_PROCESS[resolve(solver)](model, options or {})
        return backend
    return ExternalBackend(model, _factory(solver), options or {})


def list_solvers() -> list[SolverInfo]:
    """Try each known solver."""
    return [
        SolverInfo(name, _works(name), "global" if name in GLOBAL_SOLVERS else "local", install)
        for name, install in _INSTALL.items()
    ]
