"""The result of solving the collocation model on one mesh."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pyomo_models import Controls, Evaluation, Problem, Schedule, evaluate, evaluate_controls
from pyomo_models.discretization import Discretization
from pyomo_models.schedule import levels

from .. import storage
from ..digits import rounded
from ..display import Block, Shown, frame, listed
from ..guarantees.customized import CUSTOMIZED
from ..guarantees.drawing import controls
from ..guarantees.result import (
    check_stored_ratio,
    evaluation_dict,
    origin_dict,
    problem_dict,
    solver_text,
    stored_origin,
)
from .shape import Shape, shape_lines, shape_of

if TYPE_CHECKING:
    from solvers import StartReport

# A ratio sums several states and divides by a probability, so it is off by more than one state is.
_SENSITIVITY = 10


@dataclass(frozen=True)
class CollocationResult(storage.Stored, Shown):
    """`ratio` is the exact value of the controls found; `objective` is the model's own value.

    The mesh restricts the adversary, so the ratio is a cross-check and not a guarantee.
    `starts` describes the multistart on the coarsest mesh. A `customized` model's objective may be
    anything, and is maximised if `sense` is -1; its `state_error` is the furthest that a final
    state lies from the exact one.
    """

    problem: Problem
    ratio: float
    objective: float
    controls: Controls
    discretization: Discretization
    solver: str
    seed: int
    starts: "StartReport"
    solver_version: str | None = None
    customized: bool = False
    sense: int = 1
    state_error: float | None = None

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
        """The exact value less the collocation objective; for a customized model, `state_error`."""
        if self.state_error is not None:
            return self.state_error
        return self.ratio - self.objective

    @property
    def uncertainty(self) -> float:
        """An estimate of how far integration error moves a customized objective; else 0."""
        if self.state_error is None:
            return 0.0
        return _SENSITIVITY * self.state_error * max(abs(self.objective), 1.0)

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

    def to_frame(self) -> Any:
        """Each element's duration, and its rate at each level, as a pandas DataFrame."""
        names = levels(self.problem.thresholds)
        elements = zip(self.controls.durations, self.controls.rates, strict=True)
        return frame(
            {"duration": h, **dict(zip(names, rates, strict=True))} for h, rates in elements
        )

    def _blocks(self) -> list[Block]:
        mesh, found, starts = self.discretization, self.evaluation, self.starts
        lines = [
            ("switches", ",".join(map(str, self.switches))),
            ("computed ratio", f"{rounded(self.ratio)} (exact for these controls; no guarantee)"),
            *[("no guarantee", CUSTOMIZED)] * self.customized,
            (
                "objective",
                f"{rounded(self.objective)} (integration error {self.integration_error:.1e})",
            ),
            ("mesh", f"{mesh.elements} {mesh.mesh} elements, {mesh.points} {mesh.scheme} points"),
            ("S; A_i", f"{found.total:.5f}; {listed(found.masses)}"),
            ("binding", ", ".join(found.binding())),
            ("solver", f"{solver_text(self)}, in {mesh.clock} time"),
            ("coarse starts", f"{starts.total}: {starts.converged} converged"),
        ]
        return [Block([*lines, *shape_lines(self.shape)])]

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
            "sense": self.sense,
            "state_error": self.state_error,
            **origin_dict(self),
            **asdict(self.discretization),
            "durations": self.controls.durations.tolist(),
            "rates": self.controls.rates.tolist(),
            "schedule": [segment._asdict() for segment in self.schedule],
            "schedule_ratio": evaluate(self.problem, self.schedule).theta,
            **evaluation_dict(self.evaluation),
            "shape": asdict(self.shape),
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """Rebuild a result, and refuse one whose ratio is not its controls'."""
        problem = Problem(data["switches"], data["horizon"] or math.inf)
        mesh = Discretization(**{name: data[name] for name in asdict(Discretization())})
        mesh.check(problem)
        controls = Controls(data["durations"], data["rates"])
        check_stored_ratio(problem, data["ratio"], evaluate_controls(problem, controls).theta)
        return cls(
            problem,
            data["ratio"],
            data["objective"],
            controls,
            mesh,
            sense=data.get("sense", 1),
            state_error=data.get("state_error"),
            **stored_origin(data),
        )

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read what `save` or `solve --model collocation --output FILE.json` wrote."""
        with storage.opened(path, "collocation-result") as data:
            return cls.from_dict(data)

    def __repr__(self) -> str:
        return (
            f"CollocationResult(switches={self.switches}, computed ratio={self.ratio!r}, "
            f"objective={self.objective!r}, elements={self.elements}, solver={self.solver!r}"
            f"{', customized: no guarantee' * self.customized})"
        )
