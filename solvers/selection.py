"""From a solver's name to a back end, and which names work on this machine."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.base.block import BlockData
from pyomo.opt import OptSolver

from .external import ExternalBackend
from .installation import REPAIR, UPGRADE, damage, has_cyipopt, importable, is_outdated
from .outcome import Backend, PyomoSolver, SolverUnavailableError
from .probes import small_model
from .records import RECORDS, Record, name_of, record_of

_LISTED = [record for record in RECORDS if record.install]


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
    plugin = record_of(name).plugin
    if plugin:
        importable(plugin)
    with LoggingIntercept(module="pyomo"):
        return pyo.SolverFactory(name)


def running(name: str) -> Record:
    """The record of the solver that runs for a name. CasADi's IPOPT stands in for cyipopt."""
    record = record_of(name)
    if record.name == "cyipopt" and not has_cyipopt():
        return record_of("casadi")
    return record


@cache
def _works(name: str) -> bool:
    """Whether a solver solves a small NLP. Pyomo's `available()` can be wrong."""
    record = running(name)
    if record.name != name:
        return False
    try:
        outcome = prepare(small_model(), name, record.needs).solve()
    except Exception:  # each plug-in fails in its own way
        return False
    return outcome.converged and abs(pyo.exp(outcome.objective) - 2) < 1e-4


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
        return name_of(solver)
    record = running(solver)
    if record.backend or _works(record.name):
        return record.name
    if record.install:
        raise SolverUnavailableError(f"Solver {solver!r} is not installed: {record.install}.")
    choices = ", ".join(listed.name for listed in _LISTED)
    raise SolverUnavailableError(
        f"Solver {solver!r} is unknown or cannot solve an NLP here. "
        f"Choose from {choices}, or another installed Pyomo solver."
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
        The solver's options. One that takes IPOPT's gets `model.ipopt_options` beneath them.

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
        return ExternalBackend(model, solver, options or {}, record_of(solver), by_name=False)
    record = running(solver)
    if record.backend:
        return record.backend(model, options or {}, None)
    return ExternalBackend(model, factory(record.factory_name), options or {}, record, by_name=True)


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
    if not isinstance(solver, str):
        return reported_version(solver, record_of(solver))
    record = record_of(name)
    if record.find_version is None:
        return reported_version(factory(record.factory_name), record)
    version = record.find_version()
    return None if version is None else f"{record.program} {version}"


def reported_version(solver: OptSolver, record: Record) -> str | None:
    """What a solver object says of its version."""
    try:
        numbers = ".".join(map(str, solver.version()[:3]))
    except Exception:  # a solver object need not have a version
        return None
    return f"{record.program} {numbers}"


def _how_to_install(name: str) -> str:
    if name == "cyipopt" and damage():
        return REPAIR
    if name == "cyipopt" and is_outdated():
        return UPGRADE
    return str(record_of(name).install)


def list_solvers() -> list[SolverInfo]:
    """Try each known solver.

    Returns
    -------
    list of SolverInfo
        One for each, available or not.
    """
    return [
        SolverInfo(
            record.name,
            _works(record.name),
            "global" if record.is_global else "local",
            _how_to_install(record.name),
            version_of(record.name) if _works(record.name) else None,
            record.factory_name,
        )
        for record in _LISTED
    ]
