"""Time and memory of one command, start-up included. Needs Linux or macOS."""

import compileall
import json
import os
import resource
import subprocess
import sys
import time
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["OMP_NUM_THREADS"] = "1"

ROOT = Path(__file__).parents[1]
RELEASE = "26bd07a"


class Run(NamedTuple):
    seconds: float
    mebibytes: float
    output: dict


@cache
def release(commit=RELEASE):
    """The Python of an environment that holds a release, made on first use."""
    folder = ROOT / "build" / commit
    python = folder / "bin" / "python"
    if not (folder / "ready").exists():
        subprocess.check_call([sys.executable, "-m", "venv", folder])
        source = folder / "source.tar"
        subprocess.check_call(["git", "-C", ROOT, "archive", "-o", source, commit])
        subprocess.check_call([python, "-m", "pip", "install", "-q", f"{source}[wheels]"])
        (folder / "ready").touch()
    return python


def measured(*arguments, python=sys.executable):
    """Run Python with these arguments. -P keeps this checkout off the release's path."""
    # A child inherits its parent's peak memory, so a fresh, small process launches it.
    line = [sys.executable, __file__, python, "-P", *map(str, arguments)]
    return Run(*json.loads(subprocess.check_output(line)))


def command(*arguments, python=sys.executable):
    return measured("-m", "stock_thresholds", *arguments, "--json", python=python)


def against_release(*arguments, repeats=3):
    """The quickest runs of the release and of this checkout, taken in turns."""
    for package in ("pyomo_models", "solvers", "stock_thresholds"):
        compileall.compile_dir(ROOT / package, quiet=1)  # as pip did for the release
    then, now = [], []
    for _ in range(repeats):
        then.append(command(*arguments, python=release()))
        now.append(command(*arguments))
    return min(then, key=attrgetter("seconds")), min(now, key=attrgetter("seconds"))


def _launch(line):
    seconds, done = timed(lambda: subprocess.run(line, capture_output=True))
    # A refusal, or a comparison that does not agree, may be what is measured.
    if done.returncode not in (0, 2) and b'"verdict"' not in done.stdout:
        sys.exit(done.stderr.decode())
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    peak /= 2**20 if sys.platform == "darwin" else 2**10
    return Run(seconds, peak, json.loads(done.stdout) if done.stdout.startswith(b"{") else {})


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
