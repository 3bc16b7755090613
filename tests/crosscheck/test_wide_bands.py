"""Where the low bands are wide, the solver must not profit from integration error."""

import random

import numpy as np
import pyomo.environ as pyo
import pytest

from pyomo_models import collocation_model
from pyomo_models.discretization import Discretization
from stock_thresholds import Problem, compare, solve
from stock_thresholds.crosscheck.one_mesh import warm_runner
from stock_thresholds.guarantees.multistart.settings import Settings


def test_a_flat_tail_is_approached_from_the_short_side():
    found = compare(Problem((14, 9)), (10, 20), starts=2)
    assert found.verdict == "agree"
    total = found.discretized[-1].evaluation.total
    assert total == pytest.approx(found.structured.evaluation.total, abs=1)


def test_a_long_tail_that_is_a_little_lower_is_not_the_one_that_is_followed():
    found = compare(Problem((27, 15, 3)), (10, 20), starts=8)
    assert found.discretized[-1].evaluation.total < found.structured.evaluation.total + 1


def test_the_coarse_mesh_is_not_stretched():
    found = solve(Problem((29, 28)), "collocation", starts=1, elements=10, mesh="uniform")
    assert abs(found.integration_error) < 2e-3


def test_moving_elements_are_not_merged():
    problem = Problem((20, 15))
    start = solve(problem, "collocation", starts=1, elements=10, mesh="uniform").controls
    mesh = Discretization(10, mesh="moving", stocks="low")
    runner = warm_runner(problem, mesh, Settings.checked("cyipopt", 1, 0), start)
    (moved,) = runner.run([start], None)
    assert moved.value - moved.point.objective < 2e-4


@pytest.mark.parametrize("switches", [(20, 15), (21, 19), (9, 8, 3)], ids=str)
def test_long_elements_lose_no_probability_at_a_narrow_first_band(switches):
    model = collocation_model(Problem(switches), elements=4, stocks="low")
    model.short_total.deactivate()
    model.total.fix(40)
    model.alpha.fix(0)
    for (band, _), control in model.beta.items():
        control.fix(1 if band == 1 else 0)
    pyo.assert_optimal_termination(pyo.SolverFactory("cyipopt_ad").solve(model))
    assert model.x[switches[1], 4].value == pytest.approx(1, abs=1e-6)


def test_a_customized_model_may_last_longer_than_the_short_bound():
    def long_season(model):
        model.long = pyo.Constraint(expr=model.total >= 12)

    found = solve(Problem((2, 1)), "collocation", starts=2, elements=10, customize=long_season)
    assert found.controls.edges[-1] > 12 - 1e-6


def random_vectors():
    chance = random.Random(7)
    for _ in range(6):
        units = chance.randint(11, 30)
        lower = chance.sample(range(1, units), chance.choice([1, 2]))
        yield (units, *sorted(lower, reverse=True))


@pytest.mark.slow
@pytest.mark.parametrize("switches", [(20, 15), (21, 19), (23, 19, 13), *random_vectors()], ids=str)
def test_any_switches_are_decided(switches):
    found = compare(Problem(switches))
    assert found.verdict == "agree"
    assert np.min(found.gaps) > -1e-7


def test_a_poor_word_is_still_caught():
    assert compare(Problem((20, 15)), (10,), word="1 2", starts=2).verdict == "structure-beaten"


def test_the_tilt_does_not_cut_a_true_tail_short():
    assert compare(Problem((3, 2, 1)), elements=(10,)).gaps[0] < 2e-6
