"""Whole commands, as shares of the time of the latest release, with the change in each result."""

import tempfile
from pathlib import Path

from measuring import ROOT, against_release, head, row
from policies import made_up

TWO_CORES = [("--jobs", 2)]


def figure(output):
    rows = output.get("rows", [output])
    return sum(own.get(key) or 0 for own in rows for key in ("ratio", "lower", "policy_value"))


def compare(name, arguments, target, repeats=3, more=()):
    then, *runs = against_release(*arguments, repeats=repeats, more=more)
    for now, cores in zip(runs, ("", ", two cores"), strict=False):
        change = figure(now.output) / figure(then.output) - 1 if figure(then.output) else 0
        cost = f"{now.seconds:.1f} s", f"{now.mebibytes:.0f} MiB"
        row(name + cores, *cost, f"{now.seconds / then.seconds:.2f}", target, f"{change:+.0e}")


if __name__ == "__main__":
    head("command", "time", "memory", "share", "target", "change in result")
    with tempfile.TemporaryDirectory() as folder:
        proof, year = Path(folder, "proof.json"), made_up(folder, 365, 100, 600)
        compare("a refused size", ["solve", "-K", 2, "-m", 3], "")
        compare(
            "`policy`, the sample",
            ["policy", ROOT / "data/sample-forecast.csv", "-K", 20, "-m", 3],
            "",
        )
        compare("`table`", ["table"], 0.75, 5)
        compare("`solve -K 1000 -m 2`", ["solve", "-K", 1000, "-m", 2], 0.5)
        name = "`policy`, 365 periods by 100 values, K = 200, m = 4, `--no-lottery`"
        compare(name, ["policy", year, "-K", 200, "-m", 4, "--no-lottery"], 0.5, 2)
        arguments = ["certify", "--switches", "8,2,1", "--gap", 1e-7, "--output", proof]
        compare("`certify --switches 8,2,1 --gap 1e-7`", arguments, 0.33, 1, TWO_CORES)
        compare("`verify` of its file", ["verify", proof], 0.33, 1, TWO_CORES)
