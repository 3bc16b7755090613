"""Extend the Pyomo model: hold the adversary to half a customer, against one unit."""

import math

import pyomo.environ as pyo

from stock_thresholds import Problem, solve


def short_season(model):
    model.cap = pyo.Constraint(expr=model.total <= 0.5)


def main():
    result = solve(Problem(switches=(1,)), customize=short_season)
    print("guarantee:", result.guarantee)
    return result.ratio, math.exp(-0.5)


if __name__ == "__main__":
    computed, known = main()
    print(f"computed {computed:.5f}, known {known:.5f}")
