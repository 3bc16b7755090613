"""The structured optimum beside the collocation optima, and the verdict."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Self

from pyomo_models import InputError, Problem
from pyomo_models.discretization import Discretization
from pyomo_models.words import checked_word

from .. import storage
from ..digits import rounded
from ..display import Block, Shown, frame, listed
from ..errors import SolveError
from ..guarantees.customized import CUSTOMIZED, warn_unless_theta
from ..guarantees.one_vector import solve_structured
from ..guarantees.result import Result, problem_dict
from ..guarantees.settings import DEFAULT_STARTS, Customize, Settings, check_problem
from ..parallel import Progress, workers
from . import drawing
from .refining import check_meshes, refine
from .result import CollocationResult
from .shape import shape_lines

_VERDICTS = {
    "agree": "the gap closed",
    "structure-beaten": "free controls found a better value, so the word misses the optimum",
    "inconclusive": "the gap did not close; try more elements or more starts",
}


@dataclass(frozen=True)
class Comparison(storage.Stored, Shown):
    """`discretized` has a result for each mesh, up to the one that `failure` describes, if any."""

    structured: Result
    discretized: tuple[CollocationResult, ...]
    tolerance: float
    failure: str | None = None

    @property
    def customized(self) -> bool:
        """Whether the user changed both models, so that neither ratio is a guarantee."""
        return self.structured.customized

    @property
    def gaps(self) -> tuple[float, ...]:
        """Each mesh's exact value less the structured one.

        For customized models it is their objectives that are compared, with the sign that makes
        a negative gap better for collocation.
        """
        objective = self.structured.objective
        if objective is None:
            return tuple(found.ratio - self.structured.ratio for found in self.discretized)
        return tuple(found.sense * (found.objective - objective) for found in self.discretized)

    @property
    def verdict(self) -> str:
        """One of "agree", "structure-beaten" and "inconclusive"."""
        for found, gap in zip(self.discretized, self.gaps, strict=True):
            if gap < -(self.tolerance + found.uncertainty):
                return "structure-beaten"
        if self.failure is None and abs(self.gaps[-1]) <= self.tolerance:
            return "agree"
        return "inconclusive"

    def plot_controls(self, ax: Any = None) -> Any:
        """Draw both optima level by level on Matplotlib axes, and return the axes."""
        return drawing.controls(self, ax)

    def plot_stock(self, ax: Any = None) -> Any:
        """Draw both stock distributions over time."""
        return drawing.stock(self, ax)

    def plot_gaps(self, ax: Any = None) -> Any:
        """Draw the gap and the integration error against the number of elements."""
        return drawing.gaps(self, ax)

    def to_frame(self) -> Any:
        """A row for the structured model and one for each mesh, as a pandas DataFrame."""
        meshes = [
            {"model": "collocation", "ratio": found.ratio, "elements": found.elements, "gap": gap}
            for found, gap in zip(self.discretized, self.gaps, strict=True)
        ]
        return frame([{"model": "structured", "ratio": self.structured.ratio}, *meshes])

    def _blocks(self) -> list[Block]:
        def line(found: Result | CollocationResult, name: str, gap: str = "") -> tuple[str, ...]:
            exact = found.evaluation
            times = f"{exact.total:.5f}", listed(exact.masses)
            return name, rounded(found.ratio, 9), gap, rounded(found.objective, 9), *times

        gap_heading = "gap" if self.structured.objective is None else "gap in objective"
        lines = [
            ("model", "computed", gap_heading, "objective", "S", "A_i"),
            line(self.structured, "structured"),
        ]
        for found, gap in zip(self.discretized, self.gaps, strict=True):
            lines.append(line(found, f"{found.elements} elements", f"{gap:+.1e}"))
        details = []
        optima: list[Any] = [self.structured, *self.discretized[-1:]]
        for name, found in zip(("structured", "collocation"), optima, strict=False):
            details.append((f"{name} binding", ", ".join(found.evaluation.binding())))
            details.append((f"{name} final stock", listed(found.evaluation.final_stock, ".4f")))
        if self.discretized:
            details += shape_lines(self.discretized[-1].shape)
        if self.customized:
            details.append(("no guarantee", CUSTOMIZED))
        else:
            test = self.structured.switching_functions()
            level, time = test.steepest()
            details.append(
                ("first-order gain", f"{test.gain:.1e} (level {level} at time {time:.3f})")
            )
        reason = self.failure if self.verdict == "inconclusive" else None
        details.append(("verdict", f"{self.verdict}: {reason or _VERDICTS[self.verdict]}"))
        return [Block(lines, headed=True), Block(details)]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. `structured` is the ratio and `structured_result` the rest."""
        return {
            **storage.header("comparison"),
            **problem_dict(self.structured.problem),
            "verdict": self.verdict,
            "customized": self.customized,
            "tolerance": self.tolerance,
            "failure": self.failure,
            "structured": self.structured.ratio,
            "discretized": [
                {**found.to_dict(), "gap": gap}
                for found, gap in zip(self.discretized, self.gaps, strict=True)
            ],
            "switching": self.structured.switching_functions().to_dict(),
            "structured_result": self.structured.to_dict(),
        }

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read what `save` or `compare --output FILE` wrote."""
        with storage.opened(path, "comparison") as data:
            meshes = tuple(map(CollocationResult.from_dict, data["discretized"]))
            structured = Result.from_dict(data["structured_result"])
            return cls(structured, meshes, float(data["tolerance"]), data["failure"])

    def __repr__(self) -> str:
        gaps = ", ".join(f"{gap:.1e}" for gap in self.gaps)
        more = ", customized: no guarantee" * self.customized
        return (
            f"Comparison({self.structured.switches}, verdict={self.verdict!r}, gaps=[{gaps}]{more})"
        )


def compare(
    problem: Problem,
    elements: Sequence[int] = (10, 20, 40),
    *,
    word: str | Sequence[str] | None = None,
    tolerance: float = 1e-5,
    points: int = 3,
    scheme: str = "radau",
    clock: str = "active",
    mesh: str = "moving",
    solver: Any = "cyipopt",
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
    customize: Customize | None = None,
) -> Comparison:
    """Solve the structured model, and the collocation model on each number of `elements`.

    `customize(model)` is called on both kinds of model, as in `solve`. The gaps and the verdict
    are then those of the models' own objectives.

    >>> compare(Problem((2, 1)), elements=(10,), starts=2).verdict
    'agree'
    """
    check_problem(problem)
    checked_word(problem, word)
    counts = elements if hasattr(elements, "__iter__") else [elements]
    meshes = [Discretization(count, points, scheme, clock, mesh) for count in counts]  # type: ignore[arg-type]
    check_meshes(problem, meshes, solver)
    if not isinstance(tolerance, Real) or not 1e-8 <= float(tolerance) <= 0.1:
        raise InputError(f"The tolerance must be from 1e-8 to 0.1, not {tolerance!r}.")
    settings = Settings.checked(solver, starts, seed, jobs, customize)
    found: list[CollocationResult] = []
    failure = None
    with workers(jobs, executor) as pool:
        structured = solve_structured(problem, word, settings, pool, progress=progress)
        warn_unless_theta(structured.objective, structured.ratio)
        try:
            for result in refine(problem, meshes, settings, pool, progress):
                found.append(result)
        except SolveError as error:
            failure = str(error)
    if found and structured.customized:
        finest = found[-1]
        warn_unless_theta(finest.objective, finest.ratio, finest.uncertainty)
    return Comparison(structured, tuple(found), tolerance, failure)
