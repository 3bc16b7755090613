"""Compiling gives the true derivatives, at a cost that follows the model's distinct terms."""

import signal
from unittest import mock

import casadi
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solvers
from solvers.compiler import expressions, pieces, polynomials, sums
from solvers.compiler.derivatives import Derivatives
from solvers.compiler.nlp import CompiledNLP
from tests.support.nlps import cut_finely, nlp, solve

LEAK = 0.001


def tank(steps, inflow=lambda level, pump: pyo.sqrt(pump), named=True):
    model = pyo.ConcreteModel()
    model.pump = pyo.Var(range(steps), bounds=(1e-6, 1), initialize=0.5)
    model.level = pyo.Expression(range(steps))
    level = 0
    for step, pump in model.pump.items():
        level = level - LEAK * level + inflow(level, pump)
        if named:
            model.level[step] = level
            level = model.level[step]
    model.objective = pyo.Objective(expr=level - sum(model.pump.values()), sense=pyo.maximize)
    return model


def best_of_tank(steps):
    """A share k of a step's inflow is left, and k sqrt(p) - p is at most k^2 / 4."""
    return sum((1 - LEAK) ** (2 * age) / 4 for age in range(steps))


@pytest.mark.parametrize(("steps", "named"), [(60, True), (400, True), (1000, True), (100, False)])
def test_a_chain_of_shared_expressions_is_solved(steps, named):
    results = solve(tank(steps, named=named))
    assert results.problem.lower_bound == pytest.approx(best_of_tank(steps), abs=1e-5)
    assert best_of_tank(400) == pytest.approx(68.890802, abs=1e-6)


def test_a_chain_may_stand_in_conditions():
    model = tank(200, lambda level, pump: pyo.Expr_if(level >= -1, pyo.sqrt(pump), 0))
    assert solve(model).problem.lower_bound == pytest.approx(best_of_tank(200), abs=1e-5)


def test_another_solvers_point_of_a_chain_is_checked_and_valued():
    outcome = solvers.prepare(tank(100), pyo.SolverFactory("casadi_ad")).solve()
    assert outcome.objective == pytest.approx(best_of_tank(100), abs=1e-5)


def test_an_undefined_term_of_a_chain_is_shown_by_its_numbers():
    model = tank(100)
    model.pump.fix(0)
    model.x = pyo.Var()
    model.cap = pyo.Constraint(expr=model.x * pyo.log(model.level[99]) <= 1)
    with pytest.raises(solvers.UnsupportedModelError, match=r"log\(0(.0)?\) is undefined"):
        solve(model)


RISKS = {
    "flat": lambda x, Q: sum(Q[i][j] * a * b for i, a in enumerate(x) for j, b in enumerate(x)),
    "nested": lambda x, Q: sum(a * np.dot(Q[i], x) for i, a in enumerate(x)),
    "shifted": lambda x, Q: RISKS["flat"]([a - 1 / len(x) for a in x], Q),
    "root": lambda x, Q: pyo.sqrt(RISKS["flat"](x, Q)),
    "ratio": lambda x, Q: -x[0] / pyo.sqrt(RISKS["nested"](x, Q)),
}


def covariances(assets):
    factors = np.random.default_rng(assets).normal(size=(assets, assets))
    return factors @ factors.T / assets + np.eye(assets)


def portfolio(shape, assets):
    risk = covariances(assets).tolist()
    budget = lambda *x: sum(x) == 1  # noqa: E731
    return nlp([1 / assets] * assets, lambda *x: RISKS[shape](x, risk), budget)


@pytest.mark.parametrize("shape", ["flat", "nested", "root"])
def test_the_portfolio_of_least_risk_is_that_of_the_closed_form(shape):
    model = portfolio(shape, 60)
    pyo.assert_optimal_termination(solve(model))
    best = np.linalg.solve(covariances(60), np.ones(60))
    assert [x.value for x in model.x.values()] == pytest.approx(best / best.sum(), abs=1e-7)


def swept_nodes(model):
    """Nodes times sweeps, over all that CasADi is asked to differentiate."""
    swept = []

    def hessian(total, x):
        matrix, gradient = original["hessian"](total, x)
        swept.append(casadi.n_nodes(total) * matrix.sparsity().star_coloring().size2())
        return matrix, gradient

    def jacobian(rows, x):
        matrix = original["jacobian"](rows, x)
        ways = matrix.sparsity(), matrix.sparsity().T
        swept.append(casadi.n_nodes(rows) * min(way.uni_coloring().size2() for way in ways))
        return matrix

    original = {"hessian": casadi.hessian, "jacobian": casadi.jacobian}
    with mock.patch.multiple(casadi, hessian=hessian, jacobian=jacobian):
        solvers.prepare(model, "casadi")
    return sum(swept)


@pytest.mark.parametrize("shape", RISKS)
def test_a_dense_quadratic_is_swept_a_few_times_and_not_once_a_variable(shape):
    assert swept_nodes(portfolio(shape, 120)) < 100 * 120**2  # as a whole it takes 360 and more


def test_a_risk_that_two_rows_share_is_swept_no_more():
    model = portfolio("flat", 120)
    model.cap = pyo.Constraint(expr=model.objective <= 1)
    assert swept_nodes(model) < 100 * 120**2


def test_terms_that_share_a_chain_are_not_swept_apart(monkeypatch):
    monkeypatch.setattr(pieces, "_FEW_NODES", 100)
    model = tank(150)
    model.objective.set_value(-sum(level**2 for level in model.level.values()))
    assert casadi.n_nodes(solvers.prepare(model, "casadi")._hessian) < 20 * 150**2


def test_a_run_of_functions_of_a_long_sum_fills_its_matrix_once():
    rows = np.random.default_rng(0).normal(size=(8, 60)).tolist()

    def nodes(loss):
        model = nlp([0] * 60, lambda *x: sum(loss(np.dot(row, x)) for row in rows))
        return casadi.n_nodes(solvers.prepare(model, "casadi")._hessian)

    assert nodes(lambda u: pyo.log(1 + pyo.exp(u))) < 1.1 * nodes(pyo.exp)


def test_a_dense_quadratic_takes_no_call_for_each_term():
    model = portfolio("flat", 60)
    with mock.patch.object(expressions, "_operation", wraps=expressions._operation) as operation:
        CompiledNLP(model)
    assert operation.call_count < 10


@pytest.mark.parametrize(
    ("module", "step"),
    [(expressions, "_operation"), (polynomials, "_monomial"), (sums, "_linear_parts")],
)
def test_ctrl_c_stops_each_walk_at_once(module, step):
    original = getattr(module, step)

    def signalling(node):
        signal.raise_signal(signal.SIGINT)
        return original(node)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with (
            mock.patch.object(module, step, side_effect=signalling) as counted,
            pytest.raises(KeyboardInterrupt),
        ):
            solvers.prepare(tank(100), "casadi")
    finally:
        signal.signal(signal.SIGINT, before)
    assert counted.call_count == 1


@given(seed=st.integers(0, 10**6))
def test_a_gathered_sum_has_pyomos_value(seed):
    rng = np.random.default_rng(seed)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(6), initialize=lambda *_: rng.uniform(0.5, 2))
    model.x[0].fix()
    model.p = pyo.Param(initialize=1.7, mutable=True)
    factors = [*model.x.values(), model.p, model.p + 1, -2.5, 3, 0, pyo.exp(model.x[1])]
    terms = [pyo.prod(rng.choice(np.array(factors, object), rng.integers(1, 5))) for _ in range(90)]
    model.objective = pyo.Objective(expr=sum(terms))
    compiled = CompiledNLP(model)
    assert compiled.objective(compiled.values())[0] == pytest.approx(pyo.value(model.objective))


OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: a - 0.5 * b,
    lambda a, b: -a / 3 + b * 2,
    lambda a, b: a * casadi.cos(b),
    lambda a, b: a / (2 + b**2),
    lambda a, b: casadi.sin(a) ** 3,
    lambda a, b: casadi.sqrt(1 + a * a),
    lambda a, b: (2 + casadi.sin(a)) ** casadi.cos(b),
    lambda a, b: casadi.if_else(a > 0.1, casadi.sqrt(a), b),
]


def assert_true_derivatives(rows, x, point):
    weights = casadi.DM(np.linspace(1, 2, rows.numel()))
    cut = Derivatives(rows, x)
    whole = casadi.jacobian(rows, x), casadi.tril(casadi.hessian(casadi.dot(weights, rows), x)[0])
    both = casadi.Function("both", [x], [cut.jacobian(), cut.hessian(weights), *whole])(point)
    for ours, theirs in zip(both[:2], both[2:], strict=True):
        np.testing.assert_allclose(ours.full(), theirs.full(), rtol=1e-9, atol=1e-9)


@given(seed=st.integers(0, 10**6), long_entry=st.sampled_from([1, 5, 100]))
def test_derivatives_in_pieces_are_those_of_the_whole(seed, long_entry):
    rng = np.random.default_rng(seed)
    x = casadi.SX.sym("x", 8)
    nodes = x.elements()
    for _ in range(30):
        a, b = rng.integers(len(nodes), size=2)
        nodes.append(OPERATIONS[rng.integers(len(OPERATIONS))](nodes[a], nodes[b]))
    rows = casadi.vertcat(*nodes[-rng.integers(1, 6) :], 4, x[0])
    with cut_finely(), mock.patch.object(pieces, "_LONG_ENTRY", long_entry):
        assert_true_derivatives(rows, x, rng.uniform(-1, 1, 8))


def test_a_long_branch_that_is_switched_off_may_be_undefined():
    x = casadi.SX.sym("x", 50)
    excess = casadi.sumsqr(x) - 100
    row = casadi.if_else(excess > 0, casadi.sqrt(excess), 0) + x[0] ** 2
    hessian = casadi.Function("hessian", [x], [Derivatives(row, x).hessian(1)])(np.ones(50))
    assert hessian.full().sum() == 2


def test_a_dense_row_and_a_dense_column_are_cut_apart():
    x = casadi.SX.sym("x", 450)
    wide = casadi.sumsqr(x[1:] - x[0]) / 3 - 2 * casadi.sum1(casadi.sin(x))
    rows = casadi.vertcat(wide, casadi.sum1(x), 4, x**2 * x[0])
    assert_true_derivatives(rows, x, np.linspace(-1, 1, 450))
