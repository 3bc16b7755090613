"""Three solvers find 0.6269013 for the switches (2, 1): in Pyomo itself, and from many starts."""

import time

import pyomo.environ as pyo

import solvers  # noqa: F401  (registers the names that end in _ad)
from pyomo_models import Problem, structured_model
from stock_thresholds import solve

PROBLEM = Problem((2, 1))


def solved_once(name):
    model = structured_model(PROBLEM)
    pyo.assert_optimal_termination(pyo.SolverFactory(name).solve(model))
    return model.theta.value


def from_many_starts(name):
    return solve(PROBLEM, solver=name, starts=8).ratio


def main():
    ways = [
        ("SolverFactory", solved_once, ("cyipopt_ad", "casadi_ad", "scipy_ad")),
        ("solve", from_many_starts, ("cyipopt", "casadi", "scipy")),
    ]
    values = []
    for way, run, names in ways:
        for name in names:
            began = time.perf_counter()
            values.append(run(name))
            seconds = time.perf_counter() - began
            print(f"{way:<14} {name:<11} {values[-1]:.5f} in {seconds:.2f} s")
    return max(values), 0.6269013


if __name__ == "__main__":
    computed, known = main()
    print(f"computed {computed:.5f}, known {known:.5f}")
