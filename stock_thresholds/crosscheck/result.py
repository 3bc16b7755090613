"""The result of solving the collocation model on one mesh."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pyomo_models import Controls, Evaluation, Problem, Schedule, evaluate, evaluate_controls
from pyomo_models.discretization import Discretization

from .. import storage
from ..guarantees.drawing import controls
from ..guarantees.result import check_stored_ratio, evaluation_dict, problem_dict, start_report
from .shape import Shape, shape_of

if TYPE_CHECKING:
    from solvers import StartReport


@dataclass(frozen=True)
class CollocationResult(storage.Stored):
    """`ratio` is the exact value of the controls found; `objective` is the model's own theta.

    The mesh restricts the adversary, so the ratio is a cross-check and not a guarantee.
    `starts` describes the multistart on the coarsest mesh.
    """

    problem: Problem
    ratio: float
    objective: float
    controls: Controls
    discretization: Discretization
    solver: str
    seed: int
    starts: "StartReport"

    @property
    def switches(self) -> tuple[int, ...]:
        """The switching vector."""
        return self.problem.switches

    @property
    def elements(self) -> int:
        """The number of elements."""
        return self.discretization.elements

    @property
    def integration_error(self) -> float:
        """The exact value less the collocation objective."""
        return self.ratio - self.objective

    @property
    def evaluation(self) -> Evaluation:
        """Each ratio, S, the A_i and the final stock distribution, by matrix exponentials."""
        return evaluate_controls(self.problem, self.controls)

    @property
    def schedule(self) -> Schedule:
        """The controls rounded to 0 and 1 within each element. Its Theta differs a little."""
        return self.controls.rounded()

    @property
    def shape(self) -> Shape:
        """The structure that the free controls found."""
        return shape_of(self.controls)

    def plot(self, ax: Any = None) -> Any:
        """Draw the controls on Matplotlib axes, and return the axes."""
        return controls({"collocation": self.controls}, ax)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            **storage.header("collocation-result"),
            **problem_dict(self.problem),
            "model": "collocation",
            "status": "computed",
            "ratio": self.ratio,
            "objective": self.objective,
            "integration_error": self.integration_error,
            "solver": self.solver,
            "seed": self.seed,
            **asdict(self.discretization),
            "durations": self.controls.durations.tolist(),
            "rates": self.controls.rates.tolist(),
            "schedule": [segment._asdict() for segment in self.schedule],
            "schedule_ratio": evaluate(self.problem, self.schedule).theta,
            **evaluation_dict(self.evaluation),
            "shape": asdict(self.shape),
            "starts": asdict(self.starts),
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """Rebuild a result, and refuse one whose ratio is not its controls'."""
        problem = Problem(data["switches"], data["horizon"] or math.inf)
        mesh = Discretization(**{name: data[name] for name in asdict(Discretization())})
        mesh.check(problem)
        controls = Controls(data["durations"], data["rates"])
        check_stored_ratio(problem, data["ratio"], evaluate_controls(problem, controls).theta)
        origin = data["solver"], data["seed"], start_report(data["starts"])
        return cls(problem, data["ratio"], data["objective"], controls, mesh, *origin)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read what `save` or `solve --model collocation --output FILE.json` wrote."""
        with storage.opened(path, "collocation-result") as data:
            return cls.from_dict(data)

    def __repr__(self) -> str:
        return (
            f"CollocationResult(switches={self.switches}, computed ratio={self.ratio!r}, "
            f"objective={self.objective!r}, elements={self.elements}, solver={self.solver!r})"
        )
