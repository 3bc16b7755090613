"""The ceiling of m thresholds: an upper bound on what any rule with that many can promise."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from pyomo_models.problem import all_vectors, check_size, whole_number

from .. import storage
from ..digits import rounded
from ..display import Block, Shown, counted
from ..errors import InputError
from ..figures import panels
from ..forecasts.forecast import Forecast
from ..guarantees.settings import Solver
from ..guarantees.stored_keys import solver_text
from ..parallel import Progress
from . import column_generation, drawing
from .shooting import RARE
from .streams import Releases, Stream, best_releases_of_each, prophet_value

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_STREAM_UNITS = 100
MAX_BANDS = 4000  # over all vectors; K = 50 with m = 3 has 3528; the time grows with it

_SLICE = 0.05  # in units of sqrt(K); a coin within a slice then costs a rule under 1e-4
_RISE = 1e-8  # from slice to slice; all together add under 1e-5 to a rule's share


def check_request(units: int, thresholds: int) -> tuple[int, int]:
    """Refuse what is too large, and return K and m."""
    units = whole_number(
        "For the ceiling of m thresholds, the number of units K", units, 1, MAX_STREAM_UNITS
    )
    check_size(units, thresholds)
    count = math.comb(units - 1, thresholds - 1)
    if thresholds * count > MAX_BANDS:
        raise InputError(
            f"K = {units} and m = {thresholds} have {count:,} switching vectors, and m times that "
            f"may be at most {MAX_BANDS:,}. Lower m, or leave it out to bound all policies."
        )
    return units, int(thresholds)


@dataclass(frozen=True)
class ThresholdCeiling(storage.Stored, Shown):
    """A bound on what any rule with m thresholds can promise. No rule need reach it.

    Attributes
    ----------
    units, thresholds
        K and m.
    ratio
        The share of the prophet that the best rule, over all switches, earns on one instance.
    gap
        On no rising stream is that share lower by more than about this.
    solver, solver_version
        What solved the LPs.
    stream
        The instance.
    rule
        Its best rule.
    benchmark
        Always "prophet".
    """

    units: int
    thresholds: int
    ratio: float
    gap: float
    solver: str
    stream: Stream = field(repr=False)
    rule: Releases = field(repr=False)
    benchmark: str = "prophet"
    solver_version: str | None = None

    def instance(self) -> Forecast:
        """The stream as a forecast.

        Returns
        -------
        Forecast
            Its blocks are cut into slices whose values rise slightly: a threshold picks a moment.
        """
        ends = np.cumsum(self.stream.masses)
        spread = math.sqrt(self.units)
        # A release earlier than this finds the prophet's units all but certainly taken.
        cuts = np.arange(0, min(self.units + 4 * spread + 4, ends[-1]), _SLICE * spread)
        edges = np.unique(np.append(cuts, ends).round(9))
        blocks = np.searchsorted(ends, (edges[1:] + edges[:-1]) / 2)
        values = np.array(self.stream.values)[blocks] * (1 - _RISE * np.arange(len(blocks)))
        names = ["flood", *(f"slice {n}" for n in range(1, len(blocks))), "rare"]
        return Forecast(
            np.append(values[::-1], values[0] + self.stream.rare / RARE),
            np.diag(np.append(np.diff(edges)[::-1], RARE)),
            names,
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the stream, and when its best rule opens each band.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return drawing.stream(self.stream, self.rule, self.ratio, ax)

    def _blocks(self) -> list[Block]:
        rules = counted(self.thresholds, "threshold")
        lines = [
            ("units", str(self.units)),
            ("thresholds", str(self.thresholds)),
            ("computed ceiling", f"{rounded(self.ratio, up=True)} (the best rule on one instance)"),
            (
                "meaning",
                f"no rule with {rules} promises more; it is not known that one promises this",
            ),
            ("solver", solver_text(self.solver, self.solver_version)),
        ]
        notes = []
        if self.gap > column_generation.GAP:
            notes.append(
                f"The search stopped early. The bound holds, but may be {self.gap:.1e} too high."
            )
        return [Block(lines, notes)]

    def to_dict(self) -> storage.JsonObject:
        return {
            **storage.header("threshold-ceiling"),
            "status": "computed",
            **vars(self),
            "stream": self.stream._asdict(),
            "rule": {"switches": self.rule.switches, "releases": self.rule.times},
        }

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read a stored ceiling. Its best rule is found again.

        Parameters
        ----------
        path
            What `save` or ``ceiling -m --output`` wrote.

        Returns
        -------
        ThresholdCeiling

        Raises
        ------
        InputError
            If the file is missing, damaged or of another kind, or its figures do not hold.
        """
        with storage.opened(path, "threshold-ceiling") as data:
            units, thresholds = check_request(data["units"], data["thresholds"])
            rare, values, masses = (data["stream"][name] for name in Stream._fields)
            stream = Stream(float(rare), tuple(map(float, values)), tuple(map(float, masses)))
            if not all(0 < x < 1e9 for x in (*values, *masses, *-np.diff(values))):
                raise ValueError("the stream's values do not rise")
            rule = best_releases_of_each(stream, list(all_vectors(units, thresholds)))[0]
            if not abs(rule.value / prophet_value(stream, units) - data["ratio"]) < 1e-10:
                raise ValueError("the ratio is not that of the stream")
            return cls(
                units,
                thresholds,
                data["ratio"],
                float(data["gap"]),
                data["solver"],
                stream,
                rule,
                solver_version=data.get("solver_version"),
            )


def figure(found: ThresholdCeiling) -> "Figure":
    """The worst stream, and its best rule."""
    drawn, axes = panels(1, 1)
    found.plot(axes[0])
    return drawn


def threshold_ceiling(
    units: int, thresholds: int, solver: Solver, progress: Progress | None
) -> ThresholdCeiling:
    """Find the worst rising stream, and value its best rule."""
    units, thresholds = check_request(units, thresholds)
    linear = column_generation.lp_solver(solver)
    stream, rule, cover = column_generation.worst_stream(units, thresholds, linear.solve, progress)
    ratio = rule.value / prophet_value(stream, units)
    gap = max(ratio - cover, 0.0)
    return ThresholdCeiling(
        units, thresholds, ratio, gap, linear.name, stream, rule, solver_version=linear.version
    )
