"""The ceilings that ship with the package, for tables."""

from functools import cache

from .. import storage
from .ceiling import ceiling
from .of_policies import MAX_CEILING_UNITS

_FILE = storage.DATA / "ceilings.json"


@cache
def _shipped() -> dict[int, float]:
    with storage.opened(_FILE, "ceilings") as data:
        return {int(units): ratio for units, ratio in data["by_units"].items()}


@cache
def known_ceiling(units: int) -> float | None:
    """The ceiling against the prophet, read if it ships and else computed; None past the limit."""
    if units > MAX_CEILING_UNITS["exact"]:
        return None
    return _shipped().get(units) or ceiling(units).ratio


def write_shipped() -> None:
    """Compute the shipped ceilings again, for `make data`."""
    ratios = {units: ceiling(units).ratio for units in (*range(1, 100), *range(100, 1001, 50))}
    content = storage.to_json({**storage.header("ceilings"), "by_units": ratios})
    storage.write_atomically(_FILE, content, "ceilings")
