"""Each reason to withhold a value, where it is the only one. The solver's answers are scripted."""

from dataclasses import replace
from itertools import cycle

import pytest

from pyomo_models import Schedule, evaluate
from solvers import Attempt
from stock_thresholds import Problem, SolveError, solve
from stock_thresholds.guarantees import one_vector
from stock_thresholds.guarantees.multistart.runner import Runner
from stock_thresholds.guarantees.screening import Bound

PROBLEM = Problem((2, 1))


def attempt(schedule):
    value = evaluate(PROBLEM, schedule).theta
    return Attempt(schedule, value, value, True, "Solved")


@pytest.fixture(scope="module")
def best():
    return attempt(solve(PROBLEM).schedule)


@pytest.fixture
def worse(best):
    """Slightly off the optimum: too high for a result, but with no clear descent."""
    found = attempt(Schedule((level, length * 1.00002) for level, length in best.point))
    assert 2e-6 < found.value - best.value < 1e-4
    return found


@pytest.fixture
def scripted(monkeypatch):
    """Solve with these attempts, the last repeated, and with this result of the SQP descent."""

    def solve_with(*attempts, descent, starts=4):
        *first, last = attempts
        answers = iter(first), cycle([last])

        def run(runner, given, *_):
            return [next(answers[0], None) or next(answers[1]) for _ in given]

        bound = Bound(PROBLEM, descent.point, descent.value, settled=True)
        monkeypatch.setattr(Runner, "run", run)
        monkeypatch.setattr(one_vector, "screen", lambda *_: bound)
        return solve(PROBLEM, starts=starts)

    return solve_with


def test_with_no_doubt_one_round_is_enough(scripted, best, worse):
    found = scripted(worse, best, best, worse, descent=best)
    assert found.ratio == pytest.approx(best.value, abs=1e-12)
    assert (found.starts.total, found.starts.reached_best) == (4, 2)


def test_the_solver_must_converge(scripted, best):
    with pytest.raises(SolveError, match=r"from 12 starts.*none converged"):
        scripted(replace(best, converged=False), descent=best)


def test_an_attempt_that_did_not_converge_confirms_nothing(scripted, best):
    with pytest.raises(SolveError, match="only one reached"):
        scripted(best, replace(best, converged=False), descent=best)


@pytest.mark.parametrize("error", [2e-5, -2e-5, float("nan")])
def test_the_evaluator_must_confirm_the_objective(scripted, best, error):
    with pytest.raises(SolveError, match="the evaluator disagrees"):
        scripted(replace(best, objective=best.value + error), descent=best)


def test_two_starts_must_reach_the_value(scripted, best, worse):
    with pytest.raises(SolveError, match="only one reached"):
        scripted(best, worse, descent=best)


def test_a_later_round_may_supply_the_second_start(scripted, best, worse):
    assert scripted(best, *[worse] * 10, best, descent=best).starts.total == 12


def test_a_single_start_needs_no_second(scripted, best, worse):
    assert scripted(best, worse, descent=best, starts=1).starts.total == 1


def test_the_value_must_not_be_on_the_plateau(scripted):
    stalled = attempt(Schedule([("1", 0.01), ("2", 0.005)]))
    assert 1 - 1e-4 < stalled.value < 1
    with pytest.raises(SolveError, match="plateau"):
        scripted(stalled, descent=stalled)


def test_the_descent_must_not_have_found_better(scripted, best, worse):
    with pytest.raises(SolveError, match="yet a schedule has"):
        scripted(worse, descent=best)


def test_a_failed_start_must_not_have_found_better(scripted, best, worse):
    with pytest.raises(SolveError, match="yet a schedule has"):
        scripted(replace(best, converged=False), worse, descent=worse)


def test_a_slightly_better_schedule_costs_more_rounds(scripted, best):
    assert scripted(best, descent=replace(best, value=best.value - 1e-7)).starts.total == 12


def test_the_switching_functions_must_show_no_clear_descent(scripted):
    poor = attempt(solve(PROBLEM, word="1 2").schedule)
    with pytest.raises(SolveError, match="no local optimum"):
        scripted(poor, descent=poor)
