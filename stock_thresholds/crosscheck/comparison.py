"""The structured optimum beside the collocation optima, and the verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from pyomo_models import Controls

from .. import storage, typesetting
from ..display import Block, Shown, frame, listed
from ..figures import panels
from ..guarantees.multistart.customized import CUSTOMIZED
from ..guarantees.results.result import Result
from ..guarantees.results.solved import problem_dict
from ..guarantees.results.switching import plot_within
from ..guarantees.results.time_axis import window_of
from . import drawing, obstacles, tabular
from .result import CollocationResult, mesh_name
from .shape import shape_lines

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

_VERDICTS = {
    "agree": "the gap closed",
    "structure-beaten": "free controls found a better value, so the word misses the optimum",
}
_STOCKS_SHOWN = 11  # from 0 units up; more would not fit on a line
# These columns of a frame hold numbers even if they are empty, so that frames can be joined.
_NUMBERS = ("elements", "ratio", "gap", "integration_error", "kept_from", "points", "seconds")


@dataclass(frozen=True)
class Comparison(storage.Loadable, Shown):
    """The optima of both formulations, with their `gaps` and the `verdict`.

    Attributes
    ----------
    structured
        The structured model's result.
    discretized
        The collocation model's, for each mesh that was solved.
    tolerance
        The largest gap that counts as agreement.
    failure
        Why the next mesh could not be solved; None if all were.
    """

    _KIND = "comparison"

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

    @property
    def obstacle(self) -> str | None:
        """If the verdict is "inconclusive": what is in the way, and what to try. Else None."""
        if self.verdict != "inconclusive":
            return None
        return self.failure or obstacles.obstacle(self.discretized[-1], self.gaps)

    def _optima(self) -> dict[str, Controls]:
        """The structured optimum and the finest collocation optimum."""
        structured = self.structured
        found = {"structured": Controls.of(structured.schedule, structured.thresholds)}
        if self.discretized:
            finest = self.discretized[-1]
            found[f"collocation, {mesh_name(finest)}"] = finest.controls
        return found

    def _tie(self) -> drawing.Span | None:
        """With s_m = 1, the last unit may sell at any time while alpha^(m-1) is on."""
        switches = self.structured.switches
        if len(switches) == 1 or switches[-1] != 1 or self.customized or self.verdict != "agree":
            return None
        controls = self._optima()["structured"]
        on = np.flatnonzero(controls.rates[:, -2])
        if not len(on):
            return None
        return controls.edges[on[0]], controls.edges[on[-1] + 1]

    def plot_controls(self, ax: "Axes | None" = None) -> "Axes":
        """Draw both optima, level by level.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return drawing.controls(self.structured.problem, self._optima(), self._tie(), ax)

    def plot_stock(self, ax: "Axes | None" = None) -> "Axes":
        """Draw both distributions of the stock over time.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return drawing.stock(self.structured.problem, self._optima(), self._tie(), ax)

    def plot_gaps(self, ax: "Axes | None" = None, label: str | None = None) -> "Axes":
        """Draw the gap and the integration error against the number of elements.

        A mesh that kept an earlier result has hollow marks.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.
        label
            A name for this comparison, so that several can share the axes. Each gets a colour.

        Returns
        -------
        matplotlib.axes.Axes
        """
        ax = drawing.gaps(self.discretized, self.gaps, self.tolerance, label, ax)
        ax.set_title(f"Gap: {self.verdict}" if label is None else "Gap to the structured value")
        return ax

    @property
    def _meshes(self) -> tabular.Meshes:
        return list(zip(self.discretized, self.gaps, strict=True))

    def to_frame(self) -> "DataFrame":
        """The values and gaps as a table. Those of several comparisons can be joined.

        Returns
        -------
        pandas.DataFrame
            A row for the structured model, and one for each mesh. The columns are `switches`,
            `horizon`, `solver`, `model`, `elements`, `objective`, `ratio` (empty if customized),
            `gap`, `integration_error`, `kept_from`, the mesh's other options, and its `seconds`.
        """
        records = tabular.records(self.structured, self._meshes)
        seconds = [None, *(found.seconds for found in self.discretized)]
        for record, spent in zip(records, seconds, strict=True):
            record["seconds"] = spent
        table = frame(records)
        return table.astype(dict.fromkeys(_NUMBERS, float))

    def render(self, format: str) -> str:
        """The comparison as text for a paper or a program. It has no times.

        Parameters
        ----------
        format
            "json" or "csv", with every digit; or "markdown" or "latex", rounded.

        Returns
        -------
        str

        Raises
        ------
        InputError
            If the format is none of these.
        """
        if typesetting.checked_format(format) == "json":
            return storage.to_json(self.to_dict())
        if format == "csv":
            return tabular.csv(self.structured, self._meshes)
        table = tabular.for_a_paper(self.structured, self._meshes)
        notes = [
            *table.notes,
            f"The verdict, at a tolerance of {self.tolerance:g}: {self.verdict}.",
        ]
        comments = typesetting.origin("comparison", [self.structured.package_version])
        typeset = typesetting.markdown if format == "markdown" else typesetting.latex
        return typeset(comments, [table], notes)

    def _blocks(self) -> list[Block]:
        details = []
        optima = {"structured": self.structured.evaluation}
        if self.discretized:
            optima["collocation"] = self.discretized[-1].evaluation
        for name, exact in optima.items():
            if not self.customized:
                details.append((f"{name} binding", ", ".join(exact.binding())))
            details.append((f"{name} final stock", _lowest_stocks(exact.final_stock)))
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
        verdict = ("verdict", f"{self.verdict}: {self.obstacle or _VERDICTS[self.verdict]}")
        return [
            Block([verdict]),
            tabular.for_the_terminal(self.structured, self._meshes),
            Block(details),
        ]

    def to_dict(self) -> storage.JsonObject:
        return {
            **storage.header(self._KIND),
            **problem_dict(self.structured.problem),
            "verdict": self.verdict,
            "customized": self.customized,
            "tolerance": self.tolerance,
            "failure": self.failure,
            "obstacle": self.obstacle,
            "structured": self.structured.ratio,
            "discretized": [
                {**found.to_dict(), "gap": gap}
                for found, gap in zip(self.discretized, self.gaps, strict=True)
            ],
            "switching": self.structured.switching_functions().to_dict(),
            "structured_result": self.structured.to_dict(),
        }

    @classmethod
    def from_dict(cls, data: storage.JsonObject) -> Self:
        meshes = tuple(map(CollocationResult.from_dict, data["discretized"]))
        structured = Result.from_dict(data["structured_result"])
        return cls(structured, meshes, float(data["tolerance"]), data["failure"])

    def __repr__(self) -> str:
        gaps = ", ".join(f"{gap:.1e}" for gap in self.gaps)
        said = f"verdict={self.verdict!r}, gaps=[{gaps}]"
        if self.customized:
            said = f"objective={self.structured.objective!r}, {said}, customized: no guarantee"
        return f"Comparison({self.structured.switches}, {said})"


def figure(comparison: Comparison) -> "Figure":
    """Both optima, the gaps and the switching functions."""
    title = f"Verdict: {comparison.verdict}"
    if comparison.gaps:
        title += f", with a gap of {comparison.gaps[-1]:.0e}"
    title += f"\nStructured and collocation optima for {comparison.structured.switches}"
    if comparison.customized:
        title += ", customized"
    problem = comparison.structured.problem
    window = window_of(problem, comparison._optima().values())
    with panels(2, 2, title) as (drawn, axes):
        comparison.plot_controls(axes[0])
        comparison.plot_stock(axes[1])
        plot_within(problem, comparison.structured.schedule, window, axes[2])
        comparison.plot_gaps(axes[3])
    return drawn


def _lowest_stocks(chances: Sequence[float]) -> str:
    shown = listed(chances[:_STOCKS_SHOWN], ".4f")
    if len(chances) > _STOCKS_SHOWN:
        shown += f"; above {_STOCKS_SHOWN - 1}: {sum(chances[_STOCKS_SHOWN:]):.4f}"
    return shown
