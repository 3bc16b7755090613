"""A solver that works must work through us, whatever surrounds it; else we say why not."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory as NewFactory

import solvers
from stock_thresholds import Problem, SolveError, compare, solve
from tests.support import ROOT

PROBLEM = Problem((2, 1))
VALUE = pytest.approx(0.6269013, abs=1e-7)

SOLVE = """
import sys
import stock_thresholds as st

print(st.solve(st.Problem((2, 1)), solver=sys.argv[1], starts=2).ratio)
"""
WITH_THE_MODELS_OPTIONS = """
import pyomo.environ as pyo
from pyomo_models import Problem, collocation_model, structured_model

for build in (structured_model, collocation_model):
    for name in ("ipopt", "ipopt_v2"):
        model = build(Problem((2, 1)))
        results = pyo.SolverFactory(name).solve(model, options=model.ipopt_options)
        pyo.assert_optimal_termination(results)
        print(model.theta.value)
"""


@pytest.fixture(params=["pounce", pytest.param("ipopt", marks=pytest.mark.official)])
def name(request):
    """An executable of IPOPT's kind."""
    pytest.importorskip("pyomo_pounce")
    return request.param


def python(*arguments, **environment):
    """A fresh process, since Pyomo and we look for each solver only once."""
    line = [sys.executable, *arguments]
    return subprocess.run(line, env=os.environ | environment, capture_output=True, text=True)


def printed(*arguments, **environment):
    done = python(*arguments, **environment)
    assert done.returncode == 0, done.stderr
    return [float(word) for word in done.stdout.split()]


def first_on_the_path(folder):
    return f"{folder}{os.pathsep}{os.environ['PATH']}"


def test_spaces_in_paths_and_stray_options_change_nothing(name, tmp_path):
    folder = tmp_path / "my files"
    for package in ("solvers", "pyomo_models", "stock_thresholds"):
        shutil.copytree(ROOT / package, folder / package)
    Path("ipopt.opt").write_text("max_iter 0")
    stray = {"ipopt_options": "no_such_option=1", "pounce_options": "max_iter=0"}
    assert printed("-c", SOLVE, name, PYTHONPATH=str(folder), TMPDIR=str(folder), **stray) == [
        VALUE
    ]


def test_stray_options_are_put_back(name, monkeypatch):
    monkeypatch.setenv(f"{name}_options", "max_iter=0")
    assert solve(PROBLEM, solver=name, starts=2).ratio == VALUE
    assert os.environ[f"{name}_options"] == "max_iter=0"


def test_a_script_may_choose_pyomos_newer_factory(name):
    script = f"from pyomo.__future__ import solver_factory_v3{SOLVE}"
    script += "print(st.ceiling(2, thresholds=1).ratio)"
    assert printed("-c", script, name) == [VALUE, pytest.approx(0.585877, abs=2e-6)]


@pytest.mark.parametrize("newer", [True, False], ids=["contrib", "v2"])
def test_an_object_of_the_newer_interface_is_used_and_left_as_it_was(name, newer):
    solver = NewFactory(name) if newer else pyo.SolverFactory(f"{name}_v2")
    solver.config.solver_options["tol"] = 1e-9
    solver.config.solver_options["acceptable_iter"] = 0  # this one goes by a file
    before = solver.config.value()
    found = solve(PROBLEM, solver=solver, starts=2)
    assert found.ratio == VALUE
    assert found.solver_version == solvers.version_of(name)
    assert solver.config.value() == before

    solver.config.solver_options["max_iter"] = 1
    with pytest.raises(SolveError, match="maxIterations"):
        solve(PROBLEM, solver=solver, starts=2)


@pytest.mark.parametrize("suffix", ["", "_v2"])
def test_an_object_that_stops_with_an_error_is_quoted(name, suffix):
    solver = pyo.SolverFactory(name + suffix, options={"no_such_option": 1})
    with pytest.raises(SolveError, match="no_such_option"):
        solve(PROBLEM, solver=solver, starts=1)


@pytest.mark.skipif(os.name != "posix", reason="the executable is a shell script")
def test_a_failed_probe_gives_the_solvers_own_words(tmp_path):
    broken = tmp_path / "ipopt"
    broken.write_text("#!/bin/sh\necho 'libmumps.so: cannot open shared object file' >&2\nexit 127")
    broken.chmod(0o755)
    path = first_on_the_path(tmp_path)
    done = python(
        "-m", "stock_thresholds", "solve", "--switches", "1", "--solver", "ipopt", PATH=path
    )
    assert done.returncode == 2
    assert "libmumps.so" in done.stderr
    assert "not installed" not in done.stderr
    listed = json.loads(python("-m", "stock_thresholds", "solvers", "--json", PATH=path).stdout)
    failures = {info["name"]: info["failure"] for info in listed["solvers"]}
    assert "libmumps.so" in failures.pop("ipopt")
    assert set(failures.values()) == {None}


@pytest.mark.official
def test_a_comparison_runs_on_an_object_of_the_newer_interface():
    assert compare(PROBLEM, (10,), solver=NewFactory("ipopt"), starts=2).verdict == "agree"


@pytest.mark.official
def test_an_ipopt_before_3_14_works(tmp_path):
    conda = os.environ.get("CONDA", "micromamba")
    prefix = tmp_path / "old"
    subprocess.run([conda, "create", "-yqp", prefix, "-c", "conda-forge", "ipopt=3.13"], check=True)
    path = first_on_the_path(prefix / "bin")
    script = f"{SOLVE}import solvers\nassert '3.13' in solvers.version_of('ipopt')"
    assert printed("-c", script, "ipopt", PATH=path) == [VALUE]
    values = printed("-c", WITH_THE_MODELS_OPTIONS, PATH=path)
    assert values == pytest.approx([0.6269] * 4, abs=3e-4)
