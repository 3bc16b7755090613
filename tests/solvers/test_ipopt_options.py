"""`cyipopt_ad` does what the user asked of IPOPT, and says what IPOPT said."""

from pathlib import Path

import nbformat
import pyomo.environ as pyo
import pytest
from nbclient import NotebookClient
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.tee import capture_output
from pyomo.opt import TerminationCondition as Ended

import solvers
from solvers.in_process.compiled import Iterate
from tests.support import ROOT
from tests.support.nlps import nlp, solve
from tests.support.requests import LOOSE, NEAREST, REQUESTS, nearest

DONE = "EXIT: Optimal Solution Found."


@pytest.mark.usefixtures("either_ipopt")
@pytest.mark.parametrize("asked", REQUESTS.values(), ids=REQUESTS)
def test_a_point_is_judged_by_the_options_in_force(asked):
    results, point = asked.solve("cyipopt_ad")
    assert results.solver.termination_condition == Ended.optimal
    assert point == pytest.approx(asked.point, abs=asked.within)


@pytest.mark.parametrize("options", [{}, {"max_iter": 50}, {"acceptable_tol": 0.5}])
def test_options_that_do_not_loosen_a_claim_leave_the_check_strict(
    monkeypatch, either_ipopt, options
):
    claim = Iterate(Ended.optimal, "Done", NEAREST * (1 + 1e-5))
    monkeypatch.setattr(either_ipopt, "run", lambda *_: claim)
    assert solve(nearest(), options=options).solver.termination_condition == Ended.other
    assert solve(nearest(), options=LOOSE).solver.termination_condition == Ended.optimal


@pytest.mark.usefixtures("either_ipopt")
def test_the_users_options_override_those_of_the_model_and_its_blocks():
    model = pyo.ConcreteModel()
    model.part = nearest()
    model.part.ipopt_options = {"max_iter": 1}
    assert solve(model).solver.termination_condition == Ended.maxIterations
    assert solve(model, options={"maxit": 99}).solver.termination_condition == Ended.optimal
    model.ipopt_options = {"max_iter": 99}
    assert solve(model).solver.termination_condition == Ended.optimal


@pytest.mark.parametrize(
    "text",
    [
        "file_print_level 3",
        "output_file mine.log",
        "tol 1\ncompl_inf_tol 1\nconstr_viol_tol 1",
        "obj_scaling_factor -1",
        "nonsense",
    ],
)
def test_no_options_file_changes_a_guarantee(run_json, text):
    solvers.in_process.probes.ipopt_version.cache_clear()
    Path("ipopt.opt").write_text(text)
    found = run_json("solve", "--switches", "2,1", "--starts", 4)
    assert found["ratio"] == pytest.approx(0.6269013, abs=1e-7)
    assert found["solver_version"].startswith("IPOPT 3.")


@pytest.mark.usefixtures("either_ipopt")
@pytest.mark.parametrize(("text", "cause"), [("tol", "has no value"), ("tool 1", "tool")])
def test_a_faulty_options_file_is_refused(text, cause):
    Path("ipopt.opt").write_text(text)
    with pytest.raises(ValueError, match=cause):
        solve(nearest())


@pytest.mark.usefixtures("either_ipopt")
@pytest.mark.parametrize("more", [{}, {"logfile": "console.log"}])
def test_the_output_file_is_whole_when_the_solve_returns(more):
    solve(nearest(), options={"output_file": "ipopt.out"}, **more)
    for name in ("ipopt.out", *more.values()):
        assert Path(name).read_text().count(DONE) == 1


@pytest.mark.usefixtures("either_ipopt")
def test_tee_goes_through_pythons_stream(capfd):
    with capture_output() as captured:
        solve(nearest(), tee=True)
    assert captured.getvalue().count(DONE) == 1
    assert capfd.readouterr().out == ""


def test_tee_shows_in_a_notebook():
    cell = "from tests.support import nlps, requests\nnlps.solve(requests.nearest(), tee=True);"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)])
    NotebookClient(notebook, resources={"metadata": {"path": ROOT}}).execute()
    assert "".join(output.text for output in notebook.cells[0].outputs).count(DONE) == 1


@pytest.mark.parametrize("value", [-1, 7])
def test_a_variable_fixed_outside_its_bounds_is_named(value):
    model = nearest()
    model.x[2].setub(5)
    model.x[2].fix(value)
    with pytest.raises(InfeasibleConstraintException, match=r"x\[2\]"):
        solve(model)
    assert solvers.prepare(model, "cyipopt").solve().termination == Ended.infeasible


@pytest.mark.usefixtures("either_ipopt")
def test_the_ending_has_the_executables_number():
    impossible = nlp([1], lambda x: x, lambda x: x**2 <= -1)
    assert solve(nearest()).solver.id == 0
    assert solve(impossible).solver.id == 200
    assert solve(nearest(), options={"max_iter": 1}).solver.id == 400


@pytest.mark.usefixtures("either_ipopt")
def test_ipopt_scales_by_the_start_as_given():
    """The slope is 1000 there, and 10,000 at the nearest bound."""
    model = nlp([1], lambda x: 500 * x**2, bounds=(10, 20))
    solve(model, logfile="log")
    scaled = Path("log").read_text().partition("Objective...............:")[2].split()[0]
    assert float(scaled) == pytest.approx(50_000 * 100 / 1000)


@pytest.mark.usefixtures("either_ipopt")
def test_a_stiff_model_is_not_rejected_for_the_step_back_to_its_bound():
    model = nlp([1, 1], lambda x, y: 1e6 * (y - x) ** 2 + 10 * x, bounds=(None, None))
    model.x[0].setlb(1000)
    assert solve(model).solver.termination_condition == Ended.optimal
    assert [x.value for x in model.x.values()] == pytest.approx([1000, 1000])


@pytest.mark.usefixtures("either_ipopt")
def test_a_time_limit_is_called_one():
    assert solve(nearest(), timelimit=1e-9).solver.termination_condition == Ended.maxTimeLimit
