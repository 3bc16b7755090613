"""`policy -m 3` on the sample, on any FILE:K given as arguments, and on long made-up forecasts."""

import sys
import tempfile
from pathlib import Path

from measuring import command, head, row

# isort: split
import numpy as np

from stock_thresholds import Forecast

SAMPLE = Path(__file__).parents[1] / "data" / "sample-forecast.csv"


def made_up(periods):
    """600 customers with 100 values, which rise over the season."""
    values, season = np.linspace(10, 1000, 100), np.linspace(0, 1, periods)[:, None]
    noise = np.random.default_rng(0).uniform(0.5, 1.5, (periods, 100))
    arrivals = np.exp(-values / (100 + 300 * season)) * noise
    return Forecast(values, 600 * arrivals / arrivals.sum())


if __name__ == "__main__":
    head("forecast", "K", "time", "memory", "time / 5 s target")
    for argument in [f"{SAMPLE}:20", *sys.argv[1:]]:
        path, units = argument.rsplit(":", 1)
        seconds, memory, _ = command("policy", path, "-K", units, "-m", 3)
        row(Path(path).name, units, f"{seconds:.1f} s", f"{memory:.0f} MiB", f"{seconds / 5:.2f}")

    head("periods, at 100 values and K = 200", "time", "memory", "time / time at 365")
    with tempfile.TemporaryDirectory() as folder:
        path, runs = Path(folder, "forecast.csv"), {}
        for periods in (365, 730, 1460):
            made_up(periods).save(path)
            seconds, memory, _ = runs[periods] = command("policy", path, "-K", 200, "-m", 3)
            row(periods, f"{seconds:.0f} s", f"{memory:.0f} MiB", f"{seconds / runs[365][0]:.2f}")
