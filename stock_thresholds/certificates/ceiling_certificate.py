"""Certificates of ceilings: an instance from above and, for all policies, one from below."""

import math

from pyomo_models.problem import whole_number

from .. import storage
from ..ceilings import shooting
from ..ceilings.ceiling import ceiling
from ..ceilings.of_policies import Ceiling
from ..ceilings.of_thresholds import ThresholdCeiling
from ..parallel import Progress
from .ceiling_verifier import MAX_PROVED_CEILING_UNITS
from .certificate import Certificate, accepted

_RARE = 1e-13  # the mass of the last value; it moves a share by about as much


def check_units(units: int) -> None:
    """Refuse a K that the verifier would."""
    whole_number(
        "For a ceiling's certificate, the number of units K", units, 1, MAX_PROVED_CEILING_UNITS
    )


def _of_thresholds(found: ThresholdCeiling) -> storage.JsonObject:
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


def _of_all_policies(found: Ceiling) -> storage.JsonObject:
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
    """Prove a ceiling against the prophet, and verify the proof.

    Parameters
    ----------
    units
        K, the initial stock, from 1 to 100.
    thresholds
        m, to bound only rules with that many thresholds.

    Returns
    -------
    Certificate
        For all policies, `lower` and `upper` are within 1e-9. For m thresholds there is only
        `upper`.

    Raises
    ------
    InputError
        If K or m is past the limits.
    SolveError
        If the verifier does not accept the proof.

    Examples
    --------
    >>> round(certify_ceiling(2).upper, 7)
    0.6269013
    """
    check_units(units)
    return proof_of(ceiling(units, thresholds))
