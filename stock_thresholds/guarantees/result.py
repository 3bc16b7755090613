"""The result of solving one switching vector with the structured model."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pyomo_models import (
    Controls,
    Evaluation,
    InputError,
    PaperVariables,
    Problem,
    Schedule,
    evaluate,
    horizon_correction,
    paper_variables,
)

from .. import storage
from .drawing import controls
from .switching import SwitchingFunctions, switching_functions

if TYPE_CHECKING:
    from solvers import StartReport


@dataclass(frozen=True)
class Structure:
    """The word solved, and what the switching functions found.

    `kind` is "covering" (it holds the paper's optimum), "short" (grown by `insertions` until no
    level helps) or "custom" (the user's). `gain` is that of `SwitchingFunctions`.
    """

    kind: str
    word: tuple[str, ...]
    insertions: int
    gain: float


@dataclass(frozen=True)
class Search:
    """How many of the `vectors` were `examined`, and how many of those were `solved` in full."""

    exhaustive: bool
    vectors: int
    examined: int
    solved: int


def problem_dict(problem: Problem) -> dict[str, Any]:
    """A problem's JSON keys. JSON has no infinity, so an infinite horizon is null."""
    return {
        "units": problem.units,
        "thresholds": problem.thresholds,
        "switches": list(problem.switches),
        "horizon": problem.horizon if math.isfinite(problem.horizon) else None,
    }


def evaluation_dict(evaluation: Evaluation) -> dict[str, Any]:
    """The JSON keys on which two optima can be compared."""
    return {
        "ratios": evaluation.ratios,
        "binding": list(evaluation.binding()),
        "total": evaluation.total,
        "masses": list(evaluation.masses),
        "final_stock": list(evaluation.final_stock),
    }


def start_report(data: dict[str, Any]) -> "StartReport":
    """A stored multistart report."""
    from solvers import StartReport

    return StartReport(**{**data, "other_values": tuple(data["other_values"])})


def check_stored_ratio(problem: Problem, stored: float, evaluated: float) -> None:
    """Refuse a stored ratio that is not the value of the adversary stored with it."""
    if not abs(stored - evaluated) < 1e-9:
        raise InputError(
            f"The stored ratio of {problem.switches} is not the value of its adversary. "
            "The file was edited or damaged: compute it again."
        )


@dataclass(frozen=True)
class Result(storage.Stored):
    """A computed ratio: the exact Theta of the best schedule found. It can only be too high."""

    problem: Problem
    ratio: float
    schedule: Schedule
    solver: str
    seed: int
    starts: "StartReport"
    structure: Structure
    search: Search | None = None

    @property
    def units(self) -> int:
        """K."""
        return self.problem.units

    @property
    def thresholds(self) -> int:
        """m."""
        return self.problem.thresholds

    @property
    def switches(self) -> tuple[int, ...]:
        """The switching vector; the winner, if there was a search."""
        return self.problem.switches

    @property
    def correction(self) -> float:
        """(K - H_K(M)) / H_K(M), which is 0 for an infinite horizon."""
        return horizon_correction(self.problem)

    @property
    def guarantee(self) -> float | None:
        """The ratio less the correction, or None for a custom word, which may miss the optimum."""
        return None if self.structure.kind == "custom" else self.ratio - self.correction

    @property
    def evaluation(self) -> Evaluation:
        """Each ratio, S, the A_i and the final stock distribution."""
        return evaluate(self.problem, self.schedule)

    @property
    def paper_variables(self) -> PaperVariables:
        """The optimum as S, islands and masses."""
        return paper_variables(self.schedule, self.thresholds)

    def switching_functions(self) -> SwitchingFunctions:
        """The first-order test of this schedule against every level at every time."""
        return switching_functions(self.problem, self.schedule)

    def plot(self, ax: Any = None) -> Any:
        """Draw the controls on Matplotlib axes, and return the axes."""
        return controls({"structured": Controls.of(self.schedule, self.thresholds)}, ax)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        evaluation = evaluation_dict(self.evaluation)
        return {
            **storage.header("result"),
            **problem_dict(self.problem),
            "model": "structured",
            "status": "computed",
            "ratio": self.ratio,
            "correction": self.correction,
            "guarantee": self.guarantee,
            "solver": self.solver,
            "seed": self.seed,
            "schedule": [segment._asdict() for segment in self.schedule],
            "islands": self.paper_variables.islands,
            **evaluation,
            "starts": asdict(self.starts),
            "structure": asdict(self.structure),
            "search": asdict(self.search) if self.search else None,
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """Rebuild a result, and refuse one whose ratio is not its schedule's."""
        problem = Problem(data["switches"], data["horizon"] or math.inf)
        schedule = Schedule((part["level"], part["length"]) for part in data["schedule"])
        check_stored_ratio(problem, data["ratio"], evaluate(problem, schedule).theta)
        structure = Structure(**{**data["structure"], "word": tuple(data["structure"]["word"])})
        origin = data["solver"], data["seed"], start_report(data["starts"])
        search = Search(**data["search"]) if data["search"] else None
        return cls(problem, data["ratio"], schedule, *origin, structure, search)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read what `save` or `solve --output FILE.json` wrote."""
        with storage.opened(path, "result") as data:
            return cls.from_dict(data)

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(switches={self.switches}, computed ratio={self.ratio!r}, "
            f"solver={self.solver!r}, {self.starts.reached_best} of {self.starts.total} starts)"
        )
