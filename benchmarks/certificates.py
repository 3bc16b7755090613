"""`certify` and `verify` at a gap of 1e-5, beside SCIP on the structured model (the scip extra)."""

import tempfile
from pathlib import Path

from measuring import command, head, row, timed

# isort: split
import pyomo.environ as pyo

from pyomo_models import Problem, structured_model

CAP = 40


def scip_bound(switches):
    """SCIP's lower bound, which rests on floating point and its tolerances."""
    model = structured_model(Problem(switches))
    options = {"display/verblevel": 0, "limits/absgap": 1e-5, "limits/time": CAP}
    results = pyo.SolverFactory("scip_direct").solve(model, load_solutions=False, options=options)
    return results.problem.lower_bound


if __name__ == "__main__":
    head("switches", "boxes", "certify", "verify", "memory", "SCIP", "SCIP's gap", "SCIP / certify")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json")
        for switches in ((2, 1), (8, 1), (3, 2, 1)):
            made = command("certify", "--switches", ",".join(map(str, switches)), "--output", path)
            checked = command("verify", path)
            seconds, bound = timed(lambda s=switches: scip_bound(s))
            row(
                switches,
                made.output["boxes"],
                f"{made.seconds:.1f} s",
                f"{checked.seconds:.1f} s",
                f"{max(made.mebibytes, checked.mebibytes):.0f} MiB",
                f"{seconds:.0f} s",
                f"{made.output['upper'] - bound:.0e}",
                f"{seconds / made.seconds:.1f}",
            )
