"""Extend the Pyomo model: an adversary held to S <= 1/2 leaves one unit unsold w.p. exp(-1/2)."""

import math

import pyomo.environ as pyo

from stock_thresholds import Problem, solve


def short_season(model):
    model.cap = pyo.Constraint(expr=model.total <= 0.5)


def main():
    result = solve(Problem(switches=(1,)), customize=short_season)
    print(result.describe())
    return result.ratio, math.exp(-0.5)


if __name__ == "__main__":
    print("computed, known:", main())
