"""`policy()` on seeded forecasts, against the latest release: its time, and its rule's value.

Both run in a process of their own, by turns. Name some of the groups to run only those; all take
about five minutes. A time includes the guarantee and the evaluation.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

from measuring import head, release, row

TARGET = 1.1  # no slower than the release, to within the noise of a run

# What makes the forecasts, how many, and whether a lottery is allowed.
GROUPS = {
    "cabins": ("cabin", 18, True),
    "cabins, no lottery": ("cabin", 18, False),
    "small forecasts": ("small", 240, True),
    "a year by days": ("year", 3, True),
    "16 classes": ("classes", 1, True),
    "16 classes, no lottery": ("classes", 1, False),
}


def serve():
    """Answer each line of standard input with the seconds and the value."""
    import made_up_forecasts

    from stock_thresholds import Forecast, policy

    policy(Forecast([1, 2], [[9, 9]]), 13, 3)  # so that no import is timed
    for line in sys.stdin:
        name, seed, lottery = json.loads(line)
        values, arrivals, units, thresholds = getattr(made_up_forecasts, name)(seed)
        began = time.perf_counter()
        found = policy(Forecast(values, arrivals), units, thresholds, lottery=lottery)
        print(json.dumps([time.perf_counter() - began, found.policy_value]), flush=True)


def started(python):
    """A new process, which has no guarantee in its cache."""
    command = [python, "-c", "import search_quality; search_quality.serve()"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, cwd=Path(__file__).parent, text=True, **pipes)


def answer(server, *request):
    print(json.dumps(request), file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def compare(group):
    name, count, lottery = GROUPS[group]
    times_then, times_now, losses = [], [], []
    with started(release()) as then, started(sys.executable) as now:
        for seed in range(count):
            seconds_then, value_then = answer(then, name, seed, lottery)
            seconds_now, value_now = answer(now, name, seed, lottery)
            times_then.append(seconds_then)
            times_now.append(seconds_now)
            losses.append(1 - value_now / value_then)
    row(
        group,
        count,
        f"{sum(times_now) / count:.2f} s",
        f"{sum(times_now) / sum(times_then):.2f}",
        TARGET,
        *(sum(loss > limit for loss in losses) for limit in (1e-4, 1e-6)),
        sum(loss < -1e-6 for loss in losses),
        f"{max(0, *losses):.0e}",
    )


if __name__ == "__main__":
    counts = "over 1e-4 lower", "over 1e-6 lower", "over 1e-6 higher"
    head("forecasts", "count", "mean time", "share", "target", *counts, "largest loss")
    for group in sys.argv[1:] or GROUPS:
        compare(group)
