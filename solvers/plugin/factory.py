"""A Pyomo solver for each of our back ends, such as `cyipopt_ad`: stand-ins for `ipopt`."""

import logging
import re
import tempfile
import time
import warnings
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core.base.block import BlockData
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.opt import OptSolver, SolverResults, TerminationCondition

from ..outcome import UnsupportedModelError
from ..records import RECORDS, Record, running
from . import console
from .pyomo_results import IMPORTS, loadable, solver_results

_LOG = logging.getLogger("pyomo.solvers")  # where a script already sees, or silences, such warnings

# These shape the NL file or the subprocess. We have neither, and they change no answer.
_WITHOUT_EFFECT = {
    *("file_determinism", "skip_trivial_constraints", "export_defined_variables", "row_order"),
    *("column_order", "show_section_timing", "output_fixed_variable_bounds", "linear_presolve"),
    *("scale_model", "use_signal_handling", "available", "validate"),
}
_UNSUPPORTED = ("solnfile", "warmstart", "warmstart_file", "executable", "solver_io", "select")
_NO_FILE = {"option_file_name": ""}


def _refuse_others(solver: str, arguments: Mapping[str, object]) -> None:
    for name, given in arguments.items():
        if name not in _WITHOUT_EFFECT and (given or name not in _UNSUPPORTED):
            raise UnsupportedModelError(
                f"{solver} does not support {name}={given!r}. It runs in process, "
                "with no executable and no NL or SOL file. Check the name, or leave it out."
            )


def _check_model(
    solver: str, model: BlockData, suffixes: Iterable[str], imports: tuple[str, ...]
) -> None:
    """Refuse what is no concrete model, and warn of suffixes that will stay empty."""
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise UnsupportedModelError(
            f"{solver} solves a ConcreteModel, an instance or one of their blocks, "
            f"not this {type(model).__module__}.{type(model).__name__}."
        )
    for name in [*dict(active_import_suffix_generator(model)), *suffixes]:
        if not any(re.match(name, known) for known in imports):
            others = ", ".join(imports) or "none"
            warnings.warn(f"{solver} returns no suffix {name}. It has: {others}.", stacklevel=3)


def _print_times(*times: float) -> None:
    for seconds, step in zip(times, ("presolve", "solver", "postsolve"), strict=True):
        console.say(f"{seconds:12.2f} seconds required for {step}")


class _InProcess(OptSolver):
    """Pyomo's interface to a back end of ours. A subclass has the `name` of its record."""

    def __init__(
        self,
        options: Mapping[str, object] | None = None,
        *,
        solver_io: str | None = None,
        **more: object,
    ) -> None:
        _refuse_others(self.name, more)
        if solver_io != "nl":
            _refuse_others(self.name, {"solver_io": solver_io})
        super().__init__(type=self.name, options=options)
        self._capabilities.update(
            {"linear": True, "quadratic_objective": True, "quadratic_constraint": True}
        )

    def _release(self) -> str:
        """The version of the program that runs, like "3.14.19"."""
        find_version = running(self.name).find_version
        version = find_version() if find_version else None
        return version or "unknown"

    def _get_version(self) -> tuple[int, ...] | None:
        numbers = re.findall(r"\d+", self._release())[:3]
        return (*map(int, numbers), 0) if numbers else None

    def solve(
        self,
        model: BlockData,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        options: Mapping[str, object] | None = None,
        options_string: str = "",
        timelimit: float | None = None,
        logfile: str | Path | None = None,
        keepfiles: bool = False,
        report_timing: bool = False,
        suffixes: Iterable[str] | None = None,
        symbolic_solver_labels: bool = False,
        load_last_point: bool = False,
        io_options: Mapping[str, object] | None = None,
        **more: object,
    ) -> SolverResults:
        """Solve a model or a block from its current values.

        A failure leaves the model untouched, and logs a warning if a solution was to be loaded.

        Parameters
        ----------
        model
            A continuous NLP.
        tee
            Whether to print the solver's log. What other threads print meanwhile goes into it.
        load_solutions
            Whether to put the solution into the model, or leave it in the results.
        options
            Options for this solve. They override the solver's and `model.ipopt_options`.
        options_string
            More of them, as "tol=1e-9 max_iter=50".
        timelimit
            In seconds of wall time, which do not count the compiling. 0 sets no limit.
        logfile
            A path for the solver's log.
        keepfiles
            Whether to keep the log in a temporary folder, and print its path.
        report_timing
            Whether to print the time of each step.
        suffixes
            Names of suffixes to import, besides those of the model.
        symbolic_solver_labels
            Whether the results name each entry as the model does.
        load_last_point
            Whether a failure leaves its last point and multipliers in the model, with a warning.
        io_options, **more
            Arguments for Pyomo's NL writer. Those that would matter are refused.

        Returns
        -------
        pyomo.opt.SolverResults
            It says `optimal` only if our own check of the point agrees.

        Raises
        ------
        UnsupportedModelError
            If the model is no continuous NLP, or an argument is not supported.
        ValueError
            If IPOPT refuses an option.
        InfeasibleConstraintException
            If a variable is fixed outside its bounds.
        """
        began = time.perf_counter()
        _refuse_others(self.name, {**(io_options or {}), **more})
        record = running(self.name)
        assert record.backend is not None  # only such a record is registered
        _check_model(self.name, model, suffixes or (), IMPORTS if record.gives_duals else ())
        settings = {
            **self.options,
            **(options or {}),
            **self._options_string_to_dict(options_string),
        }
        if timelimit:
            settings["max_wall_time"] = float(timelimit)
        if keepfiles:
            logfile = logfile or Path(tempfile.mkdtemp(), "ipopt.log")
            console.say(f"Solver log file: '{logfile}'")
        logged = tee or logfile is not None

        backend = record.backend(model, settings, logged)
        if backend.nlp.misfixed:
            raise InfeasibleConstraintException(
                f"{backend.nlp.misfixed}. Change the value or the bounds."
            )
        compiled = time.perf_counter()
        with console.relayed(tee, logfile) if logged else nullcontext():
            found = backend.checked()
        solved = time.perf_counter()

        results = solver_results(backend.nlp, found, symbolic_solver_labels)
        results.solver.name = record.name
        results.solver.version = self._release()
        results.solver.time = solved - compiled
        results.solver.wallclock_time = solved - began
        if not hasattr(model, "solutions"):  # a block gets one on its first solve
            model.solutions = ModelSolutions(model)
        usable = found.termination in (TerminationCondition.optimal, TerminationCondition.feasible)
        if load_solutions and usable:
            model.solutions.load_from(results)
            results.solution.clear()
        elif load_last_point and not usable:
            model.solutions.load_from(loadable(backend.nlp, found))
            said = f"{found.termination}: {found.message}"
            warnings.warn(
                f"The model holds a last point that is no solution ({said}).", stacklevel=2
            )
        elif load_solutions:
            _LOG.warning(
                "%s found no solution of %s, so its variables keep the values that they had.\n"
                "  - termination condition: %s\n  - message from solver: %s",
                self.name,
                model.name,
                found.termination,
                found.message,
            )
        if report_timing:
            _print_times(compiled - began, solved - compiled, time.perf_counter() - solved)
        return results


class CyipoptAD(_InProcess):
    """Solves any continuous NLP in process. `results.solver.name` says which IPOPT ran.

    It takes arithmetic, Pyomo's functions, `abs` and `Expr_if`, though IPOPT seldom converges to a
    kink. A factor of 0 switches a term off, even an undefined one, as in ``p * log(p)`` at p = 0.
    It refuses integer variables, several objectives, external functions, min and max, SOS,
    disjunctions, complementarity, derivatives that are not discretized, and kernel or abstract
    models.

    It returns the suffixes `dual`, `ipopt_zL_out` and `ipopt_zU_out`, each as d objective / d
    bound. It reads `scaling_factor` under ``nlp_scaling_method=user-scaling``, and `dual`,
    `ipopt_zL_in` and `ipopt_zU_in` under ``warm_start_init_point=yes``.

    Options are numbers or text. Those that start with ``OF_`` take the place of `ipopt.opt`, and a
    negative `obj_scaling_factor` asks for a maximum. The factory of `pyomo.contrib.solver` has this
    solver only if `solver_factory_v3` is imported before `solvers`.

    Parameters
    ----------
    options
        IPOPT options for every solve.
    solver_io
        None or "nl", as scripts for the executable pass it.
    **more
        Other arguments of `SolverFactory("ipopt")`. Those that would matter are refused.

    Examples
    --------
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(bounds=(0, 2))
    >>> model.objective = pyo.Objective(expr=(model.x - 3) ** 2)
    >>> _ = pyo.SolverFactory("cyipopt_ad").solve(model)
    >>> round(model.x.value, 6)
    2.0
    """

    name = "cyipopt_ad"

    def has_linear_solver(self, linear_solver: str) -> bool:
        """Whether this IPOPT can run with the linear solver, such as "ma27".

        Parameters
        ----------
        linear_solver
            A value of IPOPT's option of that name.

        Returns
        -------
        bool
            Whether a small model was solved with it.
        """
        model = pyo.ConcreteModel()
        model.x = pyo.Var()
        model.objective = pyo.Objective(expr=(model.x - 1) ** 2)
        options = {"linear_solver": linear_solver, **_NO_FILE}
        try:
            results = self.solve(model, options=options, load_solutions=False)
        except ValueError:
            return False
        return bool(pyo.check_optimal_termination(results))


def _register(record: Record) -> None:
    kind: type = CyipoptAD if record.reads == "ipopt" else _InProcess
    if record.factory_name != CyipoptAD.name:
        kind = type(f"{record.name.title()}AD", (kind,), {"name": record.factory_name})
    doc = f"{record.program} in process, through {record.name}, with exact derivatives"
    pyo.SolverFactory.register(record.factory_name, doc=doc)(kind)


for _record in RECORDS:
    if _record.backend:
        _register(_record)
