"""A command that is cut short, by Ctrl-C or by a full disk, says so in one line."""

import os
import signal
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import psutil
import pytest

from stock_thresholds.processes import LocalPool, loky
from tests.support import ROOT

COMMAND = [sys.executable, "-m", "stock_thresholds"]


def has_a_worker(parent):
    children = psutil.Process(parent.pid).children()
    return any("LokyProcess" in " ".join(child.cmdline()) for child in children)


@pytest.mark.parametrize("delay", [0, 0.05, 0.15])
def test_ctrl_c_while_workers_start_prints_no_traceback(delay):
    with subprocess.Popen(
        [*COMMAND, "table", "--extended", "--jobs", "2"],
        stderr=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as parent:
        while parent.poll() is None and not has_a_worker(parent):
            time.sleep(0.005)
        time.sleep(delay)
        os.killpg(parent.pid, signal.SIGINT)  # as a terminal does
        assert parent.communicate(timeout=100) == (b"", b"Interrupted.\n")
    assert parent.returncode == 130


def test_ctrl_c_waits_until_a_worker_has_been_started_whole(monkeypatch):
    steps = []

    def submit(pool, task):
        signal.getsignal(signal.SIGINT)(signal.SIGINT, None)  # as when another thread took it
        steps.append("started")

    monkeypatch.setattr(loky.ProcessPoolExecutor, "submit", submit)
    before = signal.signal(signal.SIGINT, lambda *_: steps.append("stopped"))
    try:
        with LocalPool(2) as pool:
            pool.submit(int)
    finally:
        signal.signal(signal.SIGINT, before)
    assert steps == ["started", "stopped"]


def test_what_loky_needs_to_stop_its_workers_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert any(needed.startswith("psutil") for needed in project["dependencies"])


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no device that is always full")
@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["solvers", "--json"]])
def test_a_full_disk_behind_the_output_is_one_line(arguments):
    with open("/dev/full", "w") as full:
        ended = subprocess.run([*COMMAND, *arguments], stdout=full, stderr=subprocess.PIPE)
    assert ended.returncode == 2
    assert ended.stderr.startswith(b"Error: Cannot write the output: No space left")
    assert ended.stderr.count(b"\n") == 1
