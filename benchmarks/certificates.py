"""`certify` and `verify` at a gap of 1e-7: beside the release, and beside SCIP (the scip extra)."""

import tempfile
from pathlib import Path

from measuring import command, head, release, row, timed

# isort: split
import pyomo.environ as pyo

from pyomo_models import Problem, structured_model

CAP = 40
BEFORE = "4cc4d25"  # release 1.0.0, in whose times the targets are set
# The most time for `certify`, as a multiple of what the release takes for (8, 2, 1).
TARGETS = {(8, 2, 1): 0.2, (5000,): 0.2, (100, 4): 2, (100, 6, 1): 2, (1000, 10): 20}
FAR_FROM_THE_BEST = [(8, 7), (8, 7, 1), (20, 13)]


def scip_bound(switches):
    """SCIP's lower bound, which rests on floating point and its tolerances."""
    model = structured_model(Problem(switches))
    options = {"display/verblevel": 0, "limits/absgap": 1e-7, "limits/time": CAP}
    results = pyo.SolverFactory("scip_direct").solve(model, load_solutions=False, options=options)
    return results.problem.lower_bound


def certify(switches, path, **more):
    vector = ",".join(map(str, switches))
    return command("certify", "--switches", vector, "--gap", 1e-7, "--output", path, **more)


def beside_the_release(path):
    unit = certify((8, 2, 1), path, python=release(BEFORE))
    then, now = command("verify", path, python=release(BEFORE)), command("verify", path)
    print(f"The release certifies (8, 2, 1) in {unit.seconds:.0f} s.")
    print(f"Its file takes {now.seconds / then.seconds:.2f} times as long to verify; at most 2.")
    head("switches", "boxes", "certify", "verify", "memory", "times the release's", "at most")
    for switches in [*TARGETS, *FAR_FROM_THE_BEST]:
        made = certify(switches, path)
        checked = command("verify", path)
        row(
            switches,
            made.output["boxes"],
            f"{made.seconds:.1f} s",
            f"{checked.seconds:.1f} s",
            f"{max(made.mebibytes, checked.mebibytes):.0f} MiB",
            f"{made.seconds / unit.seconds:.2f}",
            TARGETS.get(switches, ""),
        )


def beside_scip(path):
    head("switches", "certify", "SCIP", "SCIP's gap")
    for switches in ((2, 1), (8, 1), (3, 2, 1)):
        made = certify(switches, path)
        seconds, bound = timed(lambda s=switches: scip_bound(s))
        gap = made.output["upper"] - bound
        row(switches, f"{made.seconds:.1f} s", f"{seconds:.0f} s", f"{gap:.0e}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        beside_the_release(Path(folder, "certificate.json"))
        beside_scip(Path(folder, "certificate.json"))
