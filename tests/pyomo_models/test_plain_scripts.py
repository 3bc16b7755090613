"""The models as they come, solved once through Pyomo's own `SolverFactory`."""

import math
import random
import re

import pyomo.environ as pyo
import pytest

from pyomo_models import (
    IPOPT_OPTIONS,
    Controls,
    InputError,
    Problem,
    Schedule,
    collocation_model,
    evaluate,
    evaluate_controls,
    load_controls,
    load_schedule,
    read_controls,
    read_schedule,
    structured_model,
)
from pyomo_models.problem import band_size, longest_total, saturation
from pyomo_models.schedule import levels, mode, rank
from pyomo_models.starts import informed_schedule
from pyomo_models.words import covering_word
from stock_thresholds import solve
from tests.support import ROOT
from tests.support.entries import ENTRIES, MESH_ERROR, solved_once


def slow_in_the_middle(row):
    return pytest.param(row, marks=pytest.mark.slow) if 4 < row.units < 8 else row


@pytest.mark.usefixtures("either_ipopt")
@pytest.mark.parametrize(
    "row", [slow_in_the_middle(row) for row in ENTRIES], ids=lambda row: str(row.switches)
)
def test_one_solve_reaches_the_certified_value(row):
    exact = solved_once(structured_model, row, "cyipopt_ad")
    assert exact == pytest.approx(row.certified, abs=1e-6)
    on_a_mesh = solved_once(collocation_model, row, "cyipopt_ad")
    assert -1e-6 < on_a_mesh - row.certified < MESH_ERROR


@pytest.mark.parametrize("build", [structured_model, collocation_model])
def test_a_model_starts_feasible_and_owns_its_options(build):
    model = build(Problem((3, 2, 1)))
    rows = [model.in_stock, model.flood, *model.tangency.values(), *model.cover.values()]
    assert min(row.slack() for row in rows) == pytest.approx(0, abs=1e-9)
    assert pyo.value(model.objective) == pytest.approx(model.theta.value, abs=1e-15)
    assert model.ipopt_options.items() >= IPOPT_OPTIONS.items()
    model.ipopt_options["mu_max"] = 1
    assert IPOPT_OPTIONS["mu_max"] < 1


@pytest.mark.parametrize(
    ("switches", "horizon"),
    [
        *((s, math.inf) for s in [(6, 4, 3), (6, 5, 4), (8, 7, 6), (20, 19, 18), (200, 50)]),
        pytest.param((178, 130, 73, 36), math.inf, marks=pytest.mark.slow),
        pytest.param((126, 91, 71, 39, 38), math.inf, marks=pytest.mark.slow),
        ((52, 7), 44),
    ],
    ids=str,
)
def test_one_solve_is_right_beyond_the_table(switches, horizon):
    problem = Problem(switches, horizon)
    model = structured_model(problem)
    pyo.assert_optimal_termination(pyo.SolverFactory("cyipopt_ad").solve(model))
    assert model.theta.value == pytest.approx(solve(problem, starts=4).ratio, abs=1e-5)


def test_a_result_can_be_put_back_into_either_model():
    problem = Problem((5, 3, 1))
    found = solve(problem, starts=4)
    model = structured_model(problem)
    load_schedule(model, found.schedule)
    assert read_schedule(model).simplified() == found.schedule
    assert pyo.value(model.left[2]) < found.ratio

    controls = Controls.of(found.schedule, 3)
    on_a_mesh = collocation_model(problem, len(found.schedule), mesh="moving")
    load_controls(problem, on_a_mesh, controls)
    again = evaluate_controls(problem, read_controls(problem, on_a_mesh))
    assert again.theta == pytest.approx(found.ratio, abs=1e-12)


def test_a_start_that_does_not_fit_is_refused_and_changes_nothing():
    problem = Problem((3, 1))
    model = structured_model(problem, "1 2 1+")
    before = read_schedule(model)
    for start in (Schedule([("2", 1), ("1", 1)]), [1.0, 1.0, 1.0]):
        with pytest.raises(InputError, match=r"in the order 1 2 1\+"):
            load_schedule(model, start)
    assert read_schedule(model) == before
    for start in (Controls.of(before, 2), Controls([1] * 4, [[1]] * 4), before):
        with pytest.raises(InputError, match="4 elements of 3 rates"):
            load_controls(problem, collocation_model(problem, 4), start)


def test_a_model_of_the_other_kind_or_for_other_switches_is_refused():
    problem = Problem((3, 1))
    structured, on_a_mesh = structured_model(problem), collocation_model(problem, 2)
    schedule, controls = read_schedule(structured), read_controls(problem, on_a_mesh)
    for model in (on_a_mesh, pyo.ConcreteModel()):
        with pytest.raises(InputError, match="use load_controls"):
            load_schedule(model, schedule)
        with pytest.raises(InputError, match="and read_controls"):
            read_schedule(model)
    with pytest.raises(InputError, match="use load_schedule"):
        load_controls(problem, structured, controls)
    with pytest.raises(InputError, match="and read_schedule"):
        read_controls(problem, structured)
    for other in (Problem((2, 1)), Problem((4, 1)), Problem((3, 2)), (3, 1)):
        with pytest.raises(InputError, match=r"built for the switches \(3, 1\)"):
            load_controls(other, on_a_mesh, controls)
        with pytest.raises(InputError, match=r"built for the switches \(3, 1\)"):
            read_controls(other, on_a_mesh)
    load_controls(problem, on_a_mesh.clone(), controls)


@pytest.mark.parametrize("switches", [(5,), (8, 7, 6), (200, 50), (40, 4, 1)], ids=str)
def test_the_start_balances_the_first_two_ratios(switches):
    problem = Problem(switches)
    ratios = evaluate(problem, informed_schedule(problem, covering_word(len(switches)))).ratios
    assert ratios["in_stock"] == pytest.approx(ratios["flood"], abs=1e-3)


def cut_as_in_the_manual(problem, schedule):
    kept = [0.0] * len(schedule)
    waiting = [saturation(band_size(problem, r)) for r in range(1, problem.thresholds + 1)]
    for j, (level, length) in enumerate(schedule):
        for r in range(mode(level)):
            taken = min(waiting[r], length - kept[j])
            waiting[r] -= taken
            kept[j] += taken
    spare = saturation(problem.units)
    for j in sorted(range(len(schedule)), key=lambda j: -rank(schedule.word[j])):
        taken = min(spare, schedule.lengths[j] - kept[j])
        spare -= taken
        kept[j] += taken
    return Schedule(zip(schedule.word, kept, strict=True))


@pytest.mark.parametrize("switches", [(8, 7, 6), (9, 5, 2, 1), (60, 30, 29), (200, 1)], ids=str)
def test_any_schedule_can_be_cut_to_the_bound_on_its_total(switches):
    problem, chance = Problem(switches), random.Random(0)
    *lower, top = levels(len(switches))
    for _ in range(30):
        segments = [(chance.choice(lower), 400 * chance.random() ** 4) for _ in range(8)]
        segments.insert(chance.randrange(9), (top, switches[-1] * chance.random()))
        long = Schedule(segments)
        cut = cut_as_in_the_manual(problem, long)
        assert cut.total <= longest_total(problem) + 1e-9
        assert evaluate(problem, cut).theta <= evaluate(problem, long).theta + 1e-9


@pytest.mark.parametrize(
    "switches", [(20, 10), pytest.param((20, 19, 18), marks=pytest.mark.slow), (30, 4, 1)], ids=str
)
def test_collocation_converges_from_its_own_start(switches):
    model = collocation_model(Problem(switches))
    pyo.assert_optimal_termination(pyo.SolverFactory("cyipopt_ad").solve(model))
    assert -1e-3 < model.theta.value - solve(Problem(switches), starts=4).ratio < 2e-3


@pytest.mark.parametrize("horizon", [math.inf, 3])
def test_the_multipliers_are_the_duals_as_the_manual_says(horizon):
    problem = Problem((3, 2, 1), horizon)
    model = structured_model(problem)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("cyipopt_ad").solve(model)
    weights = solve(problem).switching_functions().multipliers
    if math.isinf(horizon):
        assert weights.pop("horizon") == 0
    for name, weight in weights.items():
        row = model.find_component(name)
        factor = pyo.value(model.H[row.index()]) if name.startswith("cover") else 1
        assert weight == pytest.approx(-factor * model.dual[row], abs=1e-4)


def times_of(variable):
    return {key if variable.dim() == 1 else key[-1] for key in variable}


def documented_components(*models):
    """The rows of the manual's table for one model, as {name: (index sets, kind)}."""
    page = (ROOT / "docs" / "components.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| (`.*?) \|(.*?)\| (\w+) \| (both|structured|collocation|low)", page)
    return {
        name: (re.findall(r"`(\w+)`", index), kind)
        for names, index, kind, where in rows
        for name in re.findall(r"`(\w+)`", names)
        if where in ("both", *models)
    }


@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("structured", structured_model),
        ("collocation", lambda problem: collocation_model(problem, 2, mesh="moving")),
        ("collocation low", lambda p: collocation_model(p, 2, mesh="moving", stocks="low")),
    ],
)
def test_the_manual_lists_every_component(name, build):
    model = build(Problem((3, 2, 1), horizon=9))
    found = {}
    for part in model.component_objects(
        (pyo.Var, pyo.Expression, pyo.Constraint, pyo.Param, pyo.Objective)
    ):
        index = [factor.name for factor in part.index_set().subsets()] if part.is_indexed() else []
        if part.ctype is pyo.Var and "t" in index and times_of(part) == set(model.nodes):
            index[-1] = "nodes"
        found[part.name] = (index, part.ctype.__name__)
    assert documented_components(*name.split()) == found


@pytest.mark.parametrize("scheme", ["radau", "legendre"])
@pytest.mark.parametrize("stocks", ["all", "low"])
def test_a_solved_collocation_model_can_be_stored_in_its_results(scheme, stocks):
    model = collocation_model(Problem((2, 1)), elements=4, scheme=scheme, stocks=stocks)
    results = pyo.SolverFactory("cyipopt_ad").solve(model)
    model.solutions.store_to(results)
    assert results.solution(0).variable["theta"]["Value"] == model.theta.value
