"""What a script does with a bare model: change M, and name the paper's variables."""

import math

import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solvers  # noqa: F401  (registers cyipopt_ad)
from pyomo_models import (
    InputError,
    Problem,
    collocation_model,
    evaluate,
    evaluate_controls,
    paper_variables,
    read_controls,
    read_schedule,
    structured_model,
)
from stock_thresholds import solve

SOLVERS = ["cyipopt_ad", pytest.param("ipopt", marks=pytest.mark.official)]


def solved_at(model, horizon, solver="cyipopt_ad"):
    model.M.set_value(horizon)
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(model))
    return model.theta.value


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("first", [math.inf, 2.5])
def test_the_structured_model_follows_its_horizon_down_and_up(solver, first):
    model = structured_model(Problem((3, 2, 1), first))
    for horizon in (5, 3, 1.5, 4, math.inf):
        problem = Problem((3, 2, 1), horizon)
        best = solve(problem, starts=4).ratio
        assert solved_at(model, horizon, solver) == pytest.approx(best, abs=2e-6)
        assert evaluate(problem, read_schedule(model)).theta == pytest.approx(best, abs=2e-6)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("built", "mesh"),
    [
        (Problem((2, 1)), {}),
        (Problem((2, 1)), {"mesh": "moving", "stocks": "low"}),
        (Problem((2, 1), 3), {"clock": "calendar"}),
    ],
    ids=str,
)
def test_the_collocation_model_follows_its_horizon_down_and_up(solver, built, mesh):
    model = collocation_model(built, **mesh)
    for horizon in (2, 1.2, 6):
        problem = Problem((2, 1), horizon)
        best = solve(problem, starts=4).ratio
        assert solved_at(model, horizon, solver) == pytest.approx(best, abs=1e-3)
        exact = evaluate_controls(problem, read_controls(built, model)).theta
        assert exact == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("mesh", ["uniform", "moving"])
def test_a_horizon_may_end_within_the_lead(mesh):
    model = collocation_model(Problem((60, 2)), 8, mesh=mesh, stocks="low")
    assert model.lead.value > 10
    assert solved_at(model, 10) == pytest.approx(1, abs=1e-5)
    assert model.total.value <= 10 + 1e-6


def test_a_clone_has_a_horizon_of_its_own():
    model = structured_model(Problem((1,)))
    clone = model.clone()
    clone.M = 1
    assert (model.flood_sales.value, clone.flood_sales.value) == pytest.approx((1, 1 - 1 / math.e))


def test_what_is_read_fits_a_horizon_that_was_lowered_after_the_solve():
    problem = Problem((3, 1))
    exact, on_a_mesh = structured_model(problem), collocation_model(problem)
    exact.M.set_value(1)
    on_a_mesh.M.set_value(1)
    assert read_schedule(exact).total == pytest.approx(1)
    assert read_controls(problem, on_a_mesh).durations.sum() == pytest.approx(1)


@pytest.mark.parametrize("horizon", [0, -1, math.nan, "5", None])
def test_a_bad_horizon_is_refused(horizon):
    with pytest.raises(InputError, match="horizon M"):
        structured_model(Problem((2, 1))).M.set_value(horizon)


@pytest.mark.parametrize(
    ("switches", "islands"), [((3, 1), [(2, 1)]), ((3, 2, 1), [(2, 1), (3, 1), (3, 2)])]
)
@given(lengths=st.lists(st.floats(0.01, 2), min_size=12, max_size=12))
def test_the_islands_are_the_papers_variables(switches, islands, lengths):
    model = structured_model(Problem(switches))
    for variable, length in zip(model.length.values(), lengths, strict=False):
        variable.value = length
    paper = paper_variables(read_schedule(model), len(switches))
    assert list(model.islands) == islands
    for i, number in islands:
        ends = pyo.value(model.island_start[i, number]), pyo.value(model.island_end[i, number])
        assert ends == pytest.approx(paper.islands[i - 2][number - 1])


def test_a_bound_on_an_island_holds_and_costs():
    def early(model):
        model.early = pyo.Constraint(expr=model.island_end[2, 1] <= 1)

    found = solve(Problem((2, 1)), starts=4, customize=early)
    assert found.paper_variables.two_thresholds()[2] == pytest.approx(1, abs=1e-6)
    assert found.objective > 0.628
