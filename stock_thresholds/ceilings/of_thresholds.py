"""Ceilings of rules: of m thresholds with any switches, or with switches fixed in advance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from pyomo_models.problem import Problem, Vector, all_vectors, check_size, whole_number

from .. import storage
from ..defaults import MAX_BANDS
from ..digits import rounded
from ..display import Block, Shown, counted, solver_text, with_commas
from ..errors import InputError, SolveError
from ..figures import panels
from ..forecasts.forecast import Forecast
from ..guarantees.lookup import quick_guarantee
from ..guarantees.multistart.solver_options import Solver
from ..parallel import Progress, no_progress
from ..version import __version__
from . import column_generation, drawing
from .falling_search import best_rules, worst_falling_stream
from .slices import sliced
from .streams import Releases, Stream, best_releases_of_each, prophet_value

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_STREAM_UNITS = 100

MAX_FALLING_UNITS = 20
MAX_FALLING_THRESHOLDS = 3

_BOX_ROOM = 1e-7  # above a falling instance's share; a tenth of it would triple a ridge's boxes
ROUNDING = 1e-8  # by which a computed guarantee may pass the ceiling that it meets


def checked_vectors(
    units: int, thresholds: int, switches: Sequence[int] | None, falling: bool
) -> list[Vector]:
    """The switching vectors that a ceiling is for. Refuse what is too large."""
    units = whole_number(
        "For the ceiling of m thresholds, the number of units K", units, 1, MAX_STREAM_UNITS
    )
    check_size(units, thresholds)
    if falling:
        whole_number("For falling blocks, the number of units K", units, 1, MAX_FALLING_UNITS)
        whole_number(
            "For falling blocks, the number of thresholds m", thresholds, 1, MAX_FALLING_THRESHOLDS
        )
    if switches is not None:
        fixed = Problem(switches)
        if (fixed.units, fixed.thresholds) != (units, thresholds):
            raise InputError(
                f"The switches {with_commas(fixed.switches)} mean K = {fixed.units} and "
                f"m = {fixed.thresholds}. Leave K and m out, or make them match."
            )
        return [fixed.switches]
    count = math.comb(units - 1, thresholds - 1)
    if thresholds * count > MAX_BANDS:
        raise InputError(
            f"K = {units} and m = {thresholds} have {count:,} switching vectors, and m times that "
            f"may be at most {MAX_BANDS:,}. Lower m, or leave it out to bound all policies."
        )
    return list(all_vectors(units, int(thresholds)))


@dataclass(frozen=True, kw_only=True)
class ThresholdCeiling(storage.Loadable, Shown):
    """A bound on what rules with m thresholds can promise. No rule need reach it.

    Attributes
    ----------
    units, thresholds
        K and m.
    ratio
        The share of the prophet that the best rule earns on one instance. On falling blocks that
        rule comes from a search, so the ratio could be too low until it is certified.
    gap
        On no rising stream is that share lower than `ratio` by more than about this.
    solver, solver_version
        What solved the LPs.
    stream
        The instance.
    rule
        Its best rule.
    benchmark
        Always "prophet".
    switches
        The switches, if they are fixed in advance. If None, the seller picks them for the instance.
    falling
        Whether the values fall inside each block of the stream. Otherwise they rise.
    guarantee
        The computed PoisOPTRe of `switches`, or of the best ones. None for m thresholds on rising
        streams, and where it could not be computed.
    package_version
        The version of this package that computed it; None if that was before 1.0.0.
    """

    _KIND = "threshold-ceiling"
    _NEWEST = 2  # it has `switches` or falling blocks, which a reader of format 1 would overlook

    units: int
    thresholds: int
    switches: tuple[int, ...] | None
    ratio: float
    gap: float
    guarantee: float | None
    stream: Stream = field(repr=False)
    falling: bool
    rule: Releases = field(repr=False)
    benchmark: str = "prophet"
    solver: str
    solver_version: str | None
    package_version: str | None = __version__

    def instance(self) -> Forecast:
        """The stream as a forecast.

        Returns
        -------
        Forecast
            Its blocks are cut into slices whose values rise or fall slightly.
        """
        return sliced(self.stream, self.units, self.falling)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the stream, and its best rule's thresholds.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return drawing.stream(self.stream, self.rule, self.falling, self._title(), ax)

    def _title(self) -> str:
        rules = f"K = {self.units}, m = {self.thresholds}, any switches"
        if self.switches:
            rules = f"Switches fixed at {with_commas(self.switches)}"
        return f"{rules}:\nthe best rule found earns {rounded(self.ratio, 5, up=True)} here"

    def _claims(self) -> list[tuple[str, str]]:
        rules = f"no rule with {counted(self.thresholds, 'threshold')}"
        switches = "any, chosen for each instance"
        if self.switches:
            rules = "no rule with these switches"
            switches = f"{with_commas(self.switches)}, fixed in advance"
        source = "the best rule on one instance"
        meaning = f"{rules} promises more"
        if self.falling:
            source = "the best rule found on one instance, of falling blocks"
            meaning += ", unless the search missed a rule"
        lines = [
            ("switches", switches),
            ("computed ceiling", f"{rounded(self.ratio, up=True)} ({source})"),
            ("meaning", meaning),
        ]
        if self.guarantee is not None:
            promise = f"{rounded(self.guarantee)} (some such rule promises this)"
            lines.append(("computed guarantee", promise))
            lines.append(("between them", f"{max(self.ratio - self.guarantee, 0):.1e}"))
        else:
            lines.append(("not known", "that any rule promises as much"))
        return lines

    def _blocks(self) -> list[Block]:
        lines = [
            ("units", str(self.units)),
            ("thresholds", str(self.thresholds)),
            *self._claims(),
            ("solver", solver_text(self.solver, self.solver_version)),
        ]
        notes = []
        if self.gap > column_generation.GAP:
            notes.append(
                f"The search stopped early. The bound holds, but may be {self.gap:.1e} too high."
            )
        return [Block(lines, notes)]

    @property
    def format_version(self) -> int:
        """That of its files: the oldest that can hold it."""
        return self._NEWEST if self.switches or self.falling else 1

    def to_dict(self) -> storage.JsonObject:
        return {
            **storage.header(self._KIND, self.format_version),
            "status": "computed",
            **vars(self),
            "stream": self.stream._asdict(),
            "rule": {"switches": self.rule.switches, "releases": self.rule.times},
        }

    @classmethod
    def from_dict(cls, data: storage.JsonObject) -> Self:
        fixed = data.get("switches")
        falling = bool(data.get("falling"))
        vectors = checked_vectors(data["units"], data["thresholds"], fixed, falling)
        units = vectors[0][0]
        rare, values, masses = (data["stream"][name] for name in Stream._fields)
        stream = Stream(float(rare), tuple(map(float, values)), tuple(map(float, masses)))
        if not all(0 < x < 1e9 for x in (*values, *masses, *-np.diff(values))):
            raise ValueError("the stream's values do not rise")
        search = best_rules if falling else best_releases_of_each
        rule = search(stream, vectors)[0]
        if not abs(rule.value / prophet_value(stream, units) - data["ratio"]) < 1e-10:
            raise ValueError("the ratio is not that of the stream")
        guarantee = data.get("guarantee")
        if guarantee is not None and not 0 < guarantee <= data["ratio"] + ROUNDING:
            raise ValueError("the guarantee is above the ceiling")
        return cls(
            units=units,
            thresholds=len(vectors[0]),
            ratio=data["ratio"],
            gap=float(data["gap"]),
            stream=stream,
            rule=rule,
            solver=data["solver"],
            solver_version=data.get("solver_version"),
            switches=None if fixed is None else vectors[0],
            falling=falling,
            guarantee=guarantee,
            package_version=data.get("package_version"),
        )


def provable_bound(found: ThresholdCeiling) -> float:
    """A little above the ratio, in nine digits."""
    room = _BOX_ROOM if found.falling else 0.0
    return math.ceil((found.ratio + room) * 1e9 + 0.5) / 1e9


def figure(found: ThresholdCeiling) -> "Figure":
    """The worst stream, and its best rule."""
    with panels(1, 1) as (drawn, axes):
        found.plot(axes[0])
    return drawn


def _guarantee(units: int, thresholds: int, switches: Vector | None) -> float | None:
    """The computed guarantee. A ceiling holds without it, so a failure here leaves None."""
    try:
        return quick_guarantee(units, thresholds, Problem(switches) if switches else None)[1]
    except (InputError, SolveError):
        return None


def threshold_ceiling(
    vectors: list[Vector],
    fixed: bool,
    falling: bool,
    solver: Solver,
    progress: Progress | None = None,
) -> ThresholdCeiling:
    """Find the worst rising stream for these vectors, and go on to falling blocks if asked."""
    units = vectors[0][0]
    thresholds = len(vectors[0])
    switches = vectors[0] if fixed else None
    linear = column_generation.LpSolver(solver)
    stream, rule, cover = column_generation.worst_stream(vectors, linear.solve, progress)
    ratio = rule.value / prophet_value(stream, units)
    found = ThresholdCeiling(
        units=units,
        thresholds=thresholds,
        ratio=ratio,
        gap=max(ratio - cover, 0.0),
        solver=linear.name,
        stream=stream,
        falling=False,
        rule=rule,
        solver_version=linear.version,
        switches=switches,
        guarantee=_guarantee(units, thresholds, switches) if fixed or falling else None,
    )
    guarantee = found.guarantee or 0.0
    if falling:
        worse = worst_falling_stream(stream, vectors, guarantee, ratio, progress or no_progress)
        if worse:
            ratio, stream, rule = worse
            gap = max(ratio - cover, 0.0)
            found = replace(found, ratio=ratio, gap=gap, stream=stream, rule=rule, falling=True)
    if found.ratio < guarantee - ROUNDING:
        raise SolveError(
            f"The ceiling found, {found.ratio:.8f}, is below the guarantee of {guarantee:.8f}, so "
            "one of the two searches has failed. Please report these switches."
        )
    return found
