"""A user's own certificates, for a table to count beside the shipped ones."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ..errors import InputError
from ..guarantees.results.proved import Bound, LadderBound, LowerBound, bears_on
from .rows import Row

Proofs = str | Path | Iterable[str | Path]


def _bound_of(path: str | Path) -> Bound:
    from ..certificates.verify_file import LADDERS, verify

    found = verify(path)
    if not found.valid:
        raise InputError(
            f"The proof {path} is rejected: {found.reason}. Make it anew with certify."
        )
    if found.kind in LADDERS and found.lower is not None and found.units and found.thresholds:
        return LadderBound(found.lower, found.units, found.thresholds, bool(found.switches))
    if not found.covering or found.lower is None or found.switches is None:
        what = "holds for one word only" if found.kind == "guarantee" else "is of a ceiling"
        raise InputError(f"The proof {path} {what}, so it gives no guarantee. Leave it out.")
    return LowerBound(found.lower, found.switches)


def verified(proofs: Proofs, entries: Sequence[Sequence[int]]) -> tuple[Bound, ...]:
    """What these files prove, with a warning of any that is of no use to these pairs (K, m)."""
    paths = (
        list(proofs) if isinstance(proofs, Iterable) and not isinstance(proofs, str) else [proofs]
    )
    if not all(isinstance(path, str | PathLike) for path in paths):
        raise InputError("Give the proofs as the paths of files that `Certificate.save` wrote.")
    bounds = tuple(map(_bound_of, paths))
    for path, bound in zip(paths, bounds, strict=True):
        if not any(bears_on(bound, *entry) for entry in entries):
            warnings.warn(f"The proof {path} bears on no entry of this table.", stacklevel=3)
    return bounds


def with_proofs(row: Row, bounds: tuple[Bound, ...]) -> Row:
    """The row, counting these verified bounds."""
    return replace(row, _proofs=bounds)
