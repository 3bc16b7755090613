"""The result of solving one switching vector with the structured model."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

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

from .. import storage
from ..digits import rounded
from ..display import Block, Shown, counted, frame, listed, with_commas
from ..figures import panels
from . import proved
from .customized import CUSTOMIZED
from .drawing import controls
from .stored_keys import (
    check_stored_ratio,
    evaluation_dict,
    origin_dict,
    problem_dict,
    solver_text,
    stored_origin,
    stored_problem,
    stored_starts,
)
from .switching import SwitchingFunctions, plot_within, switching_functions
from .time_axis import window_of
from .wording import adversary_lines, promise, too_short

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from solvers import StartReport

# On a certificate, "covering" says that a bound is proved for all adversaries. Here it does not.
_WORDS = {
    "covering": "a word that holds the paper's shape",
    "short": "a short word",
    "custom": "a custom word",
}


@dataclass(frozen=True)
class Structure:
    """The word that was solved, and what the switching functions found.

    Attributes
    ----------
    kind
        "covering" holds every schedule of the paper's structure, which is no proof of the ratio.
        "short" was grown until no level helps, and "custom" is the user's word or model.
    word
        Its levels.
    insertions
        How many levels were added to a short word.
    gain
        The rate at which inserting a level could still lower Theta.
    """

    kind: str
    word: tuple[str, ...]
    insertions: int
    gain: float


@dataclass(frozen=True)
class Search:
    """How far the search over switching vectors went.

    Attributes
    ----------
    exhaustive
        Whether every vector was examined. If not, another may have a better guarantee.
    vectors, examined, solved
        How many there are, how many got a bound, and how many were solved in full.
    """

    exhaustive: bool
    vectors: int
    examined: int
    solved: int


@dataclass(frozen=True)
class Result(storage.Stored, Shown):
    """A computed value of PoisOPTRe_K(s, M). It can only be too high.

    Attributes
    ----------
    problem
        The switches s and the horizon M.
    ratio
        The exact Theta of the best schedule found. With a finite M, only `guarantee` is one.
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
    def _own_floors(self) -> tuple[proved.Floor, ...]:
        """What the user has proved, besides what ships."""
        return ()

    @property
    def _floor(self) -> proved.Floor | None:
        if not self._is_plain:
            return None
        return proved.at_least(self.units, self.thresholds, self._own_floors)

    @property
    def certified(self) -> float | None:
        """The proved lower bound for these switches, where a certificate ships."""
        floor = proved.certified(self.switches, self._own_floors) if self._is_plain else None
        return floor.lower if floor else None

    @property
    def at_least(self) -> float | None:
        """The best proved guarantee that ships for this K and at most m thresholds.

        It is reached with `at_least_switches`, which need not be these switches. So it bounds
        the seller's ratio, and not `guarantee`.
        """
        return self._floor.lower if self._floor else None

    @property
    def at_least_switches(self) -> tuple[int, ...] | None:
        """The switches for which `at_least` is proved."""
        return self._floor.switches if self._floor else None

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

    def _lead(self) -> str:
        if self.guarantee is None:
            reason = CUSTOMIZED if self.customized else "a custom word may miss the optimum"
            return f"This result is no guarantee: {reason}."
        if self.guarantee <= 0:
            return f"This result is no guarantee: {too_short(self.units)}."
        if self.certified is not None:
            return promise(self.problem, self.certified, is_proved=True)
        return promise(self.problem, self.guarantee, is_proved=False)

    def _claims(self) -> list[tuple[str, str]]:
        found = f"{rounded(self.ratio)} (the worst case found: can be too high)"
        if self.guarantee is not None and math.isinf(self.problem.horizon):
            return [("computed guarantee", found)]
        lines = [("computed ratio", found)]
        if self.objective is not None:
            lines.append(("customized objective", rounded(self.objective)))
        if self.guarantee is not None:
            lines.append(("correction for M", rounded(self.correction, up=True)))
            if self.guarantee > 0:
                claim = f"{rounded(self.guarantee)} (ratio less correction)"
                lines.append(("computed guarantee", claim))
        return lines

    def _proved_claims(self) -> list[tuple[str, str]]:
        lines = []
        if self.certified is not None:
            bound = rounded(self.certified)
            lines.append(("certified guarantee", f"{bound} (proved for these switches)"))
        elif self._floor:
            lower, switches = self._floor
            aim = "to do better" if lower > self.ratio else "for a proof"
            other = f"use the switches {with_commas(switches)} instead"
            lines.append(("advice", f"{aim}, {other}: they are proved to reach {rounded(lower)}"))
        if self.at_most_fixed is not None:
            bound = rounded(self.at_most_fixed, up=True)
            lines.append(("at most, fixed", f"{bound} (proved, for any switches fixed in advance)"))
        if self.at_most is not None:
            bound = rounded(self.at_most, up=True)
            lines.append(("at most, free", f"{bound} (proved, for switches chosen per instance)"))
        return lines

    def _blocks(self) -> list[Block]:
        starts = self.starts
        structure = self.structure
        search = self.search
        switches = f"{with_commas(self.switches)} (the stocks at which a threshold takes over)"
        claims = [("switches", switches), *self._claims(), *self._proved_claims()]
        if search:
            reach = "exhaustive" if search.exhaustive else "local (another vector may do better)"
            examined = f"{search.examined} of {search.vectors} vectors"
            claims.append(("search over switches", f"{reach}, {examined}"))
        schedule = self.schedule.simplified(1e-7)
        segments = (f"{length:.5f} at level {level}" for level, length in schedule)
        word = f"{_WORDS[structure.kind]}, of {counted(len(structure.word), 'level')}"
        if structure.insertions:
            word += f", with {structure.insertions} added"
        endings = f"{starts.converged} converged, and {starts.reached_best} reached this value"
        method = [
            *adversary_lines(self.evaluation),
            ("in the order of arrival", ", ".join(segments)),
            ("schedules searched", word),
            ("first-order gain", f"{structure.gain:.1e} from inserting any level at any time"),
            ("solver", solver_text(self.solver, self.solver_version)),
            ("starting points", f"{starts.total} were tried, {endings}"),
            ("other local minima", listed(starts.other_values, ".7f")),
        ]
        return [Block([], [self._lead()]), Block(claims), Block(method)]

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
            "at_least_switches": list(self._floor.switches) if self._floor else None,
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
        caveat = ", customized: no guarantee" if self.customized else ""
        return (
            f"{type(self).__name__}(switches={self.switches}, computed ratio={self.ratio!r}, "
            f"solver={self.solver!r}, {self.starts.reached_best} of {self.starts.total} starts"
            f"{caveat})"
        )


def figure(result: Result) -> "Figure":
    """The worst adversary's controls, and its switching functions."""
    window = window_of(result.problem, [Controls.of(result.schedule, result.thresholds)])
    with panels(1, 2, f"Worst case for switches {result.switches}") as (drawn, axes):
        result.plot(axes[0])
        plot_within(result.problem, result.schedule, window, axes[1])
    return drawn
