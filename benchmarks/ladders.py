"""`certify --ladder` and `verify`, beside `table`. Give some K if not all to 20 are wanted.

The targets are 5 minutes and 1 GB to certify, and 15 s to verify, where `table` takes 4 s.
"""

import sys
import tempfile
from pathlib import Path

from measuring import command, head, row

MOST_TO_CERTIFY = 75  # times `table`
MOST_TO_VERIFY = 3.75
MOST_MEBIBYTES = 950

if __name__ == "__main__":
    unit = min(command("table").seconds for _ in range(2))
    print(f"`table` takes {unit:.1f} s.")
    head("K", "m", "lower", "boxes", "certify", "verify", "memory", "times `table`", "targets")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json")
        for units in sys.argv[1:] or range(3, 21):
            for m in (2, 3):
                made = command("certify", "-K", units, "-m", m, "--ladder", "--output", path)
                checked = command("verify", path)
                ratios = made.seconds / unit, checked.seconds / unit
                is_quick = ratios[0] <= MOST_TO_CERTIFY and ratios[1] <= MOST_TO_VERIFY
                row(
                    units,
                    m,
                    made.output["lower"],
                    made.output["boxes"],
                    f"{made.seconds:.0f} s",
                    f"{checked.seconds:.1f} s",
                    f"{made.mebibytes:.0f} MiB",
                    "{:.0f} and {:.1f}".format(*ratios),
                    "met" if is_quick and made.mebibytes <= MOST_MEBIBYTES else "MISSED",
                )
