"""Models that touch the edge of a function's domain, or hold an infinite constant."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import curve_fit

from solvers import UnsupportedModelError
from tests.support.nlps import nlp

pytestmark = pytest.mark.parametrize("name", ["cyipopt_ad", "casadi_ad", "scipy_ad"])

TIMES = [0, 1, 2, 3, 4]
# A curve in the time, two parameters and the exponential function; and the data.
CURVES = {
    "power": (lambda t, a, b, exp: a * t**b, [0, 2.1, 5.6, 10.5, 15.9]),
    "Hill": (lambda t, k, n, exp: t**n / (k**n + t**n), [0, 0.21, 0.5, 0.68, 0.81]),
    "Hill, scaled": (lambda t, k, n, exp: 1 - 1 / (1 + (t / k) ** n), [0, 0.21, 0.5, 0.68, 0.81]),
    "Weibull": (lambda t, k, n, exp: 1 - exp(-((t / k) ** n)), [0, 0.2, 0.64, 0.9, 0.98]),
    "Richards": (lambda t, k, n, exp: (1 - exp(-k * t)) ** n, [0, 0.26, 0.55, 0.78, 0.88]),
}


def ending(name, model):
    return pyo.SolverFactory(name).solve(model).solver.termination_condition


@pytest.mark.parametrize("kind", CURVES)
def test_an_exponent_is_fitted_to_data_that_start_at_zero(name, kind):
    curve, data = CURVES[kind]

    def squares(*x):
        return sum((curve(t, *x, pyo.exp) - y) ** 2 for t, y in zip(TIMES, data, strict=True))

    model = nlp([1, 1], squares, bounds=(0.1, 10))
    assert ending(name, model) == "optimal"
    fitted, _ = curve_fit(lambda t, *x: curve(t, *x, np.exp), TIMES, data, [1, 1], bounds=(0.1, 10))
    assert [x.value for x in model.x.values()] == pytest.approx(fitted, rel=1e-4)


@pytest.mark.parametrize(
    ("term", "pin"),
    [
        (lambda x, z: pyo.sqrt(z), 0),
        (lambda x, z: x * z**1.5, 0),
        (lambda x, z: pyo.sqrt(z * x), 0),
        (lambda x, z: z**x, 0),
        (lambda x, z: z * pyo.log(z), 0),
        (lambda x, z: x * pyo.sqrt(3 - z), 3),
        (lambda x, z: x * pyo.acos(z), 1),
    ],
)
def test_equal_bounds_may_hold_a_term_at_the_edge_of_its_domain(name, term, pin):
    model = nlp([1, 5], lambda x, z: (x - 2) ** 2 + term(x, z), lambda x, z: x + term(x, z) <= 9)
    model.x[1].bounds = pin, pin
    assert ending(name, model) == "optimal"
    assert [x.value for x in model.x.values()] == pytest.approx([2, pin], abs=1e-5)


@pytest.mark.filterwarnings("ignore:scipy_ad returns no suffix")
def test_only_a_variable_without_a_slope_loses_its_multipliers(name):
    model = nlp([1, 0, 4], lambda x, y, z: (x - 2) ** 2 + pyo.sqrt(y) + pyo.sqrt(z))
    model.x[1].bounds = 0, 0
    model.x[2].bounds = 4, 4
    model.ipopt_zL_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert ending(name, model) == "optimal"
    assert model.x[1] not in model.ipopt_zL_out
    assert (model.x[2] in model.ipopt_zL_out) == (name != "scipy_ad")


LOST_DOMAINS = [
    lambda x: pyo.sqrt(x) ** 2,
    lambda x: pyo.sqrt(x) * pyo.sqrt(x),
    lambda x: (x**0.5) ** 2,
    lambda x: pyo.log(x) - pyo.log(x),
    lambda x: sum(x / n for n in range(100, 200)) + pyo.sqrt(sum(x / 60 for _ in range(60))) ** 2,
]


@pytest.mark.parametrize("term", LOST_DOMAINS)
def test_a_point_where_the_model_is_undefined_is_no_optimum(name, term):
    for model in (
        nlp([1], lambda x: (x + 2) ** 2 + term(x)),
        nlp([1], lambda x: (x + 2) ** 2, lambda x: x + term(x) <= 9),
    ):
        assert ending(name, model) != "optimal"
        assert model.x[0].value == 1


@pytest.mark.parametrize(
    "term", [lambda x, p: p * pyo.sqrt(x), lambda x, p: pyo.Expr_if(x >= 0, pyo.sqrt(x) ** 2, 0)]
)
def test_an_undefined_term_that_is_switched_off_does_no_harm(name, term):
    model = nlp([-1], lambda x: (x + 2) ** 2)
    model.p = pyo.Param(initialize=0, mutable=True)
    model.objective.expr += term(model.x[0], model.p)
    assert ending(name, model) == "optimal"
    assert model.x[0].value == pytest.approx(-2, abs=1e-5)


def with_no_cap(row):
    model = nlp([0, 0], lambda x, y: (x - 3) ** 2 + (y - 1) ** 2)
    model.cap = pyo.Param(initialize=math.inf, mutable=True)
    model.row = pyo.Constraint(expr=row(*model.x.values(), model.cap))
    return model


@pytest.mark.parametrize(
    "row",
    [
        lambda x, y, cap: x <= cap + y,
        lambda x, y, cap: x - 2 * (cap + y**2) <= 1,
        lambda x, y, cap: x / cap <= y,
        lambda x, y, cap: cap + sum(n * y for n in range(60)) >= x,
    ],
)
def test_a_row_with_an_infinite_constant_binds_nothing(name, row):
    model = with_no_cap(row)
    assert ending(name, model) == "optimal"
    assert [x.value for x in model.x.values()] == pytest.approx([3, 1], abs=1e-5)


def test_a_row_with_an_infinite_constant_may_be_infeasible(name):
    results = pyo.SolverFactory(name).solve(with_no_cap(lambda x, y, cap: x >= cap + y))
    assert results.solver.termination_condition == "infeasible"
    assert "constraint row" in results.solver.message


@pytest.mark.parametrize(
    "row",
    [
        lambda x, y, cap: x <= cap * y,
        lambda x, y, cap: x + cap <= cap + y,
        lambda x, y, cap: x <= cap * sum(n * y for n in range(60)),
        lambda x, y, cap: cap * y + sum(n * x for n in range(60)) >= 0,
    ],
)
def test_a_term_that_infinity_leaves_undefined_is_refused(name, row):
    with pytest.raises(UnsupportedModelError, match=r"The term .*(cap|inf).* is undefined"):
        ending(name, with_no_cap(row))


def test_an_infinite_objective_is_refused(name):
    model = with_no_cap(lambda x, y, cap: x <= y)
    model.objective.expr += model.cap
    with pytest.raises(UnsupportedModelError, match="objective is infinite"):
        ending(name, model)
