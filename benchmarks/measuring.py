"""Time and memory of one command, start-up included. Needs Linux or macOS."""

import json
import os
import resource
import subprocess
import sys
import time
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"


class Run(NamedTuple):
    seconds: float
    mebibytes: float
    output: dict


def command(*arguments):
    # A child inherits its parent's peak memory, so a fresh, small process launches it.
    line = [sys.executable, __file__, *map(str, arguments)]
    return Run(*json.loads(subprocess.check_output(line)))


def _launch(arguments):
    line = [sys.executable, "-m", "stock_thresholds", *arguments]
    line += ["--json"] * ("--help" not in line)
    seconds, text = timed(lambda: subprocess.check_output(line))
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    peak /= 2**20 if sys.platform == "darwin" else 2**10
    return Run(seconds, peak, json.loads(text) if text.startswith(b"{") else {})


def timed(task):
    began = time.perf_counter()
    result = task()
    return time.perf_counter() - began, result


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def head(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


if __name__ == "__main__":
    print(json.dumps(_launch(sys.argv[1:])))
