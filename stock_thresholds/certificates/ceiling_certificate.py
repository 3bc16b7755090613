"""Make the certificate of a ceiling: an instance from above, and a policy from below."""

import math

from pyomo_models.problem import whole_number

from .. import storage
from ..ceilings import shooting
from ..ceilings.computing import ceiling
from .ceiling_verifier import MAX_UNITS
from .certificate import Certificate, accepted


def certify_ceiling(units: int) -> Certificate:
    """Prove the ceiling against the prophet to within 1e-9 and verify it, or raise SolveError."""
    units = whole_number("For a ceiling's certificate, the number of units K", units, 1, MAX_UNITS)
    found = ceiling(units)
    blocks, _ = shooting.worst_blocks(units, found.breaks, 1e-13)
    policy = {"releases": shooting.releases(units, found.ratio), "tangents": [0.0, *found.breaks]}
    return accepted(
        {
            **storage.header("ceiling-certificate"),
            "units": units,
            "benchmark": "prophet",
            "lower": math.floor(found.ratio * 1e10 - 0.5) / 1e10,
            "upper": math.ceil(found.ratio * 1e10 + 0.5) / 1e10,
            "instance": [{"value": value, "mass": mass} for value, mass in blocks],
            "policy": policy,
        }
    )
