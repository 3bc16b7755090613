"""Commands on a local Dask scheduler."""

import json
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from stock_thresholds import cluster
from stock_thresholds.errors import WorkersLost

COMMAND = [sys.executable, "-m", "stock_thresholds"]
FLIGHTS = "flight,period,fare,demand\nA,early,100,6\nA,late,400,1.5\nB,early,90,7\nB,late,300,2\n"


def await_file(file):
    deadline = time.monotonic() + 60
    while not (file.exists() and file.stat().st_size) and time.monotonic() < deadline:
        time.sleep(0.02)


class LocalDask:
    """A scheduler on this machine, with no workers until one is asked for."""

    def __init__(self, folder, *options):
        self._file = folder / "address"
        self.processes = []
        self.scheduler = self._start("scheduler", "--port", "0", *options)
        await_file(self._file)
        self.address = json.loads(self._file.read_text())["address"]

    def _start(self, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        line = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", self._file]
        self.processes.append(subprocess.Popen(line, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def add_worker(self):
        self._start("worker", "--nthreads", "1", "--no-nanny")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture
def dask(tmp_path):
    with LocalDask(tmp_path) as local:
        yield local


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
    assert f"`dask worker {dask.address} --nworkers N --nthreads 1`" in said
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


def refusal(run, address):
    said = run("table", "--scheduler", address, status=2).stderr
    assert len(said.strip().splitlines()) == 1, said
    return said


def test_a_scheduler_without_this_package_is_refused_in_one_line(run, tmp_path):
    hiding = "import sys; sys.modules['stock_thresholds'] = None"
    with LocalDask(tmp_path, "--preload", hiding) as local:
        assert "where the scheduler runs" in refusal(run, local.address)


def test_a_port_that_never_answers_is_given_up(run, monkeypatch):
    """The dashboard's port does so: a web server waits for the rest of a request."""
    monkeypatch.setattr(cluster, "_ANSWER_SECONDS", 0.5)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        assert "not for its dashboard" in refusal(run, f"tcp://{address}")
        assert "certificates" in refusal(run, f"tls://{address}")


def test_a_tasks_own_error_is_no_lost_scheduler_and_a_fetch_may_take_any_time(dask, monkeypatch):
    from distributed import Future

    dask.add_worker()
    with cluster.Cluster(dask.address) as remote:
        assert isinstance(remote.submit(open, "missing/file").exception(60), FileNotFoundError)

        asked, arrived = threading.Event(), threading.Event()

        def slowly(future, timeout=None):
            asked.set()
            if timeout is not None:
                raise TimeoutError
            arrived.wait(60)
            return 3

        monkeypatch.setattr(Future, "result", slowly)
        slow = remote.submit(abs, -3)
        assert asked.wait(60)
        arrived.set()
        assert slow.result(60) == 3

        asked.clear()
        arrived.clear()
        never = remote.submit(abs, -3)
        assert asked.wait(60)
        dask.scheduler.kill()
        assert isinstance(never.exception(30), WorkersLost)
        arrived.set()
