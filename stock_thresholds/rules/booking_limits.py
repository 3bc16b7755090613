"""Nested limits, as a booking system takes them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from .. import storage


class Limit(NamedTuple):
    """When one fare is open.

    Attributes
    ----------
    value
        The fare.
    protection_level
        It is open while more units than this are left.
    booking_limit
        K less the protection level: it is open while fewer units than this are sold, at any fare.
    """

    value: float
    protection_level: int
    booking_limit: int


def write_limits(path: str | Path, rows: Sequence[Mapping[str, object]], kind: str) -> None:
    """Write rows with the fields of `Limit`, and perhaps a product."""
    storage.write_atomically(path, storage.to_csv([*rows[0], "format_version"], rows), kind)
