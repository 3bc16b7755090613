"""`policy` against the first release, on made-up forecasts and on any FILE:K given as arguments."""

import sys
import tempfile
from pathlib import Path

from measuring import ROOT, against_release, command, head, row

# isort: split
import numpy as np

from stock_thresholds import Forecast


def made_up(folder, periods, count, customers):
    """Values that rise over the season."""
    values, season = np.linspace(10, 1000, count), np.linspace(0, 1, periods)[:, None]
    noise = np.random.default_rng(0).uniform(0.5, 1.5, (periods, count))
    arrivals = np.exp(-values / (100 + 300 * season)) * noise
    path = Path(folder, f"{periods} periods by {count} values.csv")
    Forecast(values, customers * arrivals / arrivals.sum()).save(path)
    return path


def compare(path, units, thresholds, target, repeats):
    then, now = against_release("policy", path, "-K", units, "-m", thresholds, repeats=repeats)
    change = now.output["policy_value"] / then.output["policy_value"] - 1
    times = f"{then.seconds:.1f} s", f"{now.seconds:.1f} s", f"{now.seconds / then.seconds:.2f}"
    row(Path(path).stem, units, thresholds, *times, target, f"{change:+.0e}")


def seconds(folder, periods, units):
    path = made_up(folder, periods, 100, 3 * units)
    return command("policy", path, "-K", units, "-m", 2).seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        head("forecast", "K", "m", "release", "now", "share", "target", "change in value")
        for thresholds in (3, 4):
            compare(made_up(folder, 365, 100, 600), 200, thresholds, 0.33, 1)
        compare(made_up(folder, 16, 10, 300), 180, 3, 0.33, 2)
        for argument in [f"{ROOT / 'data' / 'sample-forecast.csv'}:20", *sys.argv[1:]]:
            compare(*argument.rsplit(":", 1), 3, 0.5, 3)

        head("at m = 2", "time", "time / time at 365 periods and K = 200", "target")
        base = seconds(folder, 365, 200)
        for name, periods, units, target in (
            ("K = 1000", 365, 1000, 5),
            ("3650 periods", 3650, 200, 10),
        ):
            taken = seconds(folder, periods, units)
            row(name, f"{taken:.1f} s", f"{taken / base:.1f}", target)
