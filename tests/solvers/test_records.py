"""One record says all of a solver: its names, its options and its threads."""

import os
import re
import shutil
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults
from pyomo.opt import TerminationCondition as Ended

import solvers
from pyomo_models import IPOPT_OPTIONS, Problem, structured_model
from solvers import selection
from solvers.external.environment import THREADS
from solvers.linear import LinearSolver
from stock_thresholds import SolveError, solve
from stock_thresholds.parallel import workers
from tests.support import ROOT

THREAD_NAMES = [name for group in THREADS for name in group]
NEWTON = """
from .in_process.slsqp import ScipyBackend

class NewtonBackend(ScipyBackend):
    def run(self, start):
        return super().run(start)._replace(message="Newton ran")
"""
USE_IT = """
import pyomo.environ as pyo, solvers
from stock_thresholds import Problem, solve
from pyomo_models import structured_model

listed = {info.name: info for info in solvers.list_solvers()}["newton"]
print(listed.available, listed.version)
results = pyo.SolverFactory(listed.factory_name).solve(structured_model(Problem((2, 1))))
print(results.solver.termination_condition, results.solver.message)
found = solve(Problem((2, 1)), solver="newton", starts=4)
print(found.solver, f"{found.ratio:.6f}")
"""


def test_the_recipe_for_a_new_solver_gives_one_that_runs(tmp_path):
    page = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    record = re.search(r"(?s)```py\n(Record\(.*?)```", page)[1]
    for name in ("solvers", "pyomo_models", "stock_thresholds"):
        shutil.copytree(ROOT / name, tmp_path / name)
    package = tmp_path / "solvers"
    (package / "newton.py").write_text(NEWTON)
    records = package / "records.py"
    added = f"from .newton import NewtonBackend\nRECORDS = ({record},"
    records.write_text(records.read_text().replace("RECORDS = (", added))
    printed = subprocess.check_output([sys.executable, "-c", USE_IT], cwd=tmp_path, text=True)
    assert printed.splitlines() == ["True Newton 1.0.0", "optimal Newton ran", "newton 0.626901"]


class Listener:
    """Stands for an executable. It notes what it would be started with, and fails."""

    def __init__(self, name, **options):
        self.name = name
        self.options = options

    def available(self, exception_flag):
        return True

    def solve(self, model, load_solutions, options=None):
        self.given = options or {}
        self.threads = {name: os.environ.get(name) for name in THREAD_NAMES}
        results = SolverResults()
        results.solver.termination_condition = Ended.maxIterations
        return results


@pytest.fixture
def installed(monkeypatch):
    """Any name gives this one listener, and the user has set no threads."""
    listener = Listener("ipopt")
    monkeypatch.setattr(selection, "_fault", lambda name: None)
    for module in (selection, solvers.linear):
        monkeypatch.setattr(module, "factory", lambda name: listener)
    for name in THREAD_NAMES:
        monkeypatch.delenv(name, raising=False)
    return listener


@pytest.mark.parametrize("name", ["ipopt", "ipopt_v2", "pounce"])
def test_a_solver_by_name_gets_the_models_options_beneath_ours(name, installed):
    with pytest.raises(SolveError):
        solve(Problem((2, 1)), solver=name, starts=1)
    assert installed.given["mu_strategy"] == IPOPT_OPTIONS["mu_strategy"]
    assert installed.given["mu_max"] > IPOPT_OPTIONS["mu_max"]


def test_a_solver_by_name_gets_what_it_needs_beneath_the_callers_options(installed):
    model = structured_model(Problem((2, 1)))
    model.ipopt_options["mu_oracle"] = "probing"
    solvers.prepare(model, "pounce").solve()
    assert installed.given["mu_oracle"] == "quality-function"
    solvers.prepare(model, "pounce", {"mu_oracle": "loqo"}).solve()
    assert installed.given["mu_oracle"] == "loqo"
    LinearSolver("ipopt")
    assert installed.given["sb"] == "yes"


def test_a_solver_by_name_reads_only_the_options_file_that_it_is_given(tmp_path):
    (tmp_path / "ipopt.opt").write_text("max_iter 0")
    for options, converged in (({}, True), ({"option_file_name": "ipopt.opt"}, False)):
        backend = solvers.prepare(structured_model(Problem((2, 1))), "cyipopt", options)
        assert backend.solve().converged == converged


def test_a_solver_object_gets_the_models_options_beneath_its_owners():
    listener = Listener("ipopt", OF_mu_max=0.5, max_iter=7)
    model = structured_model(Problem((2, 1)))
    model.ipopt_options |= {"max_iter": 3, "tol": 1e-3}
    solvers.prepare(model, listener, {"tol": 1e-9}).solve()
    assert listener.given == {"tol": 1e-9, "mu_strategy": "adaptive"}


def test_another_solver_gets_none_of_ipopts_options():
    listener = Listener("knitro")
    solvers.prepare(structured_model(Problem((2, 1))), listener).solve()
    assert listener.given == {}


def test_an_executable_by_name_gets_one_thread_and_the_environment_is_put_back(installed):
    before = dict(os.environ)
    solvers.prepare(structured_model(Problem((2, 1))), "ipopt").solve()
    assert set(installed.threads.values()) == {"1"}
    del installed.threads
    LinearSolver("ipopt")
    assert set(installed.threads.values()) == {"1"}
    assert dict(os.environ) == before


def test_the_users_threads_and_solver_objects_are_left_alone(installed, monkeypatch):
    model = structured_model(Problem((2, 1)))
    solvers.prepare(model, installed).solve()
    assert set(installed.threads.values()) == {None}
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    solvers.prepare(model, "ipopt").solve()
    assert installed.threads["OMP_NUM_THREADS"] == "4"
    assert installed.threads["OPENBLAS_NUM_THREADS"] is None
    assert installed.threads["RAYON_NUM_THREADS"] == "1"


def test_workers_get_one_thread_of_each_kind(monkeypatch):
    for name in THREAD_NAMES:
        monkeypatch.setenv(name, "4")
    with workers(2) as pool:
        assert {pool.submit(os.getenv, name).result() for name in THREAD_NAMES} == {"1"}


def test_pounce_takes_the_models_options():
    pytest.importorskip("pyomo_pounce")
    found = solve(Problem((6, 3)), solver=pyo.SolverFactory("pounce"), starts=3)
    assert found.ratio == pytest.approx(solve(Problem((6, 3))).ratio, abs=1e-6)
