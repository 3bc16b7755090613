"""Reading a long CSV, beside pandas' `read_csv`, which checks nothing. Needs the extra pandas."""

import tempfile
from pathlib import Path

import numpy as np
from measuring import head, measured, row

OURS = "import sys, stock_thresholds; stock_thresholds.read_forecast(sys.argv[1])"
PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1])"

if __name__ == "__main__":
    head("rows", "time", "memory", "time / pandas", "memory / pandas")
    with tempfile.TemporaryDirectory() as folder:
        for size in (99_900, 999_000):
            path, counts = Path(folder, "long.csv"), np.random.default_rng(0).random(size)
            lines = (f"day {n // 999},{10 + n % 999},{x:.8f}\n" for n, x in enumerate(counts))
            path.write_text("period,value,arrivals\n" + "".join(lines))
            ours, theirs = (measured("-c", script, path) for script in (OURS, PANDAS))
            ratios = (f"{ours[n] / theirs[n]:.1f}" for n in (0, 1))
            row(f"{size:,}", f"{ours.seconds:.1f} s", f"{ours.mebibytes:.0f} MiB", *ratios)
