"""Scripts written for `SolverFactory("ipopt")` run, and no back end's "optimal" is false."""

import math
import re
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pyomo import dae
from pyomo.opt import TerminationCondition as Ended
from scipy.optimize import linprog

import solvers
from solvers.in_process.compiled import Iterate
from tests.support.nlps import (
    SHAPES,
    SWITCHED_OFF,
    constant_row,
    cut_finely,
    hs71,
    nlp,
    redundant,
    shaped,
    solve,
    solved_and_then_made_infeasible,
    steep_start,
    transport,
    with_term,
)

BACK_ENDS = ["cyipopt", "casadi", "scipy"]


def solved(model, **arguments):
    pyo.assert_optimal_termination(solve(model, **arguments))
    return [variable.value for variable in model.x.values()]


@pytest.mark.usefixtures("either_ipopt")
@pytest.mark.parametrize("build", [redundant, constant_row, transport, steep_start])
def test_the_plugin_finds_the_true_optimum(build):
    model, optimum = build()
    assert solved(model) == pytest.approx(optimum, abs=1e-5)


@pytest.mark.parametrize("name", [*BACK_ENDS, "cyipopt_ad"])
@pytest.mark.parametrize("build", [redundant, constant_row, transport])
def test_a_prepared_model_finds_the_true_optimum(build, name):
    model, optimum = build()
    assert solvers.prepare(model, name).solve().converged
    assert [x.value for x in model.x.values()] == pytest.approx(optimum, abs=1e-5)


BOTH_PATHS = pytest.mark.parametrize(
    "cutting", [nullcontext, cut_finely], ids=["whole", "in pieces"]
)


@BOTH_PATHS
@pytest.mark.parametrize("name", BACK_ENDS)
@given(seed=st.integers(0, 10**6))
@example(seed=252)  # redundant rows drive these multipliers past 1e15
@example(seed=319)
def test_degenerate_problems_match_highs(name, cutting, seed):
    with cutting():
        check_degenerate_problem(name, np.random.default_rng(seed))


def check_degenerate_problem(name, rng):
    """A convex problem's point is optimal just if it minimises the objective's tangent plane."""
    size = int(rng.integers(2, 6))
    inside, cost = rng.uniform(0.2, 0.8, size), rng.normal(size=size)
    bend = rng.choice([0.0, 2.0], size)
    basis = rng.integers(-2, 3, (rng.integers(1, size), size))
    rows = np.vstack([basis, rng.integers(-2, 3, (rng.integers(0, 4), len(basis))) @ basis])
    rows = rows[rows.any(axis=1)]
    kinds = ["free", *rng.choice(["free", "free", "fixed", "pinned"], size - 1)]
    bounds = [(0, 1) if kind == "free" else (a, a) for kind, a in zip(kinds, inside, strict=True)]
    equalities = [lambda *x, r=r: np.dot(r, x) == r @ inside for r in rows]
    model = nlp(inside, lambda *x: np.dot(cost, x) + np.dot(bend, np.square(x)), *equalities)
    for x, kind, (low, high) in zip(model.x.values(), kinds, bounds, strict=True):
        x.bounds, x.fixed = (low, high), kind == "fixed"
    assert solvers.prepare(model, name).solve().converged
    point = np.array([x.value for x in model.x.values()])
    slope = cost + 2 * bend * point
    lowest = linprog(slope, A_eq=rows, b_eq=rows @ inside, bounds=bounds).fun
    assert rows @ point == pytest.approx(rows @ inside, abs=1e-6)
    assert slope @ point == pytest.approx(lowest, abs=2e-4 if name == "scipy" else 1e-5)


@BOTH_PATHS
@pytest.mark.parametrize("name", BACK_ENDS)
@pytest.mark.parametrize("shape", SHAPES)
def test_unusual_shapes(shape, name, cutting):
    for seed in range(4):
        model, best = shaped(shape, seed)
        with cutting():
            assert solvers.prepare(model, name).solve().converged
        assert [model.x[i].value for i in range(len(best))] == pytest.approx(best, abs=1e-4)


@pytest.mark.usefixtures("either_ipopt")
def test_a_large_model_needs_no_constraint():
    def chain(*x):
        return sum((x[i] - 1) ** 2 + (x[i] - x[i - 1]) ** 4 for i in range(500))

    assert solved(nlp([0] * 500, chain)) == pytest.approx([1] * 500)


@pytest.mark.parametrize("term", SWITCHED_OFF)
def test_a_zero_parameter_switches_an_undefined_term_off(term):
    assert solved(with_term(term)) == pytest.approx([2])


def test_an_undefined_term_is_named():
    with pytest.raises(solvers.UnsupportedModelError, match=r"log\(p\) is undefined"):
        solve(with_term(lambda x, p: x * pyo.log(p)))


@pytest.mark.usefixtures("either_ipopt")
def test_the_last_point_of_a_failure_is_offered_as_no_solution():
    model = hs71()
    with pytest.warns(UserWarning, match="no solution .maxIterations"):
        results = solve(model, options={"max_iter": 3}, load_last_point=True)
    assert not pyo.check_optimal_termination(results)
    assert 4 < model.x[1].value < 5


def test_the_last_point_comes_with_its_own_multipliers(either_ipopt, caplog):
    model, clash = solved_and_then_made_infeasible("cyipopt_ad")
    with pytest.warns(UserWarning, match="no solution .infeasible"):
        solve(model, load_last_point=True)
    assert [abs(model.dual[row]) > 1 for row in model.c.values()] == clash
    assert not caplog.records


def test_a_last_point_without_multipliers_leaves_none():
    model, _ = solved_and_then_made_infeasible("cyipopt_ad")
    model.x[0].setlb(4)
    model.x[0].setub(3)
    with pytest.warns(UserWarning, match="no solution .infeasible"):
        solve(model, load_last_point=True)
    assert not model.dual


@pytest.mark.parametrize(("point", "fault"), [([0.5, 0.5], "stationary"), ([0.9, 0.9], "violates")])
def test_a_false_claim_is_caught(monkeypatch, either_ipopt, point, fault):
    claim = Iterate(Ended.optimal, "Done", np.array([*point, 0]), np.array([2e9, -1e9]))
    monkeypatch.setattr(either_ipopt, "run", lambda *_: claim)
    assert solve(redundant()[0]).solver.termination_condition == Ended.other

    class Boaster:
        def solve(self, model, **_):
            return solvers.plugin.pyomo_results.solver_results(
                solvers.compiler.nlp.CompiledNLP(model), claim, False
            )

    for solver in ("cyipopt", Boaster()):
        outcome = solvers.prepare(redundant()[0], solver).solve()
        assert not outcome.converged
        assert fault in outcome.message


def test_what_no_point_can_meet_is_infeasible():
    model = constant_row()[0]
    model.x[1].fix(2)
    clash = nlp([0], lambda x: x**2, lambda x: x == 1, lambda x: x == 2)
    for impossible in (model, clash, nlp([0], lambda x: x, bounds=(2, 1))):
        assert solve(impossible).solver.termination_condition == Ended.infeasible


@pytest.mark.usefixtures("either_ipopt")
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("scaled", [False, True])
def test_multipliers_are_slopes_in_the_bounds(sense, scaled):
    model = nlp(
        [1] * 3, lambda x, y, z: int(sense) * (3 * x - 5 * y + z**2), lambda x, y, z: z >= 1
    )
    model.objective.sense = sense
    model.x[0].bounds = model.x[1].bounds = 0, 2
    for name in ("dual", "ipopt_zL_out", "ipopt_zU_out"):
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    for part, factor in [(model.objective, 4), (model.x, 0.5), (model.c, 7)] * scaled:
        model.scaling_factor[part] = factor
    x, y, _ = solved(model, options={"nlp_scaling_method": "user-scaling"})
    assert 0 <= x < 1e-7 and 2 - 1e-7 < y <= 2
    found = model.ipopt_zL_out[model.x[0]], model.ipopt_zU_out[model.x[1]], model.dual[model.c[0]]
    assert found == pytest.approx(int(sense) * np.array([3, -5, 2]), abs=1e-6)


def logged(model, path, **options):
    solved(model, logfile=path, options=options)
    return Path(path).read_text()


@pytest.mark.usefixtures("either_ipopt")
def test_a_warm_start_uses_the_multipliers(tmp_path):
    def iterations(model, **options):
        return int(
            re.search(r"Iterations\.*: (\d+)", logged(model, tmp_path / "log", **options))[1]
        )

    model = hs71()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    for name in ("ipopt_zL_out", "ipopt_zU_out", "ipopt_zL_in", "ipopt_zU_in"):
        model.add_component(name, pyo.Suffix(direction="IMPORT" if "out" in name else "EXPORT"))
    assert iterations(model) > 5
    model.ipopt_zL_in.update(model.ipopt_zL_out)
    model.ipopt_zU_in.update(model.ipopt_zU_out)
    pushes = {"warm_start_bound_push": 1e-9, "warm_start_mult_bound_push": 1e-9, "mu_init": 1e-9}
    assert iterations(model, warm_start_init_point="yes", **pushes) <= 1
    with pytest.warns(UserWarning, match="warm_start_init_point"):
        solve(model)


@pytest.mark.usefixtures("either_ipopt")
def test_scaling_reaches_ipopt(tmp_path):
    model = hs71()
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.scaling_factor[model.objective] = 2
    model.scaling_factor[model.x] = 5
    log = logged(model, tmp_path / "log", nlp_scaling_method="user-scaling")
    assert re.search(r"Objective\.*: +3\.40280", log)
    with pytest.warns(UserWarning, match="user-scaling"):
        solve(model)


@pytest.mark.usefixtures("either_ipopt")
def test_a_simulation_needs_no_objective():
    model = pyo.ConcreteModel()
    model.t = dae.ContinuousSet(bounds=(0, 30))
    model.x = pyo.Var(model.t, bounds=(0, None))
    model.dx = dae.DerivativeVar(model.x)
    model.decay = pyo.Constraint(model.t, rule=lambda m, t: m.dx[t] == -m.x[t])
    model.x[0].fix(1)
    pyo.TransformationFactory("dae.collocation").apply_to(model, nfe=100)
    assert solved(model) == pytest.approx([math.exp(-t) for t in model.t], abs=1e-4)


@pytest.mark.usefixtures("either_ipopt")
@pytest.mark.parametrize(
    ("objective", "optimum"),
    [
        (lambda x: (abs(x) - 1) ** 2 + (x - 1) ** 2, 1),
        (lambda x: abs(x - 5) + x**2, 0.5),
        (lambda x: pyo.Expr_if(x >= 1, pyo.sqrt(x), 1) + (x + 2) ** 2, -2),
        (lambda x: pyo.Expr_if(pyo.inequality(-1, x, 4), (x - 3) ** 2, x**2), 3),
    ],
)
def test_abs_and_expr_if(objective, optimum):
    assert solved(nlp([0], objective)) == pytest.approx([optimum], abs=1e-6)


@pytest.mark.usefixtures("either_ipopt")
def test_constant_constraints_and_a_guarded_branch():
    guarded = lambda x, z: (x - pyo.Expr_if(z >= 1, pyo.log(z), 2)) ** 2  # noqa: E731
    model = nlp([0, 0], guarded, lambda x, z: z <= 1)
    model.x[1].fix()
    assert solved(model) == pytest.approx([2, 0])


def test_a_block_is_solved_alone():
    model = nlp([0], lambda x: x**2)
    model.part = hs71()
    model.other = pyo.Block([1])
    model.other[1].near = pyo.Objective(expr=(model.x[0] - 2) ** 2)
    assert solved(model.part)[1] == pytest.approx(4.743, abs=1e-3)
    assert model.x[0].value == 0
    solve(model.other[1])
    assert model.x[0].value == pytest.approx(2)


@pytest.mark.usefixtures("either_ipopt")
def test_the_usual_arguments(tmp_path, capfd):
    solver = pyo.SolverFactory("cyipopt_ad", solver_io="nl")
    assert solver.version()[:2] >= (3, 14)
    solver.set_options("tol=1e-7 OF_mu_strategy=adaptive")
    options = {"bound_push": 1, "acceptable_tol": "1e-6", "max_iter": 1e2, "print_level": 5}
    results = solver.solve(hs71(), options={**options, "halt_on_ampl_error": "yes"})
    assert pyo.check_optimal_termination(results) and results.solver.time > 0
    assert capfd.readouterr().out == ""
    more = {"symbolic_solver_labels": True, "suffixes": ["dual"], "load_solutions": False}
    files = {"keepfiles": True, "report_timing": True, "logfile": tmp_path / "log"}
    results = solver.solve(hs71(), options_string="max_iter=2", **more, **files)
    assert results.solver.termination_condition == Ended.maxIterations
    assert "Dual" in results.solution(0).constraint["c[0]"]
    assert "Maximum Number of Iterations" in (tmp_path / "log").read_text()
    assert "seconds required for solver" in capfd.readouterr().out
    assert solver.has_linear_solver("mumps") and not solver.has_linear_solver("abacus")


@pytest.mark.usefixtures("either_ipopt")
@pytest.mark.parametrize(
    "arguments", [{"solnfile": "a.sol"}, {"options": {"tool": 1}}, {"options": {"tol": "small"}}]
)
def test_what_is_not_supported_is_refused_by_name(arguments):
    with pytest.raises(ValueError, match=r"solnfile|too?l"):
        solve(hs71(), **arguments)


def test_a_long_log_does_not_hang(capfd):
    solve(hs71(), tee=True, options={"print_level": 12})
    assert len(capfd.readouterr().out) > 2**16
