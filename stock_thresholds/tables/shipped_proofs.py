"""Make the certificates of the shipped table's guarantees again, for `make certificates`."""

import warnings

from .. import storage
from ..certificates.certificate import best_within_reach, certify
from ..defaults import DEFAULT_BOXES, DEFAULT_STARTS
from ..guarantees.multistart.settings import Solving
from .table import shipped_table

_GAP = 1e-7


def write_certificates() -> None:
    """One for each entry with m <= 3: of its own switches, or else of the best (K, s, 1)."""
    solving = Solving(solver="cyipopt", starts=DEFAULT_STARTS, seed=0, jobs=1)
    for row in shipped_table().rows:
        if row.thresholds > 3:
            continue
        with warnings.catch_warnings(action="ignore"):
            problem, best = best_within_reach(
                row.units, row.thresholds, _GAP, DEFAULT_BOXES, solving
            )
        proved = certify(problem, _GAP, best_switches=best)
        name = "-".join(map(str, problem.switches))
        proved.save(storage.DATA / "certificates" / f"{name}.json")
        print(f"{name}: {proved.boxes:,} boxes", flush=True)
