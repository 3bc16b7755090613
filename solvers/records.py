"""All that we know of each solver, in one record each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import scipy

from . import executables
from .in_process.compiled import BackendKind
from .in_process.installation import INSTALL, cure_for_cyipopt
from .in_process.ipopt import CasadiBackend, CyipoptBackend
from .in_process.probes import ipopt_version
from .in_process.slsqp import ScipyBackend
from .outcome import PyomoSolver


@dataclass(frozen=True, kw_only=True)
class Record:
    """One solver.

    Attributes
    ----------
    name
        What to pass as `solver`.
    factory_name
        Its name in Pyomo's ``SolverFactory``. One with a `backend` is registered under it.
    program
        What runs, as it is named before a version number.
    install
        How to get it. Only a solver that has this is listed.
    backend
        Our own back end, if it runs in process.
    find_cure
        Says what to do before that back end can run, or gives None if it can.
    stand_in
        The solver that runs until then.
    plugin
        The module that has its interface, if Pyomo does not.
    make
        Gives the object that we call it through, if that is not the factory's of its name.
    find_version
        Gives the program's version. By default Pyomo's solver object is asked.
    is_global
        Whether it needs no second start.
    gives_duals
        Whether it can be asked for the suffix `dual`.
    reads
        Whose options it takes, if those are IPOPT's or SCIP's.
    needs
        The options without which it fails, hangs or reads a stray file. `prepare` gives them to it,
        above the model's options and beneath the caller's.
    """

    name: str
    factory_name: str
    program: str
    install: str | None = None
    backend: BackendKind | None = None
    find_cure: Callable[[], str | None] | None = None
    stand_in: str | None = None
    plugin: str | None = None
    make: Callable[[], PyomoSolver] | None = None
    find_version: Callable[[], str | None] | None = None
    is_global: bool = False
    gives_duals: bool = True
    reads: Literal["ipopt", "scip"] | None = None
    needs: Mapping[str, object] = field(default_factory=dict)

    @property
    def cure(self) -> str | None:
        """What to do before its back end can run here; None if nothing."""
        return self.find_cure() if self.find_cure else None


_NO_FILE = {"option_file_name": ""}
# For an option like this one, the newer interface writes a file, which takes ipopt.opt's place.
_OWN_FILE = {"sb": "yes"}

RECORDS = (
    Record(
        name="cyipopt",
        factory_name="cyipopt_ad",  # Pyomo has a "cyipopt" of its own
        program="IPOPT",
        install=INSTALL,
        backend=CyipoptBackend,
        find_cure=cure_for_cyipopt,
        stand_in="casadi",
        find_version=lambda: ipopt_version(CyipoptBackend),
        reads="ipopt",
        needs=_NO_FILE,
    ),
    Record(
        name="casadi",
        factory_name="casadi_ad",
        program="IPOPT",
        install="pip install casadi",
        backend=CasadiBackend,
        find_version=lambda: ipopt_version(CasadiBackend),
        reads="ipopt",
        needs=_NO_FILE,
    ),
    Record(
        name="scipy",
        factory_name="scipy_ad",
        program="SciPy",
        install="pip install scipy",
        backend=ScipyBackend,
        find_version=lambda: str(scipy.__version__),
        gives_duals=False,
    ),
    Record(
        name="ipopt",
        factory_name="ipopt",
        program="IPOPT",
        install="put an ipopt executable on PATH (conda install -c conda-forge ipopt)",
        make=executables.ipopt,
        reads="ipopt",
        needs=_OWN_FILE,
    ),
    Record(
        name="pounce",
        factory_name="pounce",
        program="pounce",
        install='pip install pyomo-pounce "pounce-solver>=0.12,<0.14"',
        plugin="pyomo_pounce",
        make=executables.pounce,
        gives_duals=False,
        reads="ipopt",
        # It stalls under IPOPT's probing oracle.
        needs={"mu_oracle": "quality-function"},
    ),
    Record(
        name="scip_direct",
        factory_name="scip_direct",
        program="PySCIPOpt",
        install="pip install pyscipopt",
        is_global=True,
        gives_duals=False,
        reads="scip",
        # A long log fills the pipe that Pyomo captures it in, and the solve then hangs.
        needs={"display/verblevel": 0},
    ),
    Record(
        name="ipopt_v2", factory_name="ipopt_v2", program="IPOPT", reads="ipopt", needs=_OWN_FILE
    ),
    Record(name="highs", factory_name="highs", program="HiGHS"),
    *(
        Record(name=name, factory_name=name, program=name, is_global=True, gives_duals=False)
        for name in ("scip_persistent", "scip", "baron", "couenne")
    ),
)


def name_of(solver: str | PyomoSolver) -> str:
    """A name as it is, or that of a solver object."""
    if isinstance(solver, str):
        return solver
    return str(getattr(solver, "name", type(solver).__name__))


def record_of(solver: str | PyomoSolver) -> Record:
    """The record of a name or a solver object. One that we do not know gets the defaults."""
    name = name_of(solver)
    for record in RECORDS:
        if name == record.factory_name or solver == record.name:
            return record
    return Record(name=name, factory_name=name, program=name)


def name_that_runs(name: str) -> str:
    """The name itself, or that of its stand-in while it cannot run."""
    record = record_of(name)
    return record.stand_in if record.stand_in and record.cure else name


def running(name: str) -> Record:
    """The record of the solver that runs for a name."""
    return record_of(name_that_runs(name))
