"""Certificates of ceilings: an instance from above and, for all policies, one from below."""

import math
from collections.abc import Sequence

from pyomo_models.problem import whole_number

from .. import storage
from ..ceilings import shooting
from ..ceilings.ceiling import AnyCeiling, ceiling, requested_size
from ..ceilings.of_fixed_switches import FixedCeiling
from ..ceilings.of_policies import Ceiling
from ..ceilings.of_thresholds import ThresholdCeiling, provable_bound
from ..errors import InputError
from ..parallel import Progress
from .certificate import Certificate, accepted
from .trusted.ceiling_verifier import MAX_PROVED_CEILING_UNITS

_RARE = 1e-13  # the mass of the last value; it moves a share by about as much


def check_request(
    units: int | None, thresholds: int | None, switches: Sequence[int] | None, falling: bool
) -> None:
    """Refuse what the verifier would."""
    units, thresholds = requested_size(units, thresholds, switches)
    whole_number(
        "For a ceiling's certificate, the number of units K", units, 1, MAX_PROVED_CEILING_UNITS
    )
    if falling and thresholds not in (None, 1, 2):
        raise InputError(
            "Falling blocks are proved only for m <= 2: the verifier covers the plane of two "
            "thresholds with boxes, and has no such cover for more. Drop --certificate for a "
            "computed figure, or --falling for a proved one."
        )


def _blocks_of(found: ThresholdCeiling) -> list[storage.JsonObject]:
    """The instance in time order, with the rare reward as a block."""
    rare, values, masses = found.stream
    blocks = [(values[0] + rare / _RARE, _RARE), *zip(values, masses, strict=True)]
    return [{"value": value, "mass": mass} for value, mass in blocks[::-1]]


def _of_thresholds(found: ThresholdCeiling) -> storage.JsonObject:
    proof = storage.header("threshold-ceiling-certificate", found.format_version)
    proof["units"] = found.units
    if found.switches:
        proof["switches"] = list(found.switches)
    else:
        proof["thresholds"] = found.thresholds
    if found.format_version > 1:
        proof["falling"] = found.falling
    proof["benchmark"] = "prophet"
    proof["upper"] = provable_bound(found)
    proof["instance"] = _blocks_of(found)
    return proof


def _of_fixed_switches(found: FixedCeiling) -> storage.JsonObject:
    entries = [
        {"switches": list(one.switches or ()), "falling": one.falling, "instance": _blocks_of(one)}
        for one in found.vectors
    ]
    return {
        **storage.header("fixed-ceiling-certificate"),
        "units": found.units,
        "thresholds": found.thresholds,
        "benchmark": "prophet",
        "upper": found.ratio,
        "vectors": entries,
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


def proof_of(found: AnyCeiling, progress: Progress | None = None) -> Certificate:
    """The verified certificate of a ceiling that has been computed."""
    if isinstance(found, Ceiling):
        proof = _of_all_policies(found)
    elif isinstance(found, FixedCeiling):
        proof = _of_fixed_switches(found)
    else:
        proof = _of_thresholds(found)
    return accepted(proof, None, progress)


def certify_ceiling(
    units: int | None = None,
    thresholds: int | None = None,
    *,
    switches: Sequence[int] | None = None,
    falling: bool = False,
    fixed: bool = False,
) -> Certificate:
    """Prove a ceiling against the prophet, and verify the proof.

    Parameters
    ----------
    units
        K, the initial stock, from 1 to 100. It may be left out if `switches` are given.
    thresholds
        m, to bound only rules with that many thresholds.
    switches
        K = s_1 > ... > s_m, to bound only rules whose switches are fixed at these in advance.
    falling
        Whether to go on to blocks whose values fall, for K <= 20 and m <= 2.
    fixed
        Whether to bound m thresholds with any switches that are fixed in advance, as in `ceiling`.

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
    check_request(units, thresholds, switches, falling)
    return proof_of(ceiling(units, thresholds, switches=switches, falling=falling, fixed=fixed))
