"""What lets an IPOPT with no options solve either model: the short bound, the tilts, the scheme."""

import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError

import solvers  # noqa: F401  (registers cyipopt_ad)
from pyomo_models import Problem, collocation_model, structured_model
from stock_thresholds import SolveError, solve
from tests.support.entries import NEAR_A_PLATEAU


def with_no_options(model, **limits):
    model.ipopt_options = {}
    pyo.assert_optimal_termination(pyo.SolverFactory("cyipopt_ad").solve(model, options=limits))
    return model.theta.value


def best(problem):
    return solve(problem, starts=4).ratio


@pytest.mark.parametrize("switches", [(8, 4), (10, 5), (7, 4, 3), (21, 19), (172, 20)], ids=str)
def test_the_structured_model_needs_no_options(switches):
    model = structured_model(Problem(switches))
    assert with_no_options(model) == pytest.approx(best(Problem(switches)), abs=2e-6)
    assert 0 < pyo.value(model.objective) - model.theta.value < 2e-5


def test_without_the_tilt_it_ends_on_a_plateau():
    """Which vector does so turns on rounding, so several are tried."""
    excesses = []
    for problem in map(Problem, [(8, 4), (9, 5), (12, 6)]):
        model = structured_model(problem)
        model.objective.expr = model.theta
        model.short_total.deactivate()
        excesses.append(with_no_options(model) - best(problem))
    assert max(excesses) > 1e-3


@pytest.mark.parametrize(("problem", "mesh"), NEAR_A_PLATEAU, ids=str)
def test_the_collocation_model_needs_no_options(problem, mesh):
    model = collocation_model(problem, **mesh)
    assert with_no_options(model) == pytest.approx(best(problem), abs=3e-4)


@pytest.mark.parametrize("scheme", ["radau", "legendre"])
def test_the_scaling_of_mumps_does_not_keep_it_from_converging(scheme):
    model = collocation_model(Problem((19, 6)), scheme=scheme)
    assert with_no_options(model, max_iter=100) == pytest.approx(best(Problem((19, 6))), abs=1e-3)


@pytest.mark.parametrize("scheme", ["radau", "legendre"])
@pytest.mark.parametrize("points", [1, 2, 3, 6])
def test_the_scheme_integrates_any_polynomial_of_its_degree(scheme, points):
    model = collocation_model(Problem((2, 1)), 3, points, scheme, stocks="low")
    path = np.polynomial.Polynomial(np.random.default_rng(points).random(points + 1), [0, 3])
    for t in model.t:
        model.above[t] = model.x[1, t] = path(t)
    for t in model.nodes:
        model.dabove[t] = model.dx[1, t] = path.deriv()(t)
    names = "dx_disc_eq", "x_t_cont_eq", "dabove_disc_eq", "above_t_cont_eq"
    rows = [row for name in names for row in (model.component(name) or {}).values()]
    assert len(rows) == 2 * (len(model.t) - 1)
    assert max(abs(row.slack()) for row in rows) < 1e-5  # `pyomo.dae` rounds its times


@pytest.mark.parametrize("build", [structured_model, collocation_model])
def test_the_start_of_many_thresholds_meets_the_short_bound(build):
    model = build(Problem(range(12, 0, -1)))
    assert min(row.slack() for row in model.short_total.values()) > -1e-12


def test_the_short_bound_costs_next_to_nothing():
    chance = random.Random(0)
    for _ in range(6):
        units = chance.randint(2, 9)
        lower = chance.sample(range(1, units), min(units - 1, chance.randint(1, 2)))
        problem = Problem((units, *sorted(lower, reverse=True)))
        short = solve(problem, starts=4, customize=lambda model: model.short_total.activate())
        assert short.schedule.total < units + 3 * (math.sqrt(units) + 1) + 1e-6
        assert short.ratio == pytest.approx(best(problem), abs=1e-7)


@pytest.mark.parametrize("clock", [None, "active", "calendar"])
def test_one_call_frees_a_bare_model_for_a_long_season(clock):
    problem = Problem((2, 1), 30)
    model = collocation_model(problem, 6, clock=clock) if clock else structured_model(problem)
    customers = model.total
    if clock == "calendar":
        customers = sum(model.duration[e] * model.beta[1, e] for e in model.elements)
    model.long = pyo.Constraint(expr=customers >= 12)
    solver = pyo.SolverFactory("cyipopt_ad")
    assert not pyo.check_optimal_termination(solver.solve(model, load_solutions=False))
    model.short_total.deactivate()
    pyo.assert_optimal_termination(solver.solve(model))


@pytest.mark.parametrize("arguments", [{}, {"model": "collocation", "elements": 2}], ids=str)
def test_a_change_sees_no_tilt_and_no_short_bound(arguments):
    seen = set()

    def look(model):
        seen.add((model.objective.expr is model.theta, model.short_total.active))
        seen.add((model.bounded_total.active, False))

    solve(Problem((2, 1)), starts=2, customize=look, **arguments)
    assert seen == {(True, False)}


@pytest.mark.parametrize(
    ("name", "customize", "is_short"),
    [("ipopt", None, False), ("scip_direct", None, True), ("scip_direct", id, False)],
)
def test_only_a_global_solver_gets_the_short_bound_from_solve(name, customize, is_short):
    seen = set()

    class Looking:
        def solve(self, model, **arguments):
            seen.add(model.short_total.active)
            raise ApplicationError("seen")

    solver = Looking()
    solver.name = name
    with pytest.raises(SolveError, match="seen"):
        solve(Problem((5, 1)), solver=solver, customize=customize)
    assert seen == {is_short}
