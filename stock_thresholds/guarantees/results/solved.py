"""What the results of both formulations share: an adversary, its value, and how it was found."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, ClassVar, Self

from numpy.typing import ArrayLike

from pyomo_models import Controls, Evaluation, InputError, Problem
from pyomo_models.arrays import Array
from pyomo_models.controls import stock_distribution

from ... import storage
from ...display import Shown
from ..multistart.customized import CUSTOMIZED
from . import drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from solvers import StartReport

_ROUNDING = 1e-9  # by which another machine's value of a stored adversary may differ


def problem_dict(problem: Problem) -> storage.JsonObject:
    """A problem's JSON keys. JSON has no infinity, so an infinite horizon is null."""
    return {
        "units": problem.units,
        "thresholds": problem.thresholds,
        "switches": list(problem.switches),
        "horizon": problem.horizon if math.isfinite(problem.horizon) else None,
    }


def stored_problem(data: storage.JsonObject) -> Problem:
    """The problem of those keys."""
    return Problem(data["switches"], data["horizon"] or math.inf)


@dataclass(frozen=True, kw_only=True)
class Solved(storage.Loadable, Shown):
    """The best adversary that one of the models found. Each subclass explains these fields."""

    _MODEL: ClassVar[str]

    problem: Problem
    ratio: float
    customized: bool
    solver: str
    solver_version: str | None
    seed: int
    starts: "StartReport"
    package_version: str | None

    @property
    def _adversary(self) -> Controls:
        raise NotImplementedError

    @property
    def evaluation(self) -> Evaluation:
        """Each ratio, S, the A_i and the final stock distribution, all exact."""
        raise NotImplementedError

    @property
    def switches(self) -> tuple[int, ...]:
        """The switching vector; the winner, if there was a search."""
        return self.problem.switches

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
        return stock_distribution(self.problem, self._adversary, times)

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
        return drawing.controls(self.problem, {self._MODEL: self._adversary}, ax)

    def to_dict(self) -> storage.JsonObject:
        evaluation = self.evaluation
        note = {"note": f"No guarantee: {CUSTOMIZED}."} if self.customized else {}
        return {
            **storage.header(self._KIND),
            **problem_dict(self.problem),
            "model": self._MODEL,
            "status": "computed",
            "ratio": self.ratio,
            "customized": self.customized,
            **note,
            "solver": self.solver,
            "solver_version": self.solver_version,
            "package_version": self.package_version,
            "seed": self.seed,
            "starts": asdict(self.starts),
            "ratios": evaluation.ratios,
            "binding": list(evaluation.binding()),
            "total": evaluation.total,
            "masses": list(evaluation.masses),
            "final_stock": list(evaluation.final_stock),
        }

    @classmethod
    def _rebuilt(cls, data: storage.JsonObject, **own_fields: object) -> Self:
        """The earliest files lack the versions, and were never customized."""
        from solvers import StartReport

        starts = {**data["starts"], "other_values": tuple(data["starts"]["other_values"])}
        found = cls(
            problem=stored_problem(data),
            ratio=data["ratio"],
            customized=bool(data.get("customized")),
            solver=data["solver"],
            solver_version=data.get("solver_version"),
            seed=data["seed"],
            starts=StartReport(**starts),
            package_version=data.get("package_version"),
            **own_fields,
        )
        if not abs(found.ratio - found.evaluation.theta) < _ROUNDING:
            raise InputError(
                f"The stored ratio of {found.switches} is not the value of its adversary. "
                "The file was edited or damaged: compute it again."
            )
        return found
