"""Commands on a local Dask scheduler."""

import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "stock_thresholds"]
FLIGHTS = "flight,period,fare,demand\nA,early,100,6\nA,late,400,1.5\nB,early,90,7\nB,late,300,2\n"


def await_file(file):
    deadline = time.monotonic() + 60
    while not (file.exists() and file.stat().st_size) and time.monotonic() < deadline:
        time.sleep(0.02)


class LocalDask:
    """A scheduler on this machine, with no workers until one is asked for."""

    def __init__(self, folder):
        self._file = folder / "address"
        self.processes = []
        self.scheduler = self._start("scheduler", "--port", "0")
        await_file(self._file)
        self.address = json.loads(self._file.read_text())["address"]

    def _start(self, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        line = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", self._file]
        self.processes.append(subprocess.Popen(line, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def add_worker(self):
        self._start("worker", "--nthreads", "1", "--no-nanny")


@pytest.fixture
def dask(tmp_path):
    cluster = LocalDask(tmp_path)
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def test_each_says_that_it_waits_for_a_worker_and_then_gives_the_usual_answer(dask, run_json):
    Path("f.csv").write_text(FLIGHTS)
    arguments = ["policy", "f.csv", "--each", "flight", "-K", "3"]
    line = [*COMMAND, *arguments, "--json", "--scheduler", dask.address]
    pipes = {"stdout": subprocess.PIPE, "stderr": Path("said").open("w")}  # noqa: SIM115
    with pipes["stderr"], subprocess.Popen(line, **pipes) as process:
        await_file(Path("said"))
        dask.add_worker()
        printed, _ = process.communicate(timeout=60)
    said = Path("said").read_text()
    assert said.count("has no workers") == 1
    assert f"`dask worker {dask.address}`" in said
    assert json.loads(printed) == run_json(*arguments)


def test_a_lost_scheduler_ends_the_sweep_with_one_line(dask, tmp_path):
    dask.add_worker()
    line = [*COMMAND, "table", "--scheduler", dask.address, "--output", tmp_path / "t.json"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        await_file(tmp_path / "t.json")
        dask.scheduler.kill()
        _, said = process.communicate(timeout=60)
    errors = [line for line in said.splitlines() if "has no workers" not in line]
    assert (process.returncode, len(errors)) == (1, 1), said
