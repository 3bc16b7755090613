"""One solve of the bare collocation model, on its default mesh: does it end, and how far off?"""

import math

import pyomo.environ as pyo
from measuring import head, row, timed
from one_solve import random_problems

from pyomo_models import Problem, collocation_model, evaluate_controls, read_controls
from stock_thresholds import solve

HARD = [(8, 4), (8, 7, 6), (6, 5, 4, 3, 2, 1), (20, 19, 18), (50, 3), (50, 25), (50, 49)]


def solved_once(problem):
    """`theta` and the exact value of the controls, each less the value of `solve`."""
    model = collocation_model(problem)
    if not pyo.check_optimal_termination(pyo.SolverFactory("cyipopt_ad").solve(model)):
        return None
    exact = evaluate_controls(problem, read_controls(problem, model)).theta
    best = solve(problem).ratio
    return model.theta.value - best, exact - best


if __name__ == "__main__":
    random_ones = [problem for problem in random_problems(seed=1) if problem.units <= 50]
    errors = []
    head("switches", "M", "error of theta", "of the controls", "time")
    for problem in [*map(Problem, HARD), *random_ones]:
        seconds, found = timed(lambda problem=problem: solved_once(problem))
        errors.append(found)
        shown = [f"{error:+.1e}" for error in found or (math.nan, math.nan)]
        row(problem.switches, problem.horizon, *shown, f"{seconds:.0f} s")
    thetas, exacts = zip(*filter(None, errors), strict=True)
    print(f"\n{errors.count(None)} of {len(errors)} failed.")
    print(f"theta: {min(thetas):+.1e} to {max(thetas):+.1e}; controls: up to {max(exacts):+.1e}")
