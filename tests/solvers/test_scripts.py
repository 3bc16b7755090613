"""What a script's author does: Ctrl-C, no starting values, threads, options that cannot be met."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition as Ended

import solvers
from solvers.compiler.expressions import Translator
from solvers.in_process.callbacks import Callbacks
from solvers.in_process.compiled import Iterate
from solvers.in_process.installation import cure_for_cyipopt
from tests.support import ROOT
from tests.support.nlps import IPOPTS, UNSTARTED, hs71, nlp, solve

needs_cyipopt = pytest.mark.skipif("cyipopt" not in IPOPTS, reason="cyipopt is absent")


def point_of(model):
    return [variable.value for variable in model.x.values()]


@pytest.mark.parametrize("name", IPOPTS)
def test_no_signal_or_failing_function_crashes_or_is_lost(name):
    command = [sys.executable, "-m", "tests.support.interrupted", name]
    child = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert child.returncode == 0, child.stderr[-3000:]
    assert child.stdout.endswith("passed\n")


@pytest.mark.parametrize("build", UNSTARTED.values(), ids=UNSTARTED)
def test_an_infinite_slope_at_the_start_does_not_shrink_the_model(either_ipopt, build):
    model, best = build()
    backend = either_ipopt(model, {})
    first_run = backend.run(backend.nlp.values())
    assert first_run.termination == Ended.optimal
    assert first_run.x == pytest.approx(best, rel=1e-3)


@needs_cyipopt
@pytest.mark.parametrize("build", UNSTARTED.values(), ids=UNSTARTED)
def test_the_check_alone_mends_a_shrunken_model(monkeypatch, build):
    monkeypatch.setattr(Callbacks, "_finite", lambda self, slopes, free: slopes)
    model, best = build()
    assert pyo.check_optimal_termination(solve(model))
    assert point_of(model) == pytest.approx(best, rel=1e-3)


def test_a_wrong_point_of_a_flat_objective_is_not_called_optimal(either_ipopt, monkeypatch):
    claim = Iterate(Ended.optimal, "Done", np.array([17.9, 28.2, 36.7]))
    monkeypatch.setattr(either_ipopt, "run", lambda *_: claim)
    model, _ = UNSTARTED["small logarithms"]()
    assert either_ipopt(model, {}).solve().termination == Ended.other
    assert either_ipopt(model, {"tol": 1e-5}).solve().termination == Ended.optimal


def test_an_objective_that_is_flat_only_at_its_optimum_keeps_the_usual_check(
    either_ipopt, monkeypatch
):
    claim = Iterate(Ended.optimal, "Done", np.array([1.0, 1.0 + 1e-6]))
    monkeypatch.setattr(either_ipopt, "run", lambda *_: claim)
    assert either_ipopt(nlp([0, 0], lambda x, y: (x - y) ** 2), {}).solve().converged


@pytest.mark.usefixtures("either_ipopt")
@pytest.mark.parametrize("factor", [1e-3, 1e-6, 1e-9, 1e-12])
def test_a_small_objective_that_ipopt_solves_is_accepted(factor):
    model = hs71()
    model.objective.expr *= factor
    assert pyo.check_optimal_termination(solve(model))


@needs_cyipopt
def test_a_variable_with_equal_bounds_may_have_an_infinite_slope():
    model = nlp([1, 0], lambda x, y: (x - 2) ** 2 + pyo.sqrt(y), lambda x, y: x + pyo.sqrt(y) <= 5)
    model.x[1].bounds = (0, 0)
    options = {"check_derivatives_for_naninf": "no"}
    assert pyo.check_optimal_termination(solve(model, options=options))
    assert point_of(model) == pytest.approx([2, 0], abs=1e-6)


@pytest.mark.usefixtures("either_ipopt")
def test_threads_keep_their_logs_apart(tmp_path):
    def logged(size):
        model = nlp([0] * size, lambda *x: sum(pyo.cosh(a - 3) for a in x))
        solve(model, logfile=tmp_path / f"{size}.log", report_timing=True)

    stdout = sys.stdout
    sizes = range(1, 13)
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(logged, sizes))
    assert sys.stdout is stdout
    assert not stdout.closed
    for size in sizes:
        lines = (tmp_path / f"{size}.log").read_text().splitlines()
        said = [line.split()[-1] for line in lines if "Total number of variables" in line]
        assert said == [str(size)]
        assert not any("seconds required" in line for line in lines)


@pytest.mark.usefixtures("either_ipopt")
def test_a_linear_solver_that_cannot_be_loaded_is_named():
    options = {"linear_solver": "ma27", "hsllib": "absent.so", "tol": 1e-9}
    said = solve(hs71(), options=options).solver.message
    assert "linear_solver='ma27'" in said
    assert "tol" not in said


@pytest.mark.usefixtures("either_ipopt")
def test_a_time_limit_of_zero_is_none():
    assert pyo.check_optimal_termination(solve(hs71(), timelimit=0))


def swallowing_ctrl_c(*arguments, **keywords):
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None


@pytest.mark.parametrize(
    ("patched", "call"),
    [
        ("importlib.import_module", cure_for_cyipopt),
        ("scipy.stats.qmc.Sobol", lambda: solvers.quasi_random(4, 2, 0)),
    ],
)
def test_ctrl_c_is_not_lost_while_a_library_loads(patched, call):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with mock.patch(patched, swallowing_ctrl_c), pytest.raises(KeyboardInterrupt):
            call()
    finally:
        signal.signal(signal.SIGINT, before)


LOSING_CTRL_C = {
    "as another error": "try: ctrl_c()\n    except KeyboardInterrupt: raise ImportError from None",
    "in a finalizer": "weakref.finalize(set(), ctrl_c)\n    while True: time.sleep(0.01)",
}


@pytest.mark.parametrize("loss", LOSING_CTRL_C.values(), ids=LOSING_CTRL_C)
def test_the_command_ends_with_130_though_a_library_loses_ctrl_c(loss):
    script = f"""
import signal, sys, time, weakref, stock_thresholds, stock_thresholds.cli
signal.signal(signal.SIGINT, signal.default_int_handler)
def ctrl_c():
    signal.raise_signal(signal.SIGINT)
def ceiling(*arguments, **keywords):
    {loss}
stock_thresholds.ceiling = ceiling
sys.argv = ["stock-thresholds", "ceiling", "-K", "2"]
stock_thresholds.cli.main()
"""
    child = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=100)
    assert (child.returncode, child.stderr.strip()) == (130, b"Interrupted.")


def test_ctrl_c_stops_compiling_before_the_next_constraint(monkeypatch):
    translated = []
    translate = Translator.translate

    def signalling(translator, expression):
        signal.raise_signal(signal.SIGINT)
        translated.append(translate(translator, expression))
        return translated[-1]

    monkeypatch.setattr(Translator, "translate", signalling)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solvers.prepare(hs71(), "cyipopt")
    finally:
        signal.signal(signal.SIGINT, before)
    assert translated == []


@pytest.mark.parametrize("name", IPOPTS)
@pytest.mark.parametrize("closing", ["pass", "os.close(1)"])
def test_a_log_is_written_where_there_is_no_standard_output(name, closing, tmp_path):
    log = tmp_path / "ipopt.log"
    script = f"""
import os, sys
from tests.support.nlps import hs71, pyo
sys.stdout = None
{closing}
pyo.SolverFactory("{name}_ad").solve(hs71(), tee=True, logfile={str(log)!r}, report_timing=True)
"""
    child = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True)
    assert (child.returncode, child.stderr) == (0, b"")
    assert "Optimal Solution Found" in log.read_text()
