"""Extend the Pyomo model: an adversary held to S <= 1/2 leaves one unit unsold w.p. exp(-1/2)."""

import math

import pyomo.environ as pyo

import solvers  # noqa: F401  (registers "cyipopt_ad")
from pyomo_models import Problem, evaluate, read_schedule, structured_model


def main():
    problem = Problem(switches=(1,))
    model = structured_model(problem)
    model.short_season = pyo.Constraint(expr=model.total <= 0.5)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.assert_optimal_termination(pyo.SolverFactory("cyipopt_ad").solve(model))
    print("d theta / d bound:", model.dual[model.short_season])
    # Quote the evaluator's value of the schedule, never the solver's objective.
    return evaluate(problem, read_schedule(model)).theta, math.exp(-0.5)


if __name__ == "__main__":
    print("computed, known:", main())
