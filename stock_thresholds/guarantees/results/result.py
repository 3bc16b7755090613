"""The result of solving one switching vector with the structured model."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Self

from pyomo_models import (
    Controls,
    Evaluation,
    PaperVariables,
    Schedule,
    evaluate,
    horizon_correction,
    paper_variables,
)

from ... import storage
from ...digits import rounded
from ...display import Block, frame, with_commas
from ..multistart.customized import CUSTOMIZED
from . import proved, wording
from .method import Search, Structure, search_text, word_text
from .solved import Solved
from .switching import SwitchingFunctions, switching_functions

if TYPE_CHECKING:
    from pandas import DataFrame

_SLIVER = 1e-7  # a shorter segment is not printed


@dataclass(frozen=True, kw_only=True)
class Result(Solved):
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

    _KIND = "result"
    _MODEL = "structured"

    schedule: Schedule
    objective: float | None = None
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
    def _own_bounds(self) -> tuple[proved.Bound, ...]:
        """What the user has proved, besides what ships."""
        return ()

    @property
    def _bounds(self) -> proved.Bounds:
        if math.isfinite(self.problem.horizon) or self.customized:  # no certificate is about these
            return proved.Bounds()
        return proved.bounds_of(self.switches, self._own_bounds)

    @property
    def certified(self) -> float | None:
        """The proved lower bound for these switches, where a certificate ships."""
        return self._bounds.certified

    @property
    def at_least(self) -> float | None:
        """The best proved guarantee that ships for this K and at most m thresholds.

        It is reached with `at_least_switches`, which need not be these switches. So it bounds
        the seller's ratio, and not `guarantee`.
        """
        return self._bounds.at_least

    @property
    def at_least_switches(self) -> tuple[int, ...] | None:
        """The switches for which `at_least` is proved."""
        return self._bounds.at_least_switches

    @property
    def at_least_fixed(self) -> float | None:
        """The best proved lower bound on the ratio with the best switches fixed in advance.

        It counts the ladders too, so it need not bound `guarantee`, or the oblivious ratio.
        """
        return self._bounds.at_least_fixed

    @property
    def at_least_free(self) -> float | None:
        """The same, for switches that are chosen for each instance."""
        return self._bounds.at_least_free

    @property
    def at_most(self) -> float | None:
        """The proved ceiling with switches chosen for each instance, where a certificate ships."""
        return self._bounds.at_most

    @property
    def at_most_fixed(self) -> float | None:
        """The proved ceiling with the best switches fixed in advance, where a certificate ships."""
        return self._bounds.at_most_fixed

    @property
    def evaluation(self) -> Evaluation:
        """Each ratio, S, the A_i and the final stock distribution."""
        return evaluate(self.problem, self.schedule)

    @property
    def _adversary(self) -> Controls:
        return Controls.of(self.schedule, self.thresholds)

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
            return f"This result is no guarantee: {wording.too_short(self.units)}."
        if self.certified is not None:
            return wording.promise(self.problem, self.certified, is_proved=True)
        return wording.promise(self.problem, self.guarantee, is_proved=False)

    def _claims(self) -> Block:
        """What is computed stands apart from what is proved."""
        meaning = "the stocks at which a threshold takes over"
        lines = [("switches", f"{with_commas(self.switches)} ({meaning})")]
        if self.customized:
            lines.append(("customized objective", f"{rounded(self.objective)} (the best found)"))
        else:
            lines += wording.computed_lines(self.problem, self.ratio, self.guarantee)
        lines += wording.proved_lines(self._bounds, self.ratio)
        if self.search:
            lines.append(("search over switches", search_text(self.search)))
        return Block(lines)

    def _method(self) -> Block:
        schedule = self.schedule.simplified(_SLIVER)
        variables = paper_variables(schedule, self.thresholds)
        lines = [
            *wording.adversary_lines(self.evaluation, self.customized),
            wording.order_line(schedule),
            ("the paper's variables", wording.variables_text(variables)),
            ("schedules searched", word_text(self.structure)),
        ]
        if not self.customized:
            gain = f"{self.structure.gain:.1e} from inserting any level at any time"
            lines.append(("first-order gain", gain))
        return Block([*lines, *wording.solver_lines(self.solver, self.solver_version, self.starts)])

    def _blocks(self) -> list[Block]:
        return [Block([], [self._lead()]), self._claims(), self._method()]

    def to_dict(self) -> storage.JsonObject:
        bounds = self._bounds
        return {
            **super().to_dict(),
            "objective": self.objective,
            "correction": self.correction,
            "guarantee": self.guarantee,
            **bounds._asdict(),
            "at_least_switches": bounds.at_least_switches and list(bounds.at_least_switches),
            "schedule": [segment._asdict() for segment in self.schedule],
            "islands": self.paper_variables.islands,
            "structure": asdict(self.structure),
            "search": asdict(self.search) if self.search else None,
        }

    @classmethod
    def from_dict(cls, data: storage.JsonObject) -> Self:
        return cls._rebuilt(
            data,
            schedule=Schedule((part["level"], part["length"]) for part in data["schedule"]),
            objective=data.get("objective"),
            structure=Structure(**{**data["structure"], "word": tuple(data["structure"]["word"])}),
            search=Search(**data["search"]) if data["search"] else None,
        )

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
