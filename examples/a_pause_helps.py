"""With both masses fixed at 10.5, a pause in level 2 lowers Theta for the switches (9, 8, 7)."""

import pyomo.environ as pyo

from stock_thresholds import Problem, compare, solve

PROBLEM = Problem((9, 8, 7))


def fix_the_masses(model):
    model.fixed_mass = pyo.Constraint(model.inner, rule=lambda m, i: m.mass[i] == 10.5)


def main():
    comparison = compare(PROBLEM, (10, 20, 40), starts=4, customize=fix_the_masses)
    print(f"one interval: {comparison.structured.ratio:.7f}")
    print(f"free controls, with no hint: {comparison.discretized[-1].ratio:.6f}")
    paused = solve(PROBLEM, word="1 3 1 3 2+", customize=fix_the_masses)
    print(f"with a pause: {paused.ratio:.7f}")
    return paused.ratio, 0.7361885


if __name__ == "__main__":
    computed, known = main()
    print(f"computed {computed:.7f}, known {known:.7f}")
