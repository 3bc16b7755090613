"""The ceiling of m thresholds whose switches are fixed in advance: one instance for each vector."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

from pyomo_models.problem import Vector

from .. import storage
from ..digits import rounded
from ..display import Block, Shown, counted, solver_text, with_commas
from ..errors import InputError
from ..forecasts.forecast import Forecast
from ..guarantees.lookup import quick_guarantee
from ..guarantees.multistart.solver_options import Solver
from ..parallel import Progress
from ..version import __version__
from .of_thresholds import (
    MAX_FALLING_UNITS,
    ROUNDING,
    ThresholdCeiling,
    checked_vectors,
    provable_bound,
    threshold_ceiling,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_FIXED_VECTORS = 200  # each gets a search of its own, of some seconds


@dataclass(frozen=True, kw_only=True)
class FixedCeiling(storage.Loadable, Shown):
    """A bound on what m thresholds can promise, with any switches that are fixed in advance.

    Attributes
    ----------
    units, thresholds
        K and m.
    ratio
        The highest ratio in `vectors`, raised by the room that a proof needs, at most 1.1e-7. It is
        the `upper` of the certificate, and is computed until that has been made.
    guarantee
        The computed PoisOPTRe of the best switches, which bounds the same ratio from below.
    vectors
        The ceiling of each switching vector, on an instance of its own.
    benchmark
        Always "prophet".
    package_version
        The version of this package that computed it.
    """

    _KIND = "fixed-ceiling"

    units: int
    thresholds: int
    ratio: float
    guarantee: float
    vectors: tuple[ThresholdCeiling, ...] = field(repr=False)
    benchmark: str = "prophet"
    package_version: str = __version__

    @property
    def highest(self) -> ThresholdCeiling:
        """The ceiling of the vector that sets the bound. That vector need not be the best one."""
        return max(self.vectors, key=provable_bound)

    def instance(self) -> Forecast:
        """The instance of the vector that sets the bound.

        Returns
        -------
        Forecast
            Other switches can earn more on it.
        """
        return self.highest.instance()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the instance of the vector that sets the bound.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return self.highest.plot(ax)

    def _blocks(self) -> list[Block]:
        highest = self.highest
        rules = counted(self.thresholds, "threshold")
        meaning = f"no rule with {rules} and fixed switches promises more"
        if any(found.falling for found in self.vectors):
            meaning += ", unless the search missed a rule"
        source = f"one instance for each of {counted(len(self.vectors), 'switching vector')}"
        lines = [
            ("units", str(self.units)),
            ("thresholds", str(self.thresholds)),
            ("switches", "any, fixed in advance"),
            ("computed ceiling", f"{rounded(self.ratio, up=True)} ({source})"),
            ("meaning", meaning),
            ("set by", f"the switches {with_commas(highest.switches or ())}"),
            ("computed guarantee", f"{rounded(self.guarantee)} (some such rule promises this)"),
            ("between them", f"{max(self.ratio - self.guarantee, 0):.1e}"),
            ("solver", solver_text(highest.solver, highest.solver_version)),
        ]
        notes = []
        if not _falling_can_be_proved(self.units, self.thresholds):
            notes.append(
                "Only rising streams were tried, since falling blocks are proved only for m <= 2 "
                f"and K <= {MAX_FALLING_UNITS}. They can give a lower ceiling."
            )
        return [Block(lines, notes)]

    def to_dict(self) -> storage.JsonObject:
        return {
            **storage.header(self._KIND),
            "status": "computed",
            **vars(self),
            "vectors": [found.to_dict() for found in self.vectors],
        }

    @classmethod
    def from_dict(cls, data: storage.JsonObject) -> Self:
        wanted = fixed_vectors(data["units"], data["thresholds"])
        if [tuple(entry["switches"]) for entry in data["vectors"]] != wanted:
            raise ValueError("it does not have each switching vector once")
        vectors = tuple(map(ThresholdCeiling.from_dict, data["vectors"]))
        if data["ratio"] != max(map(provable_bound, vectors)):
            raise ValueError("the ratio is not that of the vectors")
        if not 0 < data["guarantee"] <= data["ratio"] + ROUNDING:
            raise ValueError("the guarantee is above the ceiling")
        names = "units", "thresholds", "ratio", "guarantee", "package_version"
        return cls(vectors=vectors, **{name: data[name] for name in names})


def fixed_vectors(units: int, thresholds: int) -> list[Vector]:
    """All switching vectors of K and m. Refuse too many."""
    vectors = checked_vectors(units, thresholds, None, falling=False)
    if len(vectors) > MAX_FIXED_VECTORS:
        raise InputError(
            f"K = {units} and m = {thresholds} have {len(vectors):,} switching vectors, and "
            f"--fixed takes at most {MAX_FIXED_VECTORS}. Lower K or m, or use --switches for one."
        )
    return vectors


def _falling_can_be_proved(units: int, thresholds: int) -> bool:
    return thresholds <= 2 and units <= MAX_FALLING_UNITS


def fixed_ceiling(
    units: int, thresholds: int, solver: Solver, progress: Progress | None
) -> FixedCeiling:
    """Hold each vector down by a rising stream, or by falling blocks where that is not enough.

    A vector that a rising stream holds under the best guarantee cannot set the bound.
    """
    vectors = fixed_vectors(units, thresholds)
    units, thresholds = int(units), int(thresholds)
    _, guarantee = quick_guarantee(units, thresholds, None)
    ceilings = []
    for vector in vectors:
        found = threshold_ceiling([vector], fixed=True, falling=False, solver=solver)
        if found.ratio > guarantee and _falling_can_be_proved(units, thresholds):
            found = threshold_ceiling([vector], fixed=True, falling=True, solver=solver)
        ceilings.append(found)
        if progress:
            progress(len(ceilings), len(vectors))
    ratio = max(map(provable_bound, ceilings))
    return FixedCeiling(
        units=units,
        thresholds=thresholds,
        ratio=ratio,
        guarantee=guarantee,
        vectors=tuple(ceilings),
    )
