"""From a solver's name to a back end, and which names work on this machine."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec

import pyomo.environ as pyo
from pyomo.common import Executable
from pyomo.common.log import LoggingIntercept
from pyomo.core.base.block import BlockData
from pyomo.opt import OptSolver
from pyomo.opt.base.solvers import LegacySolverFactory

from .external.backend import ExternalBackend
from .external.interfaces import last_words
from .in_process.probes import small_model
from .outcome import Backend, PyomoSolver, SolverUnavailableError
from .records import RECORDS, Record, name_of, record_of, running

_LISTED = [record for record in RECORDS if record.install]
_ABSENT = "is not installed"


@dataclass(frozen=True, kw_only=True)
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
    failure
        If it is installed and not available: what went wrong, in its own words. Else None.
    """

    name: str
    available: bool
    kind: str
    install: str
    version: str | None
    factory_name: str
    failure: str | None


def factory(name: str) -> OptSolver:
    """The solver object that we call for a name, with no complaint in the log if there is none.

    A script may have changed what `pyomo.environ.SolverFactory` gives, but not this factory.
    """
    record = record_of(name)
    with LoggingIntercept(module="pyomo"):
        return record.make() if record.make else LegacySolverFactory(name)


def _is_installed(record: Record) -> bool:
    """Whether a solver is there, working or not."""
    if record.backend:
        return record.cure is None
    if record.plugin:
        return find_spec(record.plugin) is not None
    return bool(Executable(record.name) or factory(record.name).available(exception_flag=False))


@cache
def _fault(name: str) -> str | None:
    """Why a solver does not solve a small NLP; None if it does. `available()` can be wrong."""
    record = record_of(name)
    if not _is_installed(record):
        return _ABSENT
    try:
        outcome = prepare(small_model(), name).solve()
    except Exception as error:  # each plug-in fails in its own way
        said = last_words(str(error.__cause__ or error))
    else:
        if outcome.converged and abs(pyo.exp(outcome.objective) - 2) < 1e-4:
            return None
        said = outcome.message
    return f"fails on a small NLP, and says '{said}'"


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
    fault = None if record.backend else _fault(record.name)
    if fault is None:
        return record.name
    if fault == _ABSENT and record.install:
        raise SolverUnavailableError(f"Solver {solver!r} {fault}: {record.install}.")
    if fault == _ABSENT:
        fault = "is unknown or not installed"
    choices = ", ".join(listed.name for listed in _LISTED if listed is not record)
    raise SolverUnavailableError(
        f"Solver {solver!r} {fault}. Choose from {choices}, or another installed Pyomo solver."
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
        The solver's options. One that takes IPOPT's gets `model.ipopt_options` beneath them. One
        that is given by name reads no stray options file.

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
    options = {**record.needs, **(options or {})}
    if record.backend:
        return record.backend(model, options, None)
    return ExternalBackend(model, factory(record.factory_name), options, record, by_name=True)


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


def _info(record: Record) -> SolverInfo:
    fault = _fault(record.name)
    return SolverInfo(
        name=record.name,
        available=fault is None,
        kind="global" if record.is_global else "local",
        install=record.cure or str(record.install),
        version=None if fault else version_of(record.name),
        factory_name=record.factory_name,
        failure=None if fault == _ABSENT else fault,
    )


def list_solvers() -> list[SolverInfo]:
    """Try each known solver.

    Returns
    -------
    list of SolverInfo
        One for each, available or not.
    """
    return [_info(record) for record in _LISTED]
