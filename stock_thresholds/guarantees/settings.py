"""The solver, the number of starts and the seed, checked before any long work.

`solvers` loads Pyomo, so it is imported only once the other arguments have passed.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, TypedDict, Union

from pyomo_models import InputError, Problem
from pyomo_models.problem import whole_number

from ..parallel import check_jobs
from ..version import __version__

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from solvers.outcome import Backend, PyomoSolver

Solver: TypeAlias = Union[str, "PyomoSolver"]  # `Union`, since one of them is only a name here
Customize: TypeAlias = Callable[["ConcreteModel"], object]

MAX_STARTS = 10_000
AGREEMENT = 1e-5  # between solver and evaluator; SCIP's tolerances alone leave about 1e-6

# A large barrier drags the lengths onto Theta's plateaus, where all starts agree on a value
# that is too high. So the barrier is kept small. Lengths must also never go below zero.
_IPOPT = {
    "tol": 1e-10,
    "max_iter": 300,
    "acceptable_iter": 0,
    "bound_relax_factor": 0.0,
    "mu_strategy": "adaptive",
    "mu_oracle": "probing",
    "mu_max": 1e-4,
}
_SCIP = {"limits/gap": 1e-4, "limits/time": 60, "numerics/feastol": 1e-8}


class Solving(TypedDict):
    """The arguments that say how to solve, for code that only passes them on."""

    solver: Solver
    starts: int
    seed: int
    jobs: int


class Origin(TypedDict):
    """The fields of a result that say how it was made."""

    solver: str
    solver_version: str | None
    seed: int
    customized: bool
    package_version: str | None


def check_problem(problem: object) -> None:
    """Refuse a bare switching vector where a Problem belongs."""
    if not isinstance(problem, Problem):
        raise InputError(f"Give a Problem, like Problem(switches=(3, 2, 1)), not {problem!r}.")


def options_for(solver: Solver, ipopt: Mapping[str, object]) -> dict[str, object]:
    """Our options for a solver that is given by name. `ipopt` adds to those for IPOPT."""
    from solvers.records import record_of

    if not isinstance(solver, str):
        return {}
    record = record_of(solver)
    if record.reads == "ipopt":
        return {**_IPOPT, **ipopt, **record.needs}
    if record.reads == "scip":
        return {**_SCIP, **record.needs}
    return dict(record.needs)


@contextmanager
def refusals_as_input_errors() -> Iterator[None]:
    """A solver or a model that `solvers` refuses was the user's choice."""
    from solvers import SolverUnavailableError, UnsupportedModelError

    try:
        yield
    except (SolverUnavailableError, UnsupportedModelError) as error:
        raise InputError(str(error)) from error.__cause__


@dataclass(frozen=True)
class Settings:
    """`solver` is a resolved name or the user's object; `name` is its name.

    `customize` is the user's change to each model, made before it is compiled.
    """

    solver: Solver
    name: str
    starts: int
    seed: int
    customize: Customize | None = None

    @classmethod
    def checked(
        cls,
        solver: Solver,
        starts: int,
        seed: int,
        jobs: int = 1,
        customize: Customize | None = None,
    ) -> "Settings":
        """Validate the user's arguments."""
        check_jobs(jobs)
        starts = whole_number("The number of starts", starts, 1, MAX_STARTS)
        seed = whole_number("The seed", seed, 0, 2**63 - 1)
        if customize is not None and not callable(customize):
            raise InputError(f"customize must be a function of the model, not {customize!r}.")
        from solvers import resolve
        from solvers.records import record_of

        with refusals_as_input_errors():
            name = resolve(solver)
        starts = 1 if record_of(solver).is_global else starts
        return cls(name if isinstance(solver, str) else solver, name, starts, seed, customize)

    @property
    def is_global(self) -> bool:
        """Whether the solver needs no second start."""
        from solvers.records import record_of

        return record_of(self.solver).is_global

    def advice(self, out_of_time: bool = False) -> str:
        """What to try when this solver gives no trustworthy value."""
        if not self.is_global:
            return "Try more starts, another seed or another solver."
        instead = "Use cyipopt, and certify for a proof"
        if out_of_time:
            return (
                f"A global solver suits only the smallest models. {instead}; "
                "or pass a solver object with a longer time limit."
            )
        return f"A global solver's verdict on this model can be false. {instead}."

    def origin(self) -> Origin:
        """How a result was made. It is asked where the work ran: a worker may lack cyipopt."""
        from solvers import resolve, version_of

        return {
            "solver": resolve(self.solver),
            "solver_version": version_of(self.solver),
            "seed": self.seed,
            "customized": self.customize is not None,
            "package_version": __version__,
        }

    def check_portable(self) -> None:
        """Refuse to send a solver object to another process."""
        if not isinstance(self.solver, str):
            raise InputError("A solver object cannot go to workers. Give its name, or use one job.")

    def backend(self, model: "ConcreteModel", ipopt: Mapping[str, object]) -> "Backend":
        """Bind the solver to a model. A solver object gets only the model's options."""
        from solvers import prepare

        return prepare(model, self.solver, options_for(self.solver, ipopt))
