"""Rising meshes: a finer one is never worse, and `compare` climbs until it can decide."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
import pytest

from pyomo_models import Controls, evaluate_controls
from pyomo_models.discretization import Discretization
from stock_thresholds import CollocationResult, InputError, Problem, compare, solve
from stock_thresholds.crosscheck import both_models, refining
from stock_thresholds.crosscheck.meshes import subdivided


def test_a_large_stock_is_decided_and_a_poor_word_caught():
    problem = Problem((100, 4))
    found = compare(problem, (10, 20), starts=3)
    assert found.verdict == "agree"
    assert found.discretized[0].discretization.stocks == "low"
    assert compare(problem, (10,), word="1 2", starts=3).verdict == "structure-beaten"


@pytest.mark.slow
@pytest.mark.parametrize(
    "switches", [(6, 5, 4, 3, 2, 1), (7, 6, 5, 4, 3, 2, 1), (100, 9, 4, 1), (1000, 10)], ids=str
)
def test_many_thresholds_or_units_are_decided_on_the_usual_meshes(switches):
    assert compare(Problem(switches), (10, 20, 40)).verdict == "agree"


def test_a_change_or_calendar_time_keeps_every_stock():
    problem = Problem((12, 1), 20)
    seen = []
    changed = {"customize": lambda model: seen.append(len(model.stocks))}
    for options in (changed, {"clock": "calendar"}):
        found = solve(problem, "collocation", starts=2, elements=4, **options)
        assert found.discretization.stocks == "all"
    assert set(seen) == {12}
    with pytest.raises(InputError, match="at most 100"):
        compare(Problem((101, 4)), **changed)


def test_a_change_runs_past_100_units_on_the_low_stocks():
    def heavy(model):
        model.heavy = pyo.Constraint(expr=model.mass[1] >= 20)

    problem = Problem((150, 3))
    found = compare(problem, (10, 20, 40), stocks="low", customize=heavy, starts=2)
    finest = found.discretized[-1]
    assert found.verdict == "agree"
    assert finest.evaluation.masses[0] > 20 - 1e-5
    assert 0 < finest.state_error < 1e-3
    assert found.structured.ratio > solve(problem, starts=2).ratio + 1e-4


@pytest.mark.parametrize(("units", "stocks"), [(3, "low"), (12, "all")])
def test_solve_takes_the_stocks_that_it_is_given(units, stocks):
    found = solve(Problem((units, 1)), "collocation", starts=2, elements=4, stocks=stocks)
    assert found.discretization.stocks == stocks
    with pytest.raises(InputError, match="Only the collocation model takes stocks"):
        solve(Problem((units, 1)), stocks=stocks)
    with pytest.raises(InputError, match="all or low"):
        compare(Problem((units, 1)), stocks="few")


def test_calendar_time_gets_no_worse_on_a_finer_mesh():
    found = compare(Problem((3, 2, 1), 20), (10, 20, 40), clock="calendar", starts=4)
    assert all(finer <= coarser + 1e-13 for coarser, finer in pairwise(found.gaps))
    assert found.discretized[-1].ratio == pytest.approx(0.6815194, abs=1e-6)


@pytest.mark.parametrize("mesh", ["moving", "uniform"])
def test_a_worse_solution_gives_way_to_the_coarser_controls(mesh, monkeypatch, tmp_path):
    from_coarser = refining._from_coarser

    def spoiled(problem, on, *rest):
        attempts = from_coarser(problem, on, *rest)
        return [replace(a, value=0.9) for a in attempts] if on.elements > 4 else attempts

    monkeypatch.setattr(refining, "_from_coarser", spoiled)
    found = compare(Problem((2, 1)), (4, 7, 12), mesh=mesh, starts=2)
    coarse, _, fine = found.discretized
    assert fine.ratio == pytest.approx(coarse.ratio, abs=1e-13)
    assert (fine.kept_from, len(fine.controls.durations)) == (4, 12)
    assert "12 elements (as 4 elements)" in found.describe()
    fine.save(tmp_path / "kept.json")
    assert "kept from" in CollocationResult.load(tmp_path / "kept.json").describe()


def test_moving_edges_that_fail_are_held(monkeypatch):
    monkeypatch.setattr("stock_thresholds.crosscheck.one_mesh._MOVING_ITERATIONS", 1)
    found = compare(Problem((2, 1)), (5, 10), starts=2)
    assert found.failure is None
    assert found.gaps[-1] < 1e-4


def test_edges_that_were_still_drifting_are_held_where_they_got_to(monkeypatch):
    warm_runner = refining.warm_runner

    def never_settling(problem, mesh, *rest):
        runner = warm_runner(problem, mesh, *rest)
        if mesh.mesh == "moving":
            run = runner.run
            runner.run = lambda *given: [replace(a, converged=False) for a in run(*given)]
        return runner

    monkeypatch.setattr(refining, "warm_runner", never_settling)
    assert compare(Problem((3, 1)), (6,), starts=2).gaps[0] < 1e-4


def test_solve_returns_the_last_mesh_that_converged(fine_meshes_fail):
    with pytest.warns(UserWarning, match="no start converged This result is on 10 elements"):
        assert solve(Problem((2, 1)), "collocation", starts=2).elements == 10


def test_several_optima_are_followed_on_coarse_meshes_only():
    from solvers import Attempt

    values = [0.7, 0.72, 0.7 + 1e-9, 0.71, 0.73]
    attempts = [Attempt(None, value, value, True, "") for value in values]
    attempts.append(Attempt(None, 0.6, 0.6, False, "failed"))
    settings = refining.Settings.checked("cyipopt", 2, 0, customize=id)  # so ranked with no tilt
    for thresholds, elements, followed in [
        (4, 10, [0.7, 0.71, 0.72]),
        (3, 10, [0.7]),
        (8, 20, [0.7]),
    ]:
        problem = Problem(range(thresholds, 0, -1))
        leaders = refining._leaders(problem, Discretization(elements), settings, attempts)
        assert [leader.value for leader in leaders] == followed


def test_cuts_go_beside_the_jumps_and_change_no_value():
    problem = Problem((3, 1))
    low, high = [1, 0, 0], [1, 1, 1]
    controls = Controls([1, 1, 1e-9, 1, 1], [low, low, high, high, high])
    finer = subdivided(problem, Discretization(10), controls)
    assert finer.durations == pytest.approx(np.array([3, 3, 2, 2, 2, 2, 2, 2, 3, 3]) / 6)
    values = [evaluate_controls(problem, given).theta for given in (controls, finer)]
    assert values[0] == pytest.approx(values[1], abs=1e-8)


@pytest.mark.parametrize(
    ("units", "gaps", "elements"),
    [
        (2, [1e-2, 1e-3, 1e-4, 1e-6, 0], [10, 20, 40, 80]),
        (2, [1e-2, 1e-3, 1e-6, 0, 0], [10, 20, 40]),
        (2, [1e-2, 1e-3, 1e-3, 0, 0], [10, 20, 40]),
        (2, [1e-2, 1e-3, -1e-4, 0, 0], [10, 20, 40]),
        (2, [16e-3, 8e-3, 4e-3, 2e-3, 1e-3, 0], [10, 20, 40, 80, 160]),
        (30, [16e-3, 8e-3, 4e-3, 2e-3, 1e-3, 0], [10, 20, 40, 80]),
    ],
    ids=["closes", "closed", "stalls", "beaten", "most elements", "most states"],
)
def test_finer_meshes_follow_while_the_gap_is_open_and_shrinking(
    units, gaps, elements, monkeypatch
):
    template = solve(Problem((2, 1)), "collocation", starts=2, elements=2)
    problem = Problem((units, units - 1))
    ratio = solve(problem, starts=2).ratio

    def scripted(problem, meshes, *rest):
        for mesh, gap in zip(meshes, gaps, strict=False):
            yield replace(template, ratio=ratio + gap, discretization=mesh)

    monkeypatch.setattr(both_models, "refine", scripted)
    assert [found.elements for found in compare(problem, starts=2).discretized] == elements
    assert len(compare(problem, (10, 20, 40), starts=2).discretized) == 3


def test_the_command_shows_each_mesh_and_then_the_verdict_first(run):
    result = run("compare", "--switches", "2,1", "--elements", "4,8", "--starts", 2)
    assert [line.split()[0] for line in result.stderr.splitlines()] == ["structured:", "4", "8"]
    assert result.stdout.split()[:2] == ["verdict", "agree:"]
