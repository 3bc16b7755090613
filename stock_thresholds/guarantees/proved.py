"""The bounds in the shipped certificates. They are read here, and not verified anew."""

from functools import cache
from typing import NamedTuple

from .. import storage

_FOLDER = storage.DATA / "certificates"
_NEWEST = 2  # the format version of the shipped files


class Floor(NamedTuple):
    """A proved guarantee, and the switches that reach it."""

    lower: float
    switches: tuple[int, ...]


@cache
def _floors(units: int) -> list[Floor]:
    found = []
    for path in sorted([*_FOLDER.glob(f"{units}.json"), *_FOLDER.glob(f"{units}-*.json")]):
        with storage.opened(path, "certificate", _NEWEST) as data:
            found.append(Floor(float(data["lower"]), tuple(data["switches"])))
    return found


def certified(switches: tuple[int, ...]) -> float | None:
    """The lower bound for these very switches."""
    for floor in _floors(switches[0]):
        if floor.switches == switches:
            return floor.lower
    return None


def at_least(units: int, thresholds: int) -> Floor | None:
    """The highest lower bound with at most m thresholds. More can do what fewer do."""
    fitting = [floor for floor in _floors(units) if len(floor.switches) <= thresholds]
    return max(fitting, default=None)


@cache
def at_most(units: int, thresholds: int) -> float | None:
    """The lower of two shipped upper bounds: for m thresholds, and for all policies."""
    folder = storage.DATA / "ceiling-certificates"
    path = folder / f"{units}-m{thresholds}.json"
    if not path.is_file():
        return None
    with (
        storage.opened(path, "threshold-ceiling-certificate") as of_rules,
        storage.opened(folder / f"{units}.json", "ceiling-certificate") as of_policies,
    ):
        return float(min(of_rules["upper"], of_policies["upper"]))


@cache
def at_most_fixed(units: int, thresholds: int) -> float | None:
    """The lowest shipped bound with fixed switches. One for any switches holds for these too."""
    of_any = at_most(units, thresholds)
    path = storage.DATA / "ceiling-certificates" / f"{units}-m{thresholds}-fixed.json"
    if of_any is None or not path.is_file():
        return of_any
    with storage.opened(path, "fixed-ceiling-certificate") as data:
        return min(float(data["upper"]), of_any)
