"""A proof of the ratio with fixed switches: for every vector, an instance that holds it down."""

from pyomo_models.problem import all_vectors

from .. import storage
from ..ceilings.ceiling import ceiling
from ..guarantees.lookup import quick_guarantee
from .ceiling_certificate import blocks_of, provable_bound
from .certificate import Certificate, accepted


def certify_fixed_switches(units: int, thresholds: int) -> Certificate:
    """Bound what m thresholds can promise with any switches that are fixed in advance.

    A vector that rising streams hold under the best guarantee cannot set the bound. The others go
    on to falling blocks, where those can be proved.
    """
    _, best_guarantee = quick_guarantee(units, thresholds, None)
    entries = []
    bounds = []
    for switches in all_vectors(units, thresholds):
        found = ceiling(switches=switches)
        if found.ratio > best_guarantee and thresholds <= 2:
            found = ceiling(switches=switches, falling=True)
        entries.append(
            {"switches": list(switches), "falling": found.falling, "instance": blocks_of(found)}
        )
        bounds.append(provable_bound(found))
    proof = {
        **storage.header("fixed-ceiling-certificate"),
        "units": units,
        "thresholds": thresholds,
        "benchmark": "prophet",
        "upper": max(bounds),
        "vectors": entries,
    }
    return accepted(proof, None, None)
