"""Build one model, and solve it for each horizon M. The figure goes to horizons.png."""

import numpy as np
import pyomo.environ as pyo
from matplotlib.figure import Figure

import solvers  # noqa: F401  (registers cyipopt_ad)
from pyomo_models import Problem, horizon_correction, structured_model
from stock_thresholds import solve

SWITCHES = (3, 2, 1)
HORIZONS = np.arange(2, 10.1, 0.25)


def draw(ratios):
    corrections = [horizon_correction(Problem(SWITCHES, horizon)) for horizon in HORIZONS]
    figure = Figure(layout="constrained")
    ax = figure.subplots()
    ax.plot(HORIZONS, ratios, label="PoisOPTRe(s, M)")
    ax.plot(HORIZONS, np.subtract(ratios, corrections), label="less the correction (computed)")
    ax.set(xlabel="horizon M", ylabel="share of the prophet", title=f"Switches {SWITCHES}")
    ax.legend()
    figure.savefig("horizons.png")


def main():
    model = structured_model(Problem(SWITCHES))
    solver = pyo.SolverFactory("cyipopt_ad")
    ratios = {}
    for horizon in HORIZONS:
        model.M.set_value(horizon)
        pyo.assert_optimal_termination(solver.solve(model))
        ratios[horizon] = model.theta.value
    draw(list(ratios.values()))
    return ratios[3], solve(Problem(SWITCHES, horizon=3)).ratio


if __name__ == "__main__":
    computed, known = main()
    print(f"computed {computed:.5f}, known {known:.5f}")
