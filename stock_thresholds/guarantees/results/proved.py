"""The bounds in the shipped certificates. They are read here, and not verified anew."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from ... import storage
from ...errors import InputError

_FOLDER = storage.DATA / "certificates"
_CEILINGS = storage.DATA / "ceiling-certificates"
_LADDERS = storage.DATA / "ladder-certificates"
_FOR_ALL_ADVERSARIES = 2  # the format version of such a certificate; 1 is for one word


class LowerBound(NamedTuple):
    """A proved guarantee, and the switches that reach it."""

    lower: float
    switches: tuple[int, ...]

    @property
    def units(self) -> int:
        """K."""
        return self.switches[0]

    @property
    def thresholds(self) -> int:
        """m."""
        return len(self.switches)


class LadderBound(NamedTuple):
    """What a mixture proves. It is no bound on PoisOPTRe, or on the oblivious ratio."""

    lower: float
    units: int
    thresholds: int
    is_fixed: bool  # whether all its rules have the same switches


Bound = LowerBound | LadderBound


@cache
def _ladder_bounds(units: int) -> list[Bound]:
    found: list[Bound] = []
    for path in sorted(_LADDERS.glob(f"{units}-*.json")):
        with storage.opened(path, "ladder-certificate") as data:
            vectors = {tuple(rule["switches"]) for rule in data["rules"]}
            thresholds = max(map(len, vectors))
            found.append(LadderBound(float(data["lower"]), units, thresholds, len(vectors) == 1))
    return found


@cache
def _bounds(units: int) -> list[LowerBound]:
    found = []
    for path in sorted([*_FOLDER.glob(f"{units}.json"), *_FOLDER.glob(f"{units}-*.json")]):
        with storage.opened(path, "certificate", _FOR_ALL_ADVERSARIES) as data:
            if data["format_version"] != _FOR_ALL_ADVERSARIES:
                raise InputError(
                    f"{path} is a certificate for one word, so it proves no guarantee. Move it "
                    "out of the package's data, and give your own proofs to `table --proofs`."
                )
            found.append(LowerBound(float(data["lower"]), tuple(data["switches"])))
    return found


def _guarantees(units: int, own: Iterable[Bound]) -> list[LowerBound]:
    return [*_bounds(units), *(bound for bound in own if isinstance(bound, LowerBound))]


def certified(switches: tuple[int, ...], own: Iterable[Bound] = ()) -> LowerBound | None:
    """The highest lower bound for these very switches, among the shipped and the user's `own`."""
    bounds = _guarantees(switches[0], own)
    return max((bound for bound in bounds if bound.switches == switches), default=None)


def at_least(units: int, thresholds: int, own: Iterable[Bound] = ()) -> LowerBound | None:
    """The highest lower bound on all three ratios. Thresholds may coincide, so fewer count."""
    bounds = _guarantees(units, own)
    return max((bound for bound in bounds if bears_on(bound, units, thresholds)), default=None)


def _best_lower(units: int, thresholds: int, own: Iterable[Bound], is_fixed: bool) -> float | None:
    """The highest lower bound on the ratio with fixed switches, or on that with free ones."""
    lowers = []
    for bound in (*_bounds(units), *_ladder_bounds(units), *own):
        needs_free_switches = isinstance(bound, LadderBound) and not bound.is_fixed
        if bears_on(bound, units, thresholds) and not (is_fixed and needs_free_switches):
            lowers.append(bound.lower)
    return max(lowers, default=None)


def bears_on(bound: Bound, units: int, thresholds: int) -> bool:
    """Whether a seller with so many units and thresholds can use its rules."""
    return bound.units == units and bound.thresholds <= thresholds


def _uppers(pattern: str, kind: str, thresholds: int) -> list[float]:
    """The bounds in these files that hold for m thresholds. One for more holds for fewer too."""
    uppers = []
    for path in _CEILINGS.glob(pattern):
        with storage.opened(path, kind) as data:
            if data.get("thresholds", thresholds) >= thresholds:
                uppers.append(float(data["upper"]))
    return uppers


@cache
def _at_most(units: int, thresholds: int) -> float | None:
    """The least shipped upper bound for any switches: of m or more thresholds, or all policies."""
    of_rules = _uppers(f"{units}-m[0-9].json", "threshold-ceiling-certificate", thresholds)
    of_policies = _uppers(f"{units}.json", "ceiling-certificate", thresholds)
    return min([*of_rules, *of_policies], default=None)


@cache
def _at_most_fixed(units: int, thresholds: int) -> float | None:
    """The least shipped bound with fixed switches. One for any switches holds for these too."""
    of_any = _at_most(units, thresholds)
    if of_any is None:
        return None
    of_fixed = _uppers(f"{units}-m[0-9]-fixed.json", "fixed-ceiling-certificate", thresholds)
    return min([of_any, *of_fixed])


class Bounds(NamedTuple):
    """All that is proved about one vector, and about its K and m. `Result` explains each."""

    certified: float | None = None
    at_least: float | None = None
    at_least_switches: tuple[int, ...] | None = None
    at_least_fixed: float | None = None
    at_least_free: float | None = None
    at_most: float | None = None
    at_most_fixed: float | None = None


def bounds_of(switches: tuple[int, ...], own: Sequence[Bound]) -> Bounds:
    """The best among the shipped bounds and the user's `own`."""
    size = switches[0], len(switches)
    of_these = certified(switches, own)
    of_best = at_least(*size, own)
    return Bounds(
        certified=of_these.lower if of_these else None,
        at_least=of_best.lower if of_best else None,
        at_least_switches=of_best.switches if of_best else None,
        at_least_fixed=_best_lower(*size, own, is_fixed=True),
        at_least_free=_best_lower(*size, own, is_fixed=False),
        at_most=_at_most(*size),
        at_most_fixed=_at_most_fixed(*size),
    )
