"""Whole commands, as shares of the time of the latest release, with the change in each result."""

import tempfile

from measuring import ROOT, against_release, head, row
from policies import made_up

TARGET = 1.1  # no slower than the release, to within the noise of a run


def figure(output):
    rows = output.get("rows", [output])
    return sum(entry.get(key) or 0 for entry in rows for key in ("ratio", "policy_value"))


def compare(name, arguments, repeats=3):
    then, now = against_release(*arguments, repeats=repeats)
    change = figure(now.output) - figure(then.output)
    cost = f"{now.seconds:.1f} s", f"{now.mebibytes:.0f} MiB"
    row(name, *cost, f"{now.seconds / then.seconds:.2f}", TARGET, f"{change:+.0e}")


if __name__ == "__main__":
    head("command", "time", "memory", "share", "target", "change in result")
    with tempfile.TemporaryDirectory() as folder:
        sample = ROOT / "data/sample-forecast.csv"
        year = made_up(folder, 365, 100, 600)
        compare("a refused size", ["solve", "-K", 2, "-m", 3], 9)
        compare("`forecast`, the sample", ["forecast", sample], 9)
        compare("`forecast`, 365 periods by 100 values", ["forecast", year], 5)
        compare("`policy`, the sample", ["policy", sample, "-K", 20, "-m", 3], 5)
        compare("`table`", ["table"])
        compare("`solve -K 1000 -m 2`", ["solve", "-K", 1000, "-m", 2])
        name = "`policy`, 365 periods by 100 values, K = 200, m = 4, `--no-lottery`"
        compare(name, ["policy", year, "-K", 200, "-m", 4, "--no-lottery"], 2)
