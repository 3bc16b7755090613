"""`cyipopt_ad` as a general Pyomo solver."""

import math
import sys
import types

import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression
from pyomo.opt import TerminationCondition as Ended

import solvers
from solvers.in_process import installation
from tests.support.nlps import hs1, hs7, hs35, hs71, nlp, solve


@pytest.mark.parametrize("name", ["cyipopt", "casadi", "scipy"])
@pytest.mark.parametrize(
    ("build", "optimum"), [(hs71, 17.0140173), (hs7, -math.sqrt(3)), (hs35, 1 / 9), (hs1, 0)]
)
def test_known_optima(name, build, optimum):
    model = build()
    assert solvers.prepare(model, solvers.resolve(name)).solve().converged
    assert pyo.value(model.objective) == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_dual_is_the_objectives_slope_in_the_bound(sense):
    model = pyo.ConcreteModel()
    model.top = pyo.Param(initialize=2, mutable=True)
    model.part = pyo.Block()
    model.part.x = pyo.Var(initialize=0)
    model.y = pyo.Var(initialize=0.5)
    model.y.fix()
    model.part.range = pyo.Constraint(expr=(-1, model.part.x + model.y, model.top))
    model.objective = pyo.Objective(expr=int(sense) * (model.part.x - 5) ** 2, sense=sense)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert pyo.check_optimal_termination(solve(model))
    before, dual = pyo.value(model.objective), model.dual[model.part.range]
    assert (model.part.x.value, model.y.value) == pytest.approx((1.5, 0.5))
    model.top = 2.001
    solve(model)
    assert dual == pytest.approx((pyo.value(model.objective) - before) / 0.001, rel=1e-3)


def test_a_solution_can_be_loaded_later():
    model = hs71()
    results = solve(model, load_solutions=False)
    assert model.x[1].value == 5
    model.solutions.load_from(results)
    assert model.x[1].value == pytest.approx(4.743, abs=1e-3)


def test_a_failure_is_reported_and_loads_nothing():
    model = hs71()
    assert solve(model, options={"max_iter": 1}).solver.termination_condition == Ended.maxIterations
    assert model.x[1].value == 5
    impossible = nlp([1], lambda x: x, lambda x: x**2 <= -1)
    assert solve(impossible).solver.termination_condition == Ended.infeasible
    assert solve(nlp([1], lambda x: -(x**2))).solver.termination_condition == Ended.unbounded


def test_only_tee_prints(capfd):
    solve(hs71())
    assert capfd.readouterr().out == ""
    solve(hs71(), tee=True)
    assert "Optimal Solution Found" in capfd.readouterr().out


def test_refusals():
    model = hs71()
    model.x[0].domain = pyo.Integers
    with pytest.raises(solvers.UnsupportedModelError, match="integer"):
        solve(model)
    with pytest.raises(solvers.UnsupportedModelError, match="max"):
        solve(nlp([1], lambda x: MaxExpression((x, 1))))


def test_casadi_stands_in_and_says_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    results = solve(hs71())
    assert pyo.check_optimal_termination(results)
    assert results.solver.name == "casadi"


@pytest.fixture
def unwarned(monkeypatch):
    monkeypatch.setattr(installation, "_warned", installation._warned.__wrapped__)


@pytest.mark.usefixtures("unwarned")
def test_two_builds_of_cyipopt_are_not_used_and_the_cure_is_named(monkeypatch):
    monkeypatch.setattr(installation, "_has_two_builds", installation._has_two_builds.__wrapped__)
    monkeypatch.setattr(installation.metadata, "distributions", lambda name: [name])
    with pytest.warns(UserWarning, match="overwritten.*force-reinstall"):
        assert solvers.resolve("cyipopt") == "casadi"


def test_a_folder_named_cyipopt_is_no_solver(monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", types.ModuleType("cyipopt"))
    assert solvers.resolve("cyipopt") == "casadi"


@pytest.mark.usefixtures("unwarned")
def test_a_cyipopt_older_than_1_3_is_not_used_and_the_upgrade_is_named(monkeypatch):
    old = types.ModuleType("cyipopt")
    old.Problem = object
    monkeypatch.setitem(sys.modules, "cyipopt", old)
    with pytest.warns(UserWarning, match="older than 1.3"):
        results = solve(hs71())
        assert "cyipopt>=1.3" in solvers.list_solvers()[0].install
    assert pyo.check_optimal_termination(results)
    assert results.solver.name == "casadi"


@pytest.mark.usefixtures("either_ipopt")
@pytest.mark.parametrize("fault", ["no folder", "a path that IPOPT cannot open", "an empty log"])
def test_a_version_that_cannot_be_read_fails_no_solve(fault, monkeypatch, tmp_path):
    probes = solvers.in_process.probes
    if fault == "an empty log":
        monkeypatch.setattr(probes.Path, "read_text", lambda *_, **__: "")
    elif fault == "no folder":
        monkeypatch.setattr(probes.tempfile, "tempdir", str(tmp_path / "absent"))
    else:
        monkeypatch.setattr(probes, "Path", lambda *_: tmp_path / "absent" / "ipopt.log")
    probes.ipopt_version.cache_clear()
    try:
        results = solve(hs71())
        assert solvers.version_of("cyipopt") is None
        assert pyo.SolverFactory("cyipopt_ad").version() is None
    finally:
        probes.ipopt_version.cache_clear()
    assert pyo.check_optimal_termination(results)
    assert results.solver.version == "unknown"


@pytest.mark.usefixtures("either_ipopt")
def test_the_version_is_the_one_in_the_log(capfd):
    version = solve(hs71(), tee=True).solver.version
    assert f"Ipopt version {version}," in capfd.readouterr().out
    assert solvers.version_of("cyipopt") == f"IPOPT {version}"


def test_multistart_counts_local_values():
    model = nlp([0], lambda x: (x**2 - 1) ** 2 + 0.1 * x)
    attempts = solvers.multistart(
        solvers.prepare(model, "casadi"),
        [-1.2, 1.1, -0.9],
        model.x[0].set_value,
        lambda: (model.x[0].value, pyo.value(model.objective)),
    )
    report = solvers.summarize(attempts)
    assert (report.total, report.converged, report.reached_best) == (3, 3, 2)
    assert report.other_values == pytest.approx([0.1], abs=1e-3)
