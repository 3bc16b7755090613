"""From a solver's name to a back end, and which names work on this machine."""

import re
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pyomo.environ as pyo
import scipy
from pyomo.common.log import LoggingIntercept
from pyomo.core.base.block import BlockData
from pyomo.opt import OptSolver

from .external import GLOBAL_SOLVERS, ExternalBackend
from .installation import REPAIR, UPGRADE, damage, has_cyipopt, importable, is_outdated
from .ipopt import CasadiBackend, CyipoptBackend
from .ipopt_options import EMPTY_FILE
from .outcome import Backend, PyomoSolver, SolverUnavailableError
from .slsqp import ScipyBackend

_IN_PROCESS: dict[str, Callable[[BlockData, Mapping[str, object]], Backend]] = {
    "cyipopt": CyipoptBackend,
    "casadi": CasadiBackend,
    "scipy": ScipyBackend,
}
# Pyomo has a "cyipopt" of its own, so ours go by other names in its SolverFactory.
_FACTORY_NAMES = {name: f"{name}_ad" for name in _IN_PROCESS}
_REGISTERED = {registered: name for name, registered in _FACTORY_NAMES.items()}
IN_PROCESS_NAMES = (*_IN_PROCESS, *_REGISTERED)
READ_IPOPT_OPTIONS = ("cyipopt", "cyipopt_ad", "casadi", "casadi_ad", "ipopt", "pounce")
_VERSIONED = {  # whose version Pyomo gives
    "ipopt": "IPOPT",
    "cyipopt_ad": "IPOPT",
    "casadi_ad": "IPOPT",
    "scipy_ad": "SciPy",
    "scip_direct": "PySCIPOpt",
    "highs": "HiGHS",
}
_INSTALL = {
    "cyipopt": 'conda install -c conda-forge cyipopt, or the extra "wheels" in a venv of its own',
    "casadi": "pip install casadi",
    "scipy": "pip install scipy",
    "ipopt": "put an ipopt executable on PATH (conda install -c conda-forge ipopt)",
    "pounce": "pip install pyomo-pounce",
    "scip_direct": "pip install pyscipopt",
}


@dataclass(frozen=True)
class SolverInfo:
    """A solver that we know of.

    Attributes
    ----------
    name
        What to pass as `solver`.
    available
        Whether it found the optimum of a small NLP just now.
    kind
        "local" or "global".
    install
        How to get it.
    version
        The program and its version, if it is available.
    factory_name
        What to pass to Pyomo's ``SolverFactory``.
    """

    name: str
    available: bool
    kind: str
    install: str
    version: str | None = None
    factory_name: str | None = None


def factory(name: str) -> OptSolver:
    """Pyomo's solver of this name, with no complaint in the log if there is none."""
    if name == "pounce":
        importable("pyomo_pounce")  # importing it registers the name
    with LoggingIntercept(module="pyomo"):
        return pyo.SolverFactory(name)


def _small_model() -> BlockData:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 3), initialize=0.5)
    model.objective = pyo.Objective(expr=model.x)
    model.curve = pyo.Constraint(expr=pyo.exp(model.x) >= 2)
    return model


def _failure(solver: str | PyomoSolver) -> str | None:
    """Why a solver fails on a small NLP, or None. Pyomo's `available()` can be wrong."""
    options = {"option_file_name": EMPTY_FILE} if solver in READ_IPOPT_OPTIONS else {}
    try:
        outcome = prepare(_small_model(), solver, options).solve()
    except Exception as error:  # each plug-in fails in its own way
        return type(error).__name__
    solved = outcome.converged and abs(pyo.exp(outcome.objective) - 2) < 1e-4
    return None if solved else outcome.message


@cache
def _works(name: str) -> bool:
    stood_in = name == "cyipopt" and resolve(name) != name
    return not stood_in and _failure(name) is None


def resolve(solver: str | PyomoSolver) -> str:
    """The name of the solver that will run.

    Parameters
    ----------
    solver
        A name such as "cyipopt", or an object from Pyomo's SolverFactory.

    Returns
    -------
    str
        "casadi" in place of "cyipopt", where that cannot be imported.

    Raises
    ------
    SolverUnavailableError
        If the solver is unknown, or does not work here.
    """
    if not isinstance(solver, str):
        if not callable(getattr(solver, "solve", None)):
            raise SolverUnavailableError(
                f"{solver!r} is no solver. Give a name or an object from Pyomo's SolverFactory."
            )
        return str(getattr(solver, "name", type(solver).__name__))
    solver = _REGISTERED.get(solver, solver)
    if solver == "cyipopt":
        return "cyipopt" if has_cyipopt() else "casadi"
    if solver in _IN_PROCESS or _works(solver):
        return solver
    if solver in _INSTALL:
        raise SolverUnavailableError(f"Solver {solver!r} is not installed: {_INSTALL[solver]}.")
    raise SolverUnavailableError(
        f"Solver {solver!r} is unknown or cannot solve an NLP here. "
        f"Choose from {', '.join(_INSTALL)}, or another installed Pyomo solver."
    )


def prepare(
    model: BlockData, solver: str | PyomoSolver, options: Mapping[str, object] | None = None
) -> Backend:
    """Bind a solver to a model, compiling the model where that is possible.

    Parameters
    ----------
    model
        A continuous NLP. Its bounds and parameters are read now.
    solver
        A name such as "cyipopt", or an object from Pyomo's SolverFactory.
    options
        The solver's options.

    Returns
    -------
    Backend
        Its `solve()` starts from the model's values, leaves the last point in them, and returns
        an `Outcome`.

    Raises
    ------
    UnsupportedModelError
        If an in-process solver cannot handle the model.
    """
    if not isinstance(solver, str):
        return ExternalBackend(model, solver, options or {})
    if solver in IN_PROCESS_NAMES:
        return _IN_PROCESS[resolve(solver)](model, options or {})
    return ExternalBackend(model, factory(solver), options or {})


@cache
def ipopt_version(name: str) -> str | None:
    """What the IPOPT behind "cyipopt" or "casadi" writes in its log, if that can be read.

    Neither package's own record will do: both link by one library name, and the first loaded wins.
    """
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            log = Path(folder, "ipopt.log")
            prepare(_small_model(), name, {"output_file": log, "option_file_name": ""}).solve()
            written = log.read_text(errors="replace")
    except (OSError, ValueError):  # no temporary folder, or a path that IPOPT cannot open
        return None
    found = re.search(r"Ipopt version (\d+\.\d+\.\d+)", written)
    return found[1] if found else None


def version_of(solver: str | PyomoSolver) -> str | None:
    """The program that a name or a solver object runs, like "IPOPT 3.14.19", if it will say.

    Parameters
    ----------
    solver
        A name such as "cyipopt", or an object from Pyomo's SolverFactory.

    Returns
    -------
    str or None
        None if it will not.

    Raises
    ------
    SolverUnavailableError
        If the solver is unknown, or does not work here.
    """
    name = resolve(solver)
    if isinstance(solver, str) and name in ("cyipopt", "casadi"):
        version = ipopt_version(name)
        return None if version is None else f"IPOPT {version}"
    if name == "scipy":
        return f"SciPy {scipy.__version__}"
    return reported_version(factory(name) if isinstance(solver, str) else solver, name)


def reported_version(solver: OptSolver, name: str) -> str | None:
    """What a solver object says of its version."""
    try:
        numbers = ".".join(map(str, solver.version()[:3]))
    except Exception:  # a solver object need not have a version
        return None
    return f"{_VERSIONED.get(name, name)} {numbers}"


def _how_to_install(name: str) -> str:
    if name == "cyipopt" and damage():
        return REPAIR
    if name == "cyipopt" and is_outdated():
        return UPGRADE
    return _INSTALL[name]


def list_solvers() -> list[SolverInfo]:
    """Try each known solver.

    Returns
    -------
    list of SolverInfo
        One for each, available or not.
    """
    return [
        SolverInfo(
            name,
            _works(name),
            "global" if name in GLOBAL_SOLVERS else "local",
            _how_to_install(name),
            version_of(name) if _works(name) else None,
            _FACTORY_NAMES.get(name, name),
        )
        for name in _INSTALL
    ]
