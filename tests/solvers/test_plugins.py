"""The three names that Pyomo's `SolverFactory` gets, and what a failed solve says."""

import logging

import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults
from pyomo.opt import TerminationCondition as Ended

import solvers
from pyomo_models import Problem, structured_model
from stock_thresholds import SolveError, solve
from stock_thresholds.guarantees.multistart import solver_options

NAMES = ["cyipopt_ad", "casadi_ad", "scipy_ad"]


def one_iteration(name):
    return {"maxiter" if name == "scipy_ad" else "max_iter": 1}


@pytest.mark.parametrize("name", NAMES)
def test_each_name_solves_a_bare_model_and_from_many_starts(name):
    model = structured_model(Problem((3, 2, 1)))
    solver = pyo.SolverFactory(name)
    results = solver.solve(model)
    pyo.assert_optimal_termination(results)
    assert model.theta.value == pytest.approx(0.6815193, abs=1e-6)
    assert results.solver.name == solvers.resolve(name)
    assert solvers.version_of(solver) == solvers.version_of(name)
    for given in (name, solver):
        found = solve(Problem((2, 1)), solver=given, starts=4)
        assert found.ratio == pytest.approx(0.6269013, abs=1e-6)


def test_the_listed_names_are_those_of_the_factory(run, run_json):
    listed = run_json("solvers")["solvers"]
    assert [info["factory_name"] for info in listed][:3] == NAMES
    for info in listed:
        assert info["factory_name"] in pyo.SolverFactory or not info["available"]
    assert "casadi_ad" in run("solvers").stdout


@pytest.mark.parametrize("name", NAMES)
def test_a_failed_solve_names_its_ending(name, caplog):
    model = structured_model(Problem((3, 2, 1)))
    start = model.theta.value
    solver = pyo.SolverFactory(name)
    solver.solve(model, options=one_iteration(name), load_solutions=False)
    assert not caplog.records
    solver.solve(model, options=one_iteration(name))
    (record,) = caplog.records
    assert record.levelno == logging.WARNING
    assert "maxIterations" in record.getMessage()
    assert model.theta.value == start


@pytest.mark.parametrize("name", NAMES)
def test_failed_starts_of_a_multistart_are_quiet(name, caplog, capsys):
    solver = pyo.SolverFactory(name, options=one_iteration(name))
    with pytest.raises(SolveError, match="more starts"):
        solve(Problem((3, 2, 1)), solver=solver, starts=2)
    assert not caplog.records
    assert capsys.readouterr() == ("", "")


def test_scipy_keeps_a_time_limit_and_admits_to_having_no_duals():
    model = structured_model(Problem((3, 2, 1)))
    results = pyo.SolverFactory("scipy_ad").solve(model, timelimit=1e-9, load_solutions=False)
    assert results.solver.termination_condition == Ended.maxTimeLimit
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with pytest.warns(UserWarning, match="scipy_ad returns no suffix dual"):
        pyo.SolverFactory("scipy_ad").solve(model)


def test_a_global_solver_out_of_time_is_not_told_to_take_more_starts(monkeypatch):
    pytest.importorskip("pyscipopt")
    monkeypatch.setitem(solver_options._SCIP, "limits/time", 0.2)
    with pytest.raises(SolveError, match="ran out of time") as caught:
        solve(Problem((4, 2, 1)), solver="scip_direct")
    assert "starts" not in str(caught.value)
    assert "longer time limit" in str(caught.value)


def test_a_global_solvers_false_verdict_is_not_blamed_on_time():
    class Mistaken:
        name = "scip_direct"

        def solve(self, model, **arguments):
            results = SolverResults()
            results.solver.termination_condition = Ended.infeasible
            return results

    with pytest.raises(SolveError, match="verdict on this model can be false") as caught:
        solve(Problem((5, 2)), solver=Mistaken())
    assert "time" not in str(caught.value)
