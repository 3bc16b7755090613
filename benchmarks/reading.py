"""Reading a million rows, as a share of the first release's time and memory. Target: 0.5."""

import tempfile
from pathlib import Path

import numpy as np
from measuring import against_release, head, measured, row

READ = "import sys, stock_thresholds; stock_thresholds.read_forecast(sys.argv[1])"

if __name__ == "__main__":
    head("rows", "release", "now", "share of time", "share of memory")
    with tempfile.TemporaryDirectory() as folder:
        path, counts = Path(folder, "long.csv"), np.random.default_rng(0).random(999_000)
        lines = (f"day {n // 999},{10 + n % 999},{count:.8f}\n" for n, count in enumerate(counts))
        path.write_text("period,value,arrivals\n" + "".join(lines))
        then, now = against_release("-c", READ, path, run=measured, repeats=1)
        both = (f"{run.seconds:.1f} s, {run.mebibytes:.0f} MiB" for run in (then, now))
        shares = (f"{now[n] / then[n]:.2f}" for n in (0, 1))
        row(f"{len(counts):,}", *both, *shares)
