import numpy as np
import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure

from pyomo_models import Controls, Schedule, collocation_model, evaluate_controls, read_controls
from stock_thresholds import Comparison, Problem, compare, solve
from stock_thresholds.crosscheck.shape import shape_of

BEST = [(k, 1) for k in range(2, 9)] + [(k, 2, 1) for k in range(3, 9)]


@pytest.fixture(scope="module")
def comparison():
    return compare(Problem((3, 2, 1)))


def test_the_two_optima_agree(comparison):
    assert comparison.verdict == "agree"
    assert -1e-8 <= comparison.gaps[-1] <= 1e-5
    free, structured = comparison.discretized[-1], comparison.structured.evaluation
    assert free.evaluation.masses == pytest.approx(structured.masses, abs=1e-2)
    assert free.evaluation.final_stock == pytest.approx(structured.final_stock, abs=1e-3)
    assert abs(free.integration_error) < 1e-7
    assert comparison.structured.switching_functions().gain < 1e-7


def test_a_comparison_is_stored_whole(comparison, tmp_path):
    comparison.save(tmp_path / "c.json")
    assert Comparison.load(tmp_path / "c.json").to_dict() == comparison.to_dict()


def test_plots_draw_on_the_given_axes(comparison):
    switching = comparison.structured.switching_functions()
    for plot in (comparison.plot_stock, comparison.plot_gaps, switching.plot):
        ax = Figure().subplots()
        assert plot(ax) is ax
        assert ax.lines
    assert len(comparison.plot_controls().patches) == 10


@pytest.mark.slow
@pytest.mark.parametrize("switches", [*BEST, (8, 7), (8, 7, 6), (4, 3, 2, 1)])
def test_agreement_across_vectors(switches):
    found = compare(Problem(switches))
    assert found.verdict == "agree"
    assert -1e-8 <= found.gaps[-1] <= 1e-5


def test_a_poor_word_is_beaten(run_json):
    found = run_json("compare", "--switches", "2,1", "--word", "1 2", "--elements", "10", status=1)
    assert found["verdict"] == "structure-beaten"
    assert found["discretized"][0]["gap"] < -1e-3
    assert found["switching"]["gain"] > 1e-3


def test_a_coarse_mesh_is_inconclusive(run):
    result = run("compare", "--switches", "2,1", "--elements", "2", "--mesh", "uniform", status=1)
    assert "inconclusive" in result.stdout


def test_a_failed_mesh_never_agrees(fine_meshes_fail):
    found = compare(Problem((2, 1)), starts=4)
    assert found.gaps[0] < 1e-5
    assert (found.verdict, found.failure) == ("inconclusive", "no start converged")


def test_calendar_and_active_time_agree():
    problem = Problem((2, 1), 3)
    active, calendar = (
        solve(problem, "collocation", starts=4, elements=20, clock=clock)
        for clock in ("active", "calendar")
    )
    assert calendar.controls.edges[-1] == pytest.approx(1)
    assert calendar.ratio == pytest.approx(active.ratio, abs=1e-3)
    assert active.ratio == pytest.approx(0.6694059, abs=1e-5)


@pytest.mark.parametrize("scheme", ["radau", "legendre"])
def test_the_plain_model_solves_and_more_points_integrate_better(scheme):
    problem, errors = Problem((2, 1)), []
    for points in (1, 3):
        model = collocation_model(problem, elements=8, points=points, scheme=scheme)
        assert pyo.check_optimal_termination(pyo.SolverFactory("cyipopt_ad").solve(model))
        exact = evaluate_controls(problem, read_controls(problem, model)).theta
        errors.append(abs(exact - model.theta.value))
    assert errors[1] < 1e-6 < errors[0]
    assert 0.6269 < exact < 0.629


def test_the_shape_report_sees_what_the_theorems_forbid():
    odd = Schedule([("1+", 1), ("2", 1), ("1", 1), ("2", 1), ("1", 1)])
    shape = shape_of(Controls.of(odd, 2))
    assert (shape.bang_bang, shape.late_filling, shape.islands) == (1, (0,), (2,))
    assert shape_of(Controls(np.ones(2), np.array([[1, 0.5, 0], [1, 1, 1]]))).bang_bang == 0.5
