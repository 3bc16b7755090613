"""Reading long and wide CSVs, beside the release and pandas' `read_csv`, which checks nothing."""

import tempfile
from pathlib import Path

import numpy as np
from measuring import command, head, measured, release, row

OURS = "import sys, stock_thresholds; stock_thresholds.read_forecast(sys.argv[1])"
PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1])"


def long_tables(path):
    head("rows", "time", "memory", "time / pandas", "memory / pandas", "time / the release")
    for size in (99_900, 999_000):
        counts = np.random.default_rng(0).random(size)
        lines = (f"day {n // 999},{10 + n % 999},{x:.8f}\n" for n, x in enumerate(counts))
        path.write_text("period,value,arrivals\n" + "".join(lines))
        ours, theirs = (measured("-c", script, path) for script in (OURS, PANDAS))
        ratios = (f"{ours[n] / theirs[n]:.1f}" for n in (0, 1))
        then = measured("-c", OURS, path, python=release())
        costs = f"{ours.seconds:.1f} s", f"{ours.mebibytes:.0f} MiB"
        row(f"{size:,}", *costs, *ratios, f"{ours.seconds / then.seconds:.2f}")


def wide_tables(path):
    """Ten times the fares should take about ten times as long. The last is past the limit."""
    head("fares", "time", "time / the first", "time / pandas")
    first = None
    for size in (5000, 50_000, 50_001):
        counts = np.random.default_rng(0).random((3, size))
        lines = [["period", *range(10, 10 + size)]]
        lines += [[f"week {n}", *period.round(4)] for n, period in enumerate(counts, 1)]
        path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
        seconds = command("forecast", path).seconds
        first = first or seconds
        pandas = measured("-c", PANDAS, path).seconds
        row(f"{size:,}", f"{seconds:.1f} s", f"{seconds / first:.1f}", f"{seconds / pandas:.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        long_tables(Path(folder, "long.csv"))
        wide_tables(Path(folder, "wide.csv"))
