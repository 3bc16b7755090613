"""Against conda-forge's IPOPT. `make test-official` makes the environment and runs these."""

import json
import math
import os
import re
import subprocess
import sys
from functools import partial

import pyomo.environ as pyo
import pytest
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.tee import capture_output
from pyomo.opt import TerminationCondition as Ended

import solvers
import stock_thresholds as st
from pyomo_models import IPOPT_OPTIONS, collocation_model, structured_model
from tests.support import ROOT, nlps
from tests.support.entries import ENTRIES, MESH_ERROR, NEAR_A_PLATEAU, solved_once
from tests.support.nlps import solved_and_then_made_infeasible
from tests.support.requests import REQUESTS, nearest

pytestmark = pytest.mark.official
SUFFIXES = ("dual", "ipopt_zL_out", "ipopt_zU_out")


def bounds_and_ranges():
    rows = (lambda x, y, z, w: pyo.inequality(1, z, 3)), (lambda x, y, z, w: w + z <= 2.5)
    cost = lambda x, y, z, w: 3 * x - 5 * y + 4 * z**2 + (w - 3) ** 2  # noqa: E731
    return nlps.nlp([1] * 4, cost, *rows, bounds=(0, 2))


MODELS = {
    **{build.__name__: build for build in (nlps.hs71, nlps.hs7, nlps.hs35, nlps.hs1)},
    "bounds and ranges": bounds_and_ranges,
    "constant row": lambda: nlps.constant_row()[0],
    "abs": lambda: nlps.nlp([1], lambda x: abs(x - 5) + x**2),
    "Expr_if": lambda: nlps.nlp([2], lambda x: pyo.Expr_if(x >= 1, (x - 3) ** 2, 4)),
    "one threshold": lambda: structured_model(st.Problem((3,))),
    "two thresholds": lambda: structured_model(st.Problem((3, 2)), "1 2 1+"),
    **{shape: lambda shape=shape: nlps.shaped(shape, 0)[0] for shape in nlps.SHAPES[:5]},
    **{f"off {n}": partial(nlps.with_term, term) for n, term in enumerate(nlps.SWITCHED_OFF[:2])},
}


def outcome(name, build, sense=pyo.minimize, **options):
    """The termination condition, the point, and the multipliers that are not 0."""
    model = build()
    for objective in model.component_data_objects(pyo.Objective):
        objective.expr, objective.sense = int(sense) * objective.expr, sense
    for suffix in SUFFIXES:
        model.add_component(suffix, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    options = getattr(model, "ipopt_options", {}) | options
    results = pyo.SolverFactory(name).solve(model, load_solutions=False, options=options)
    model.solutions.load_from(results)
    point = {v.name: v.value for v in model.component_data_objects(pyo.Var)}
    forces = {
        (suffix, part.name): number
        for suffix in SUFFIXES
        for part, number in model.component(suffix).items()
        if abs(number) > 1e-5
    }
    return results.solver.termination_condition, point, forces


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("build", MODELS.values(), ids=MODELS)
def test_the_same_point_ending_and_multipliers(build, sense):
    ours, theirs = outcome("cyipopt_ad", build, sense), outcome("ipopt", build, sense)
    assert ours[0] == theirs[0] == Ended.optimal
    assert ours[1] == pytest.approx(theirs[1], abs=1e-5)
    assert ours[2] == pytest.approx(theirs[2], rel=1e-4)


@pytest.mark.parametrize(
    ("build", "options", "ending"),
    [
        (nlps.hs71, {"max_iter": 2}, Ended.maxIterations),
        (lambda: nlps.nlp([1], lambda x: x, lambda x: x**2 <= -1), {}, Ended.infeasible),
        (lambda: nlps.nlp([1], lambda x: -(x**2)), {}, Ended.unbounded),
    ],
)
def test_the_same_failure_at_the_same_last_point(build, options, ending):
    ours, theirs = outcome("cyipopt_ad", build, **options), outcome("ipopt", build, **options)
    assert ours[0] == theirs[0] == ending
    if ending != Ended.unbounded:  # then Pyomo takes no point from the executable
        assert ours[1] == pytest.approx(theirs[1], rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("build", [nlps.redundant, nlps.transport])
def test_redundant_rows_have_other_duals_but_the_same_point(build):
    ours, theirs = (outcome(name, lambda: build()[0]) for name in ("cyipopt_ad", "ipopt"))
    assert ours[0] == Ended.optimal
    assert list(ours[1].values()) == pytest.approx(build()[1], abs=1e-5)
    assert ours[1] == pytest.approx(theirs[1], abs=1e-5)


def test_a_steep_start_stops_the_executable_early_and_not_us():
    ours, theirs = (
        outcome(name, lambda: nlps.steep_start()[0]) for name in ("cyipopt_ad", "ipopt")
    )
    assert abs(ours[1]["x[0]"] - math.log(2)) <= min(abs(theirs[1]["x[0]"] - math.log(2)), 1e-5)


@pytest.mark.parametrize("row", ENTRIES, ids=lambda row: str(row.switches))
def test_the_executable_reaches_each_entry_with_our_options(row):
    exact = solved_once(structured_model, row, "ipopt", IPOPT_OPTIONS)
    assert exact == pytest.approx(row.certified, abs=1e-6)
    on_a_mesh = solved_once(collocation_model, row, "ipopt", IPOPT_OPTIONS)
    assert -1e-6 < on_a_mesh - row.certified < MESH_ERROR


@pytest.mark.parametrize("switches", [(6, 3), (7, 4, 3), (40, 19, 9), (172, 20)], ids=str)
def test_the_executable_needs_no_options_for_the_structured_model(switches):
    model = structured_model(st.Problem(switches))
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt").solve(model))
    assert model.theta.value == pytest.approx(st.solve(st.Problem(switches)).ratio, abs=2e-6)


@pytest.mark.parametrize("solver", ["ipopt", "ipopt_v2", pyo.SolverFactory("ipopt")])
def test_the_executable_decides_a_comparison_as_we_do(solver):
    found = st.compare(st.Problem((14, 9)), (10, 20, 40), solver=solver, starts=4)
    assert found.verdict == "agree"


@pytest.mark.parametrize("switches", [(3, 2, 1), (6, 5, 4), (7, 3, 2, 1), (9, 6, 5, 4, 2)], ids=str)
def test_the_executable_gets_the_true_derivatives(switches, tmp_path):
    options = {"derivative_test": "second-order", "derivative_test_tol": 1e-2, "max_iter": 0}
    options["point_perturbation_radius"] = 0.01
    model = structured_model(st.Problem(switches))
    log = tmp_path / "ipopt.log"
    pyo.SolverFactory("ipopt").solve(model, options=options, logfile=log, load_solutions=False)
    assert "No errors detected by derivative checker" in log.read_text()


@pytest.mark.parametrize("name", ["ipopt", "ipopt_v2"])
@pytest.mark.parametrize(("problem", "mesh"), [*NEAR_A_PLATEAU, (st.Problem((19, 6)), {})], ids=str)
def test_the_executable_needs_no_options_for_the_collocation_model(problem, mesh, name):
    model = collocation_model(problem, **mesh)
    pyo.assert_optimal_termination(pyo.SolverFactory(name).solve(model))
    assert model.theta.value == pytest.approx(st.solve(problem).ratio, abs=1e-3)


@pytest.mark.parametrize("asked", REQUESTS.values(), ids=REQUESTS)
def test_the_same_answer_to_the_same_request(asked):
    ours, our_point = asked.solve("cyipopt_ad")
    theirs, their_point = asked.solve("ipopt")
    assert ours.solver.termination_condition == theirs.solver.termination_condition
    assert ours.solver.id == theirs.solver.id
    if "nlp_lower_bound_inf" not in asked.options:
        their_point = [max(x, 0) for x in their_point]
    assert our_point == pytest.approx(their_point, abs=1e-6)


@pytest.mark.parametrize("name", ["cyipopt_ad", "ipopt"])
def test_both_write_the_log_everywhere(name, tmp_path):
    files = [tmp_path / "ipopt.out", tmp_path / "console.log"]
    with capture_output() as captured:
        options = {"output_file": str(files[0])}
        pyo.SolverFactory(name).solve(nearest(), tee=True, logfile=str(files[1]), options=options)
    for log in (captured.getvalue(), *(file.read_text() for file in files)):
        assert log.count("EXIT: Optimal Solution Found.") == 1


@pytest.mark.parametrize("name", ["cyipopt_ad", "ipopt"])
def test_both_refuse_a_variable_fixed_outside_its_bounds(name):
    model = nearest()
    model.x[2].fix(-1)
    with pytest.raises(InfeasibleConstraintException, match=r"x\[2\]"):
        pyo.SolverFactory(name).solve(model)


def test_the_same_multipliers_name_a_clash():
    theirs, _ = solved_and_then_made_infeasible("ipopt")
    pyo.SolverFactory("ipopt").solve(theirs)
    ours, _ = solved_and_then_made_infeasible("cyipopt_ad")
    with pytest.warns(UserWarning, match="no solution"):
        pyo.SolverFactory("cyipopt_ad").solve(ours, load_last_point=True)
    duals = [[model.dual[row] for row in model.c.values()] for model in (ours, theirs)]
    assert duals[0] == pytest.approx(duals[1], rel=1e-4, abs=1e-4)


def test_only_we_call_a_time_limit_one():
    ours = outcome("cyipopt_ad", nlps.hs71, max_wall_time=1e-9)
    theirs = outcome("ipopt", nlps.hs71, max_wall_time=1e-9)
    assert (ours[0], theirs[0]) == (Ended.maxTimeLimit, Ended.maxIterations)


def test_only_we_solve_more_equalities_than_variables():
    def build():
        return nlps.nlp([0], lambda x: x, lambda x: x == 1, lambda x: 2 * x == 2)

    assert outcome("cyipopt_ad", build)[:2] == (Ended.optimal, {"x[0]": pytest.approx(1)})
    theirs = pyo.SolverFactory("ipopt").solve(build(), load_solutions=False)
    assert not pyo.check_optimal_termination(theirs)


def test_only_we_move_a_variable_whose_terms_are_all_off():
    def build():
        model = nlps.with_term(lambda x, p: 0)
        model.idle = pyo.Var(bounds=(1, 2))
        model.objective.expr += model.p * model.idle
        return model

    assert 1 <= outcome("cyipopt_ad", build)[1]["idle"] <= 2
    assert outcome("ipopt", build)[1]["idle"] is None


def test_only_we_meet_an_active_bound_exactly():
    ours = outcome("cyipopt_ad", nearest, honor_original_bounds="no")
    theirs = outcome("ipopt", nearest, honor_original_bounds="no")
    assert theirs[1]["x[2]"] < 0 == ours[1]["x[2]"]


@pytest.mark.parametrize("utility", ["logarithms", "small logarithms", "small inverses"])
def test_the_same_point_from_no_starting_values(utility):
    build = nlps.UNSTARTED[utility]
    ours, theirs = (outcome(name, lambda: build()[0]) for name in ("cyipopt_ad", "ipopt"))
    assert ours[0] == theirs[0] == Ended.optimal
    assert ours[1] == pytest.approx(theirs[1], abs=1e-4)
    assert solvers.prepare(build()[0], "ipopt").solve().converged


@pytest.mark.parametrize("name", ["ipopt", "ipopt_v2", "appsi_ipopt", "cyipopt"])
def test_a_named_solver_of_the_ceiling_reads_no_options_file(name, tmp_path):
    (tmp_path / "ipopt.opt").write_text("max_iter 0")
    assert st.ceiling(2, 1, solver=name).ratio == pytest.approx(0.5859, abs=1e-3)


def test_results_name_the_official_ipopt():
    official = solvers.version_of("ipopt")
    for name in ("cyipopt", "ipopt"):
        found = st.solve(st.Problem((3, 2, 1)), solver=name)
        assert (found.solver, found.solver_version) == (name, official)
        assert found.ratio == pytest.approx(0.6815193, abs=1e-7)


def test_the_warnings_cure_leaves_one_build_of_cyipopt(tmp_path):
    prefix, conda = tmp_path / "environment", os.environ.get("CONDA", "micromamba")
    python = prefix / "bin" / "python"

    def run(*line):
        return subprocess.run(line, capture_output=True, text=True, check=True, cwd=tmp_path)

    def state():
        done = run(python, *["-m", "stock_thresholds", "solve", "--switches", "2,1", "--json"])
        found = json.loads(done.stdout)
        assert found["ratio"] == pytest.approx(0.6269013, abs=1e-7)
        return found["solver"], re.search(r"(pip uninstall .*); then conda (.*?),", done.stderr)

    def files():
        return {path: path.read_bytes() for path in prefix.glob("lib/*/*/cyipopt/*.py")}

    version = "python={}.{}".format(*sys.version_info)
    run(conda, "create", "-y", "-p", prefix, "-c", "conda-forge", version, "cyipopt", "pip")
    before = files()
    run(python, "-m", "pip", "install", ROOT)
    assert before and files() == before and state() == ("cyipopt", None)
    run(python, "-m", "pip", "install", f"{ROOT}[wheels]")
    solver, cure = state()
    assert solver == "casadi"
    run(python, "-m", *cure[1].split())
    assert state() == ("casadi", None)
    run(conda, *cure[2].split(), "-y", "-p", prefix)
    assert files() == before and state() == ("cyipopt", None)


AFTER_ANOTHER_SOLVER = """
from stock_thresholds import Problem, solve

solve(Problem((2, 1)), solver={first!r}, starts=2)
one, two = (solve(Problem((2, 1)), "collocation", starts=10, jobs=n, elements=6) for n in (1, 2))
print(one.to_dict() == two.to_dict())
"""


@pytest.mark.parametrize("first", ["casadi", "scipy"])
def test_what_ran_before_does_not_set_a_worker_apart(first):
    """CasADi may load its own IPOPT first, and SciPy runs before IPOPT's thread pool is loaded."""
    unlimited = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    script = AFTER_ANOTHER_SOLVER.format(first=first)
    assert subprocess.check_output([sys.executable, "-c", script], env=unlimited) == b"True\n"
