"""The solver, the number of starts and the seed, checked before any long work.

`solvers` loads Pyomo, so it is imported only once the other arguments have passed.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, TypedDict

from pyomo_models import InputError
from pyomo_models.problem import whole_number

from ...parallel import check_jobs
from ...version import __version__
from .solver_options import Solver, global_limits, refusals_as_input_errors, tune

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from solvers.outcome import Backend

Customize: TypeAlias = Callable[["ConcreteModel"], object]

MAX_STARTS = 10_000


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

        tune(model, self.solver, ipopt)
        return prepare(model, self.solver, global_limits(self.solver))
