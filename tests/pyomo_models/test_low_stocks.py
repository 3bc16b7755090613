"""Collocation of the low stocks alone, against that of all stocks and the closed form."""

import numpy as np
import pyomo.environ as pyo
import pytest

import solvers  # noqa: F401  (registers cyipopt_ad)
from pyomo_models import (
    Controls,
    InputError,
    Problem,
    Schedule,
    collocation_model,
    controls,
    evaluate,
    evaluate_controls,
    load_controls,
    read_controls,
)


def solved(model):
    pyo.assert_optimal_termination(pyo.SolverFactory("cyipopt_ad").solve(model))
    return model.theta.value


@pytest.mark.parametrize("switches", [(4,), (3, 2, 1), (8, 4), (14, 3, 1)], ids=str)
def test_both_forms_have_the_same_optimum(switches):
    values = [solved(collocation_model(Problem(switches), stocks=s)) for s in ("all", "low")]
    assert values[0] == pytest.approx(values[1], abs=2e-6)


@pytest.mark.parametrize("scheme", ["radau", "legendre"])
@pytest.mark.parametrize("switches", [(7, 4, 2), (300, 5, 2)], ids=str)
def test_any_controls_lead_to_their_exact_ratios(switches, scheme):
    problem = Problem(switches)
    model = collocation_model(problem, elements=30, points=5, scheme=scheme, stocks="low")
    rates = np.sort(np.random.default_rng(0).random((30, 5)))[:, ::-1].copy()
    rates[:, 0] = 1
    given = Controls(read_controls(problem, model).durations, rates)
    load_controls(problem, model, given)
    for control in (model.alpha, model.beta, model.total):
        control.fix()
    exact = evaluate_controls(problem, given)
    assert solved(model) == pytest.approx(exact.theta, abs=1e-5)
    assert model.gain[0, 30].value == pytest.approx(exact.sales, abs=1e-4)
    final = [model.x[k, 30].value for k in model.stocks]
    assert final == pytest.approx(exact.final_stock[1 : switches[1] + 1], abs=1e-6)


@pytest.mark.parametrize("mesh", ["uniform", "moving"])
def test_the_first_element_lasts_until_the_first_band_may_be_gone(mesh):
    problem = Problem((404, 4))
    model = collocation_model(problem, stocks="low", mesh=mesh)
    value = solved(model)
    assert model.duration[1].value == pytest.approx(300)
    exact = evaluate_controls(problem, read_controls(problem, model)).theta
    assert value == pytest.approx(exact, abs=3e-4)


@pytest.mark.parametrize(
    ("problem", "options", "said"),
    [
        (Problem((101, 4)), {}, 'stocks="low"'),
        (Problem((1001, 4)), {"stocks": "low"}, "1 to 1000"),
        (Problem((9, 4), 9), {"stocks": "low", "clock": "calendar"}, "active time"),
        (Problem((9, 4)), {"stocks": "lowest"}, "all or low"),
        (Problem((9, 4), 1e6), {"clock": "calendar"}, "at most 1000"),
        (Problem((1000, 999)), {"stocks": "low"}, "60,000"),
    ],
)
def test_a_refusal_names_the_limit(problem, options, said):
    with pytest.raises(InputError, match=said):
        collocation_model(problem, **options)


@pytest.mark.parametrize("advantage", [1e-9, 1e9], ids=["sparse", "dense"])
def test_either_exponential_gives_the_closed_form(advantage, monkeypatch):
    monkeypatch.setattr(controls, "_DENSE_ADVANTAGE", advantage)
    problem = Problem((150, 9, 2))
    schedule = Schedule([("1", 120), ("2", 0), ("2", 9.5), ("3", 3), ("2+", 2), ("1+", 4)])
    found = evaluate_controls(problem, Controls.of(schedule, 3))
    assert found.ratios == pytest.approx(evaluate(problem, schedule).ratios, abs=1e-11)
