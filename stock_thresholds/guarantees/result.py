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
from ..digits import rounded
from ..display import Block, Shown, frame, listed
from .customized import CUSTOMIZED
from .drawing import controls
from .switching import SwitchingFunctions, switching_functions

if TYPE_CHECKING:
    from solvers import StartReport


@dataclass(frozen=True)
class Structure:
    """The word solved, and what the switching functions found.

    `kind` is "covering" (it holds the paper's optimum), "short" (grown by `insertions` until no
    level helps) or "custom" (the user's word or model). `gain` is that of `SwitchingFunctions`.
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


def origin_dict(result: Any) -> dict[str, Any]:
    """The JSON keys that say how a result was made."""
    own = {
        name: getattr(result, name) for name in ("solver", "solver_version", "seed", "customized")
    }
    warning = {"note": f"No guarantee: {CUSTOMIZED}."} if result.customized else {}
    return {**own, **warning, "starts": asdict(result.starts)}


def stored_origin(data: dict[str, Any]) -> dict[str, Any]:
    """Those keys as a result's fields. Older files lack the version and were never customized."""
    from solvers import StartReport

    starts = {**data["starts"], "other_values": tuple(data["starts"]["other_values"])}
    return {
        "solver": data["solver"],
        "solver_version": data.get("solver_version"),
        "seed": data["seed"],
        "customized": bool(data.get("customized")),
        "starts": StartReport(**starts),
    }


def solver_text(result: Any) -> str:
    """The solver that ran, like "cyipopt (IPOPT 3.14.19)"."""
    return (
        f"{result.solver} ({result.solver_version})"
        if result.solver_version
        else str(result.solver)
    )


def check_stored_ratio(problem: Problem, stored: float, evaluated: float) -> None:
    """Refuse a stored ratio that is not the value of the adversary stored with it."""
    if not abs(stored - evaluated) < 1e-9:
        raise InputError(
            f"The stored ratio of {problem.switches} is not the value of its adversary. "
            "The file was edited or damaged: compute it again."
        )


@dataclass(frozen=True)
class Result(storage.Stored, Shown):
    """A computed ratio: the exact Theta of the best schedule found. It can only be too high.

    If the model was `customized`, the ratio is no guarantee, and `schedule` keeps a segment for
    each of the model's lengths. `objective` is then the value of that model's objective.
    """

    problem: Problem
    ratio: float
    schedule: Schedule
    solver: str
    seed: int
    starts: "StartReport"
    structure: Structure
    search: Search | None = None
    solver_version: str | None = None
    customized: bool = False
    objective: float | None = None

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
        """The ratio less the correction, or None for a custom word or model."""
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

    def to_frame(self) -> Any:
        """The schedule as a pandas DataFrame."""
        return frame(segment._asdict() for segment in self.schedule)

    def _claims(self) -> list[tuple[str, str]]:
        lines = [
            ("computed ratio", f"{rounded(self.ratio)} (the best schedule found: can be too high)")
        ]
        if self.objective is not None:
            lines.append(("customized objective", rounded(self.objective)))
        if self.guarantee is None:
            reason = CUSTOMIZED if self.customized else "a custom word may miss the optimum"
            lines.append(("no guarantee", reason))
        elif math.isfinite(self.problem.horizon):
            lines.append(("correction for M", rounded(self.correction, up=True)))
            lines.append(
                ("computed guarantee", f"{rounded(self.guarantee)} (ratio less correction)")
            )
        return lines

    def _blocks(self) -> list[Block]:
        starts, structure, search, found = self.starts, self.structure, self.search, self.evaluation
        lines = [("switches", ",".join(map(str, self.switches))), *self._claims()]
        if search:
            reach = "exhaustive" if search.exhaustive else "local (another vector may do better)"
            lines.append(("search", f"{reach}, {search.examined} of {search.vectors} vectors"))
        lines += [
            ("schedule", "  ".join(f"{a}: {h:.5f}" for a, h in self.schedule.simplified(1e-7))),
            ("S; A_i", f"{found.total:.5f}; {listed(found.masses)}"),
            ("binding", ", ".join(found.binding())),
            (
                "word",
                f"{structure.kind}, {len(structure.word)} levels, {structure.insertions} added",
            ),
            ("first-order gain", f"{structure.gain:.1e} from inserting any level at any time"),
            ("solver", solver_text(self)),
            (
                "starts",
                f"{starts.total}: {starts.converged} converged, {starts.reached_best} to best",
            ),
            ("other local values", listed(starts.other_values, ".7f")),
        ]
        return [Block(lines)]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        evaluation = evaluation_dict(self.evaluation)
        return {
            **storage.header("result"),
            **problem_dict(self.problem),
            "model": "structured",
            "status": "computed",
            "ratio": self.ratio,
            "objective": self.objective,
            "correction": self.correction,
            "guarantee": self.guarantee,
            **origin_dict(self),
            "schedule": [segment._asdict() for segment in self.schedule],
            "islands": self.paper_variables.islands,
            **evaluation,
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
        search = Search(**data["search"]) if data["search"] else None
        return cls(
            problem,
            data["ratio"],
            schedule,
            structure=structure,
            search=search,
            objective=data.get("objective"),
            **stored_origin(data),
        )

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read what `save` or `solve --output FILE.json` wrote."""
        with storage.opened(path, "result") as data:
            return cls.from_dict(data)

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(switches={self.switches}, computed ratio={self.ratio!r}, "
            f"solver={self.solver!r}, {self.starts.reached_best} of {self.starts.total} starts"
            f"{', customized: no guarantee' * self.customized})"
        )
