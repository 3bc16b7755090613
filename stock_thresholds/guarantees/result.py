"""The result of solving one switching vector with the structured model."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

from numpy.typing import ArrayLike

from pyomo_models import (
    Controls,
    Evaluation,
    PaperVariables,
    Problem,
    Schedule,
    evaluate,
    horizon_correction,
    paper_variables,
)
from pyomo_models.arrays import Array
from pyomo_models.controls import stock_distribution

from .. import storage
from ..display import Block, Shown, frame
from . import proved, report
from .drawing import controls
from .method import Search, Structure
from .stored_keys import (
    check_stored_ratio,
    evaluation_dict,
    origin_dict,
    problem_dict,
    stored_origin,
    stored_problem,
    stored_starts,
)
from .switching import SwitchingFunctions, switching_functions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

    from solvers import StartReport


@dataclass(frozen=True)
class Result(storage.Stored, Shown):
    """A computed value of PoisOPTRe_K(s, M). It can only be too high.

    Attributes
    ----------
    problem
        The switches s and the horizon M.
    ratio
        The exact Theta of the best schedule found. With a finite M, only `guarantee` is one.
        For a customized model it belongs to the unchanged problem; read `objective`.
    schedule
        That schedule: the worst case. For a customized model it has a segment for each length.
    solver, solver_version
        What ran.
    seed
        The seed of the starts.
    starts
        How many of them converged, and how many reached the best value.
    structure
        The word that was solved.
    search
        How the switches were found; None if they were given.
    customized
        Whether the user changed the model. The ratio is then no guarantee.
    objective
        The value of a customized model's objective; otherwise None.
    package_version
        The version of this package that computed it; None if that was before 1.0.0.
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
    package_version: str | None = None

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
        """The ratio less the correction, or None for a custom word or model.

        For a small M it is negative, and so promises nothing.
        """
        return None if self.structure.kind == "custom" else self.ratio - self.correction

    @property
    def _is_plain(self) -> bool:
        """Whether this is the problem that the shipped certificates are about."""
        return math.isinf(self.problem.horizon) and not self.customized

    @property
    def _own_bounds(self) -> tuple[proved.Bound, ...]:
        """What the user has proved, besides what ships."""
        return ()

    @property
    def _bound(self) -> proved.LowerBound | None:
        if not self._is_plain:
            return None
        return proved.at_least(self.units, self.thresholds, self._own_bounds)

    @property
    def certified(self) -> float | None:
        """The proved lower bound for these switches, where a certificate ships."""
        bound = proved.certified(self.switches, self._own_bounds) if self._is_plain else None
        return bound.lower if bound else None

    @property
    def at_least(self) -> float | None:
        """The best proved guarantee that ships for this K and at most m thresholds.

        It is reached with `at_least_switches`, which need not be these switches. So it bounds
        the seller's ratio, and not `guarantee`.
        """
        return self._bound.lower if self._bound else None

    @property
    def at_least_switches(self) -> tuple[int, ...] | None:
        """The switches for which `at_least` is proved."""
        return self._bound.switches if self._bound else None

    def _best_lower(self, is_fixed: bool) -> float | None:
        if not self._is_plain:
            return None
        return proved.best_lower(self.units, self.thresholds, self._own_bounds, is_fixed)

    @property
    def at_least_fixed(self) -> float | None:
        """The best proved lower bound on the ratio with the best switches fixed in advance.

        It counts the ladders too, so it need not bound `guarantee`, or the oblivious ratio.
        """
        return self._best_lower(is_fixed=True)

    @property
    def at_least_free(self) -> float | None:
        """The same, for switches that are chosen for each instance."""
        return self._best_lower(is_fixed=False)

    @property
    def at_most(self) -> float | None:
        """The proved ceiling with switches chosen for each instance, where a certificate ships."""
        return proved.at_most(self.units, self.thresholds) if self._is_plain else None

    @property
    def at_most_fixed(self) -> float | None:
        """The proved ceiling with the best switches fixed in advance, where a certificate ships."""
        return proved.at_most_fixed(self.units, self.thresholds) if self._is_plain else None

    @property
    def evaluation(self) -> Evaluation:
        """Each ratio, S, the A_i and the final stock distribution."""
        return evaluate(self.problem, self.schedule)

    @property
    def paper_variables(self) -> PaperVariables:
        """The optimum as S, islands and masses."""
        return paper_variables(self.schedule, self.thresholds)

    def stock_distribution(self, times: ArrayLike) -> Array:
        """The distribution of the stock over time, under this adversary.

        Parameters
        ----------
        times
            In expected customers above the first threshold, from 0. Past S, the stock is final.

        Returns
        -------
        numpy.ndarray
            A row for each time, with Pr[stock = k] for k = 0..K. It is exact.
        """
        worst = Controls.of(self.schedule, self.thresholds)
        return stock_distribution(self.problem, worst, times)

    def switching_functions(self) -> SwitchingFunctions:
        """Test this schedule, to first order, against every level at every time.

        Returns
        -------
        SwitchingFunctions
        """
        return switching_functions(self.problem, self.schedule)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the worst case as controls over time.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        worst = Controls.of(self.schedule, self.thresholds)
        return controls(self.problem, {"structured": worst}, ax)

    def to_frame(self) -> "DataFrame":
        """The schedule as a table.

        Returns
        -------
        pandas.DataFrame
            The level and the length of each segment.
        """
        return frame(segment._asdict() for segment in self.schedule)

    def _blocks(self) -> list[Block]:
        return report.blocks(self, self._bound)

    def to_dict(self) -> storage.JsonObject:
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
            "certified": self.certified,
            "at_least": self.at_least,
            "at_least_switches": list(self._bound.switches) if self._bound else None,
            "at_least_fixed": self.at_least_fixed,
            "at_least_free": self.at_least_free,
            "at_most": self.at_most,
            "at_most_fixed": self.at_most_fixed,
            **origin_dict(self),
            "schedule": [segment._asdict() for segment in self.schedule],
            "islands": self.paper_variables.islands,
            **evaluation,
            "structure": asdict(self.structure),
            "search": asdict(self.search) if self.search else None,
        }

    @classmethod
    def from_dict(cls, data: storage.JsonObject) -> Self:
        """Rebuild a result.

        Parameters
        ----------
        data
            What `to_dict` gave.

        Returns
        -------
        Result

        Raises
        ------
        InputError
            If the ratio is not the value of the adversary that is stored with it.
        """
        problem = stored_problem(data)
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
            starts=stored_starts(data),
            **stored_origin(data),
        )

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read a stored result.

        Parameters
        ----------
        path
            What `save` or ``solve --output FILE.json`` wrote.

        Returns
        -------
        Result

        Raises
        ------
        InputError
            If the file is missing, damaged or of another kind, or its figures do not hold.
        """
        with storage.opened(path, "result") as data:
            return cls.from_dict(data)

    def __repr__(self) -> str:
        value = f"computed ratio={self.ratio!r}"
        if self.customized:
            value = f"objective={self.objective!r}"
        caveat = ", customized: no guarantee" if self.customized else ""
        return (
            f"{type(self).__name__}(switches={self.switches}, {value}, "
            f"solver={self.solver!r}, {self.starts.reached_best} of {self.starts.total} starts"
            f"{caveat})"
        )
