"""The bands of stock that share a threshold."""

from collections.abc import Iterator
from itertools import pairwise

from pyomo_models.problem import band_index, whole_number

from ..display import counted


def band_in_force(switches: tuple[int, ...], stock: int) -> int | None:
    """The index of the band that a user's stock is in, or None when sold out."""
    whole_number("The stock", stock, 0, switches[0])
    return band_index(switches, stock) if stock else None


def band_ranges(switches: tuple[int, ...]) -> list[tuple[int, int]]:
    """Each band's lowest and highest stock."""
    return [(floor + 1, top) for top, floor in pairwise((*switches, 0))]


def band_names(switches: tuple[int, ...]) -> Iterator[str]:
    """Each band in words, like "11 to 20 units" or "1 unit"."""
    for lowest, highest in band_ranges(switches):
        yield f"{lowest} to {highest} units" if lowest < highest else counted(highest, "unit")
