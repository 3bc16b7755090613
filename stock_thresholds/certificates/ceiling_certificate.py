"""Certificates of ceilings: an instance from above and, for all policies, one from below."""

import math
from typing import Any

from pyomo_models.problem import whole_number

from .. import storage
from ..ceilings import shooting
from ..ceilings.ceiling import ceiling
from ..ceilings.of_thresholds import ThresholdCeiling
from ..ceilings.result import Ceiling
from ..parallel import Progress
from .ceiling_verifier import MAX_UNITS
from .certificate import Certificate, accepted

_RARE = 1e-13  # the mass of the last value; it moves a share by about as much


def check_units(units: int) -> None:
    """Refuse a K that the verifier would."""
    whole_number("For a ceiling's certificate, the number of units K", units, 1, MAX_UNITS)


def _of_thresholds(found: ThresholdCeiling) -> dict[str, Any]:
    rare, values, masses = found.stream
    blocks = [(values[0] + rare / _RARE, _RARE), *zip(values, masses, strict=True)]
    return {
        **storage.header("threshold-ceiling-certificate"),
        "units": found.units,
        "thresholds": found.thresholds,
        "benchmark": "prophet",
        "upper": math.ceil(found.ratio * 1e9 + 0.5) / 1e9,
        "instance": [{"value": value, "mass": mass} for value, mass in blocks[::-1]],
    }


def _of_all_policies(found: Ceiling) -> dict[str, Any]:
    blocks, _ = shooting.worst_blocks(found.units, found.breaks, _RARE)
    releases = shooting.releases(found.units, found.ratio)
    return {
        **storage.header("ceiling-certificate"),
        "units": found.units,
        "benchmark": "prophet",
        "lower": math.floor(found.ratio * 1e10 - 0.5) / 1e10,
        "upper": math.ceil(found.ratio * 1e10 + 0.5) / 1e10,
        "instance": [{"value": value, "mass": mass} for value, mass in blocks],
        "policy": {"releases": releases, "tangents": [0.0, *found.breaks]},
    }


def proof_of(found: Ceiling | ThresholdCeiling, progress: Progress | None = None) -> Certificate:
    """The verified certificate of a ceiling that has been computed."""
    proof = _of_all_policies(found) if isinstance(found, Ceiling) else _of_thresholds(found)
    return accepted(proof, None, progress)


def certify_ceiling(units: int, thresholds: int | None = None) -> Certificate:
    """Prove the ceiling against the prophet to within 1e-9 and verify it, or raise SolveError.

    With `thresholds`, prove an upper bound on what any rule with that many can promise.
    """
    check_units(units)
    return proof_of(ceiling(units, thresholds))
