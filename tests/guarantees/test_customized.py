"""A researcher's own constraints, from many starts."""

import math

import pyomo.environ as pyo
import pytest

import stock_thresholds as st
from pyomo_models import Schedule, evaluate
from stock_thresholds import Problem, compare, solve
from stock_thresholds.tables.rows import Row


def capped(most):
    return lambda model: model.add_component("cap", pyo.Constraint(expr=model.total <= most))


@pytest.mark.parametrize("solver", ["cyipopt", "casadi", "scipy", "pounce", "scip_direct"])
def test_a_cap_gives_the_closed_form_with_any_solver(solver):
    found = solve(Problem((1,)), solver=solver, starts=4, customize=capped(0.5))
    assert found.ratio == pytest.approx(math.exp(-0.5), abs=1e-6)
    assert found.schedule.total <= 0.5 + 1e-6


def test_both_models_obey_the_cap_and_agree():
    found = compare(Problem((3, 2, 1)), (10, 20), starts=6, customize=capped(3))
    assert (found.verdict, found.customized) == ("agree", True)
    assert found.structured.ratio > 0.69
    for result in (found.structured, *found.discretized):
        assert result.schedule.total <= 3 + 1e-6
        assert result.customized


def test_a_fixed_length_stays_and_the_rest_is_best():
    found = solve(Problem((2, 1)), word="1 2", customize=lambda m: m.length[1].fix(0.25))
    assert found.schedule.lengths[0] == 0.25
    rivals = (Schedule([("1", 0.25), ("2", n / 100)]) for n in range(400))
    assert 0 <= min(evaluate(found.problem, s).theta for s in rivals) - found.ratio < 2e-3


def test_an_empty_change_gives_the_same_ratio_but_no_guarantee(tmp_path):
    found = solve(Problem((3, 2, 1)), customize=lambda model: None)
    assert found.ratio == pytest.approx(0.6815193, abs=1e-7)
    assert (found.guarantee, Row.of(found).certified) == (None, None)
    assert "no guarantee" in repr(found) and "no guarantee" in found.describe()
    found.save(tmp_path / "r.json")
    assert "No guarantee" in (tmp_path / "r.json").read_text()
    assert st.Result.load(tmp_path / "r.json") == found


@pytest.mark.parametrize("model", ["structured", "collocation"])
def test_workers_do_not_change_the_answer(model):
    def with_own_variable(m):
        m.spare = pyo.Var(bounds=(0, 9), initialize=1)
        m.cap = pyo.Constraint(expr=m.total + m.spare**2 == 1.5)

    more = {"elements": 6} if model == "collocation" else {}
    one, two = (
        solve(Problem((2, 1)), model, starts=10, jobs=n, customize=with_own_variable, **more)
        for n in (1, 2)
    )
    assert one.to_dict() == two.to_dict()


@pytest.mark.parametrize("model", ["structured", "collocation"])
@pytest.mark.parametrize("solver", ["cyipopt", "scipy"])
def test_an_infeasible_model_is_an_error(model, solver):
    more = {"elements": 2} if model == "collocation" else {}
    with pytest.raises(st.SolveError, match="infeasible"):
        solve(Problem((2, 1)), model, solver, starts=2, customize=capped(-1), **more)


def test_an_objective_that_is_not_theta_is_said():
    def penalised(model):
        model.objective.expr += 0.5 * model.total

    with pytest.warns(UserWarning, match="not the schedule's Theta"):
        found = solve(Problem((1,)), customize=penalised)
    assert found.ratio == pytest.approx(0.5, abs=1e-4)  # exp(-S) + S / 2 is least at S = log 2
    with pytest.raises(st.InputError, match="function of the model"):
        solve(Problem((1,)), customize=3)


def with_objective(expression, sense=pyo.minimize):
    def customize(model):
        model.objective.deactivate()
        model.mine = pyo.Objective(expr=expression(model), sense=sense)

    return customize


@pytest.mark.filterwarnings("ignore:The customized objective")
@pytest.mark.parametrize(("factor", "sense"), [(1, pyo.minimize), (-2, pyo.maximize)])
def test_the_verdict_is_of_the_models_own_objective(factor, sense):
    penalised = with_objective(lambda m: factor * (m.theta + 0.05 * m.mass[1]), sense)
    found = compare(Problem((3, 1)), (10, 20), starts=4, customize=penalised)
    assert found.verdict == "agree"
    exact = found.structured.evaluation
    assert found.structured.objective == pytest.approx(
        factor * (exact.theta + 0.05 * exact.masses[0])
    )
    assert found.discretized[-1].objective == pytest.approx(found.structured.objective, abs=1e-5)


def test_a_word_that_misses_the_customized_optimum_is_beaten(tmp_path):
    with pytest.warns(UserWarning, match="not the schedule's Theta"):
        found = compare(Problem((3, 1)), (10,), word="2", starts=4, customize=without_in_stock)
    assert found.verdict == "structure-beaten"
    assert found.gaps[-1] == pytest.approx(0.459 - 1, abs=1e-3)
    assert "restricted" not in found.describe()
    found.save(tmp_path / "c.json")
    assert st.Comparison.load(tmp_path / "c.json").gaps == found.gaps


def without_in_stock(model):
    model.in_stock.deactivate()


def test_a_customized_collocation_solve_warns_too():
    with pytest.warns(UserWarning, match="not the schedule's Theta"):
        solve(Problem((2, 1)), "collocation", starts=2, elements=4, customize=without_in_stock)


def test_the_users_objective_leads_everywhere():
    def doubled(model):
        model.objective.expr = 2 * model.theta

    with pytest.warns(UserWarning, match="customized objective"):
        found = compare(Problem((2, 1)), (6,), starts=2, customize=doubled)
    for shown in (found, found.structured, *found.discretized):
        for text in (repr(shown), shown.describe()):
            assert "1.25" in text
            for foreign in ("0.6269", "binding constraints", "first-order gain"):
                assert foreign not in text
    frame = found.to_frame()
    assert list(frame.objective) == pytest.approx([2 * 0.6269] * 2, abs=2e-3)
    assert frame.ratio.isna().all()
