"""A variable's units never turn a wrong point into an optimum."""

import numpy as np
import pyomo.environ as pyo
import pytest

from solvers.in_process.compiled import Iterate
from solvers.in_process.slsqp import ScipyBackend
from tests.support.nlps import nlp

FREE = (None, None)
# The start and the bounds of each variable, the objective, the constraints, and the optimum.
MODELS = {
    "saturation": (
        [(0.2, FREE), (1, (1, 10))],
        lambda x, p: -x,
        [lambda x, p: x == p / (p + 4)],
        -10 / 14,
    ),
    "share": ([(0, FREE), (0, FREE)], lambda s, t: (s - 0.6) ** 2, [lambda s, t: t == s], 0),
    "chain": (
        [(0, FREE), (0, FREE), (0, (0, 2))],
        lambda a, b, c: -a,
        [lambda a, b, c: a == b, lambda a, b, c: b <= c],
        -2,
    ),
    "bowl": ([(0, FREE), (0, FREE)], lambda a, b: (a - 1) ** 2 + (a + b - 3) ** 2, [], 0),
    "hs35": (
        [(0.5, (0, None))] * 3,
        lambda a, b, c: 9 - 8 * a - 6 * b - 4 * c + 2 * a * (a + b + c) + 2 * b**2 + c**2,
        [lambda a, b, c: a + b + 2 * c <= 3],
        1 / 9,
    ),
    "disc": (
        [(0.1, FREE), (0, FREE)],
        lambda a, b: 3 * a + 4 * b,
        [lambda a, b: a**2 + b**2 <= 1],
        -5,
    ),
    "utility": (
        [(0.5, (0.01, None)), (0.5, (0.01, None))],
        lambda a, b: -pyo.log(a) - 2 * pyo.log(b),
        [lambda a, b: a + b <= 3],
        -2 * np.log(2),
    ),
}


def in_units(name, seed):
    """Each variable is 1e-6 to 1e6 times what it was."""
    variables, objective, constraints, _ = MODELS[name]
    factors = 10 ** np.random.default_rng(seed).uniform(-6, 6, len(variables))

    def converted(function):
        return lambda *x: function(*(v / float(f) for v, f in zip(x, factors, strict=True)))

    starts = [start * factor for (start, _), factor in zip(variables, factors, strict=True)]
    model = nlp(starts, converted(objective), *map(converted, constraints))
    for x, (_, bounds), factor in zip(model.x.values(), variables, factors, strict=True):
        x.bounds = [None if bound is None else bound * factor for bound in bounds]
    return model


def solve(model, **arguments):
    return pyo.SolverFactory("scipy_ad").solve(model, **arguments).solver


@pytest.mark.parametrize("name", MODELS)
def test_the_optimum_is_found_in_any_units(name):
    for seed in range(10):
        model = in_units(name, seed)
        assert solve(model).termination_condition == "optimal"
        assert pyo.value(model.objective) == pytest.approx(MODELS[name][-1], abs=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_a_start_that_the_solver_calls_optimal_is_refused_in_any_units(name, monkeypatch):
    claim = pyo.TerminationCondition.optimal
    monkeypatch.setattr(ScipyBackend, "run", lambda _, start: Iterate(claim, "Done", start))
    for seed in range(10):
        assert solve(in_units(name, seed)).termination_condition == "other"


def test_a_constant_in_the_objective_hides_no_descent(monkeypatch):
    """The second variable has large units, and can still gain 2."""
    model = nlp([1, 0], lambda a, b: 1e6 + (a - 1) ** 2 - 2e-6 * b)
    model.x[1].bounds = (0, 1e6)
    assert solve(model).termination_condition == "optimal"
    assert pyo.value(model.objective) == pytest.approx(1e6 - 2, abs=1e-4)
    model.x[1].value = 0
    claim = pyo.TerminationCondition.optimal
    monkeypatch.setattr(ScipyBackend, "run", lambda _, start: Iterate(claim, "Done", start))
    assert solve(model).termination_condition == "other"


@pytest.mark.parametrize("size", [1, 3e7, 1e12])
def test_rows_that_contradict_each_other_are_not_met_by_large_numbers(size, monkeypatch):
    rows = (lambda x, y: x - y >= 1), (lambda x, y: x - y <= 0)
    model = nlp([size + 0.5, size], lambda x, y: (y - size) ** 2, *rows)
    assert solve(model).termination_condition != "optimal"
    claim = pyo.TerminationCondition.optimal
    monkeypatch.setattr(ScipyBackend, "run", lambda _, start: Iterate(claim, "Done", start))
    assert "violates" in solve(model).message


@pytest.mark.parametrize(
    "objective", [lambda x: -x, lambda x: -(x**2), lambda x: -pyo.log(x), lambda x: -pyo.sqrt(x)]
)
def test_an_unbounded_model_loads_nothing(objective):
    model = nlp([1], objective, bounds=(1, None))
    assert solve(model).termination_condition in ("unbounded", "other", "solverFailure")
    assert model.x[0].value == 1


def test_each_ending_has_the_number_that_ampl_gives_it(monkeypatch):
    monkeypatch.setattr(
        "solvers.in_process.slsqp._DIVERGING", 1e6
    )  # an old SLSQP breaks down further out
    assert solve(in_units("hs35", 0)).id == 0
    assert solve(nlp([1], lambda x: -x)).id == 300
    assert solve(in_units("hs35", 0), options={"maxiter": 1}).id == 400
    assert solve(in_units("hs35", 0), timelimit=1e-9).id == 402


def test_a_number_may_be_given_as_text():
    assert solve(in_units("hs35", 0), options={"ftol": "1e-12", "maxiter": "50"}).id == 0
    assert solve(in_units("hs35", 0), options_string="maxiter=1").id == 400
    with pytest.raises(ValueError, match="ftol must be a number, not 'tight'"):
        solve(in_units("hs35", 0), options={"ftol": "tight"})
