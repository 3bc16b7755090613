"""The ceiling of m thresholds: an upper bound on what any rule with that many can promise."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from pyomo_models.problem import all_vectors, check_size, whole_number

from .. import storage
from ..digits import rounded
from ..display import Block, Shown
from ..errors import InputError
from ..forecasts.forecast import Forecast
from ..guarantees.result import solver_text
from ..parallel import Progress
from . import column_generation as columns
from . import drawing
from .shooting import RARE
from .streams import Releases, Stream, best_rules, prophet_value

MAX_UNITS = 100
MAX_BANDS = 4000  # over all vectors; K = 50 with m = 3 has 3528; the time grows with it

_SLICE = 0.05  # in units of sqrt(K); a coin within a slice then costs a rule under 1e-4
_RISE = 1e-8  # from slice to slice; all together add under 1e-5 to a rule's share


def check_request(units: int, thresholds: int) -> tuple[int, int]:
    """Refuse what is too large, and return K and m."""
    units = whole_number(
        "For the ceiling of m thresholds, the number of units K", units, 1, MAX_UNITS
    )
    check_size(units, thresholds)
    if thresholds * (count := math.comb(units - 1, thresholds - 1)) > MAX_BANDS:
        raise InputError(
            f"K = {units} and m = {thresholds} have {count:,} switching vectors, and m times that "
            f"may be at most {MAX_BANDS:,}. Lower m, or leave it out to bound all policies."
        )
    return units, int(thresholds)


@dataclass(frozen=True)
class ThresholdCeiling(storage.Stored, Shown):
    """`ratio` is the share of the prophet that the best rule earns on one instance, the `stream`.

    So no rule with m thresholds promises more. On no rising stream is that share lower by more than
    about `gap`. Whether some rule promises as much is not known.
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
        """The stream in slices whose values rise slightly, so that a threshold picks a moment."""
        ends, spread = np.cumsum(self.stream.masses), math.sqrt(self.units)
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

    def plot(self, ax: Any = None) -> Any:
        """Draw the stream and its best rule on Matplotlib axes, and return the axes."""
        return drawing.stream(self, ax)

    def _blocks(self) -> list[Block]:
        rules = f"{self.thresholds} threshold{'s' * (self.thresholds > 1)}"
        lines = [
            ("units", str(self.units)),
            ("thresholds", str(self.thresholds)),
            ("computed ceiling", f"{rounded(self.ratio, up=True)} (the best rule on one instance)"),
            (
                "meaning",
                f"no rule with {rules} promises more; it is not known that one promises this",
            ),
            ("solver", solver_text(self)),
        ]
        unfinished = (
            f"The search stopped early. The bound holds, but may be {self.gap:.1e} too high."
        )
        return [Block(lines, [unfinished] * (self.gap > columns.GAP))]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            **storage.header("threshold-ceiling"),
            "status": "computed",
            **vars(self),
            "stream": self.stream._asdict(),
            "rule": {"switches": self.rule.switches, "releases": self.rule.times},
        }

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read what `save` or `ceiling -m --output` wrote. The best rule is found once more."""
        with storage.opened(path, "threshold-ceiling") as data:
            units, thresholds = check_request(data["units"], data["thresholds"])
            rare, values, masses = (data["stream"][name] for name in Stream._fields)
            stream = Stream(float(rare), tuple(map(float, values)), tuple(map(float, masses)))
            if not all(0 < x < 1e9 for x in (*values, *masses, *-np.diff(values))):
                raise ValueError("the stream's values do not rise")
            rule = best_rules(stream, list(all_vectors(units, thresholds)))[0]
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


def threshold_ceiling(
    units: int, thresholds: int, solver: Any, progress: Progress | None
) -> ThresholdCeiling:
    """Find the worst rising stream, and value its best rule."""
    units, thresholds = check_request(units, thresholds)
    linear = columns.lp_solver(solver)
    stream, rule, cover = columns.worst_stream(units, thresholds, linear.solve, progress)
    ratio = rule.value / prophet_value(stream, units)
    gap = max(ratio - cover, 0.0)
    return ThresholdCeiling(
        units, thresholds, ratio, gap, linear.name, stream, rule, solver_version=linear.version
    )
