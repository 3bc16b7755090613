"""What we ask of a solver. `solvers` loads Pyomo, so it is imported only on use."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeAlias, Union

from pyomo_models import InputError

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from solvers.outcome import PyomoSolver

Solver: TypeAlias = Union[str, "PyomoSolver"]  # `Union`, since one of them is only a name here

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
    # These models are well scaled as they are.
    "mumps_scaling": 0,
    "mumps_permuting_scaling": 0,
}
_SCIP = {"limits/gap": 1e-4, "limits/time": 60, "numerics/feastol": 1e-8}


def tune(model: "ConcreteModel", solver: Solver, ipopt: Mapping[str, object]) -> None:
    """Let a model carry our options for IPOPT, and these too, if the solver is given by name."""
    if isinstance(solver, str):
        model.ipopt_options = {**getattr(model, "ipopt_options", {}), **_IPOPT, **ipopt}


def global_limits(solver: Solver) -> dict[str, object]:
    """The gap and the time at which SCIP stops, if it is given by name."""
    from solvers.records import record_of

    return dict(_SCIP) if isinstance(solver, str) and record_of(solver).reads == "scip" else {}


@contextmanager
def refusals_as_input_errors() -> Iterator[None]:
    """A solver or a model that `solvers` refuses was the user's choice."""
    from solvers import SolverUnavailableError, UnsupportedModelError

    try:
        yield
    except (SolverUnavailableError, UnsupportedModelError) as error:
        raise InputError(str(error)) from error.__cause__
