"""The bounds in the shipped certificates. They are read here, and not verified anew."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from .. import storage
from ..errors import InputError

_FOLDER = storage.DATA / "certificates"
_CEILINGS = storage.DATA / "ceiling-certificates"
_FOR_ALL_ADVERSARIES = 2  # the format version of such a certificate; 1 is for one word


class LowerBound(NamedTuple):
    """A proved guarantee, and the switches that reach it."""

    lower: float
    switches: tuple[int, ...]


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


def certified(switches: tuple[int, ...], own: Iterable[LowerBound] = ()) -> LowerBound | None:
    """The highest lower bound for these very switches, among the shipped and the user's `own`."""
    bounds = [*_bounds(switches[0]), *own]
    return max((bound for bound in bounds if bound.switches == switches), default=None)


def at_least(units: int, thresholds: int, own: Iterable[LowerBound] = ()) -> LowerBound | None:
    """The highest lower bound on the seller's ratio. Thresholds may coincide, so fewer count."""
    bounds = [*_bounds(units), *own]
    return max((bound for bound in bounds if bears_on(bound, units, thresholds)), default=None)


def bears_on(bound: LowerBound, units: int, thresholds: int) -> bool:
    """Whether a seller with so many units and thresholds can use these switches."""
    return bound.switches[0] == units and len(bound.switches) <= thresholds


def _uppers(pattern: str, kind: str, thresholds: int) -> list[float]:
    """The bounds in these files that hold for m thresholds. One for more holds for fewer too."""
    uppers = []
    for path in _CEILINGS.glob(pattern):
        with storage.opened(path, kind) as data:
            if data.get("thresholds", thresholds) >= thresholds:
                uppers.append(float(data["upper"]))
    return uppers


@cache
def at_most(units: int, thresholds: int) -> float | None:
    """The least shipped upper bound for any switches: of m or more thresholds, or all policies."""
    of_rules = _uppers(f"{units}-m[0-9].json", "threshold-ceiling-certificate", thresholds)
    of_policies = _uppers(f"{units}.json", "ceiling-certificate", thresholds)
    return min([*of_rules, *of_policies], default=None)


@cache
def at_most_fixed(units: int, thresholds: int) -> float | None:
    """The least shipped bound with fixed switches. One for any switches holds for these too."""
    of_any = at_most(units, thresholds)
    if of_any is None:
        return None
    of_fixed = _uppers(f"{units}-m[0-9]-fixed.json", "fixed-ceiling-certificate", thresholds)
    return min([of_any, *of_fixed])
