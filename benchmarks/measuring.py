"""Time and memory of one command, start-up included. Needs Linux or macOS."""

import json
import os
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
    line = [sys.executable, "-m", "stock_thresholds", *map(str, arguments)]
    line += ["--json"] * ("--help" not in line)
    began = time.perf_counter()
    with subprocess.Popen(line, stdout=subprocess.PIPE) as process:
        text = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status:
        sys.exit(f"{' '.join(line[2:])} failed: {text.decode()[:300]}")
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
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
