"""Give the prophet 4 units against the seller's 3. The figure goes to larger_prophet.png."""

import math
import warnings

import pyomo.environ as pyo
from matplotlib.figure import Figure

from stock_thresholds import Problem, compare

PROPHETS_UNITS = 4


def sales(model):
    if hasattr(model, "sold"):  # the structured model
        return model.sold[model.segments.last()]
    return model.gain[0, model.elements.last()]


def larger_prophet(model):
    for i in model.inner:
        mass = model.mass[i]
        chances = [pyo.exp(-mass) * mass**n / math.factorial(n) for n in range(PROPHETS_UNITS)]
        unsold = sum((PROPHETS_UNITS - n) * chance for n, chance in enumerate(chances))
        model.P[i].set_value(sum(chances))
        model.H[i].set_value(PROPHETS_UNITS - unsold)
    model.flood.set_value(model.theta >= sales(model) / PROPHETS_UNITS)


def main():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The customized objective")  # it is meant to differ
        comparison = compare(Problem((3, 1)), (10, 20), starts=4, customize=larger_prophet)
    print("verdict:", comparison.verdict)
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    figure.suptitle(f"The seller's share is {comparison.structured.objective:.4f}")
    controls, stock = figure.subplots(1, 2)
    comparison.plot_controls(controls)
    comparison.plot_stock(stock)
    figure.savefig("larger_prophet.png")
    return comparison.discretized[-1].objective, comparison.structured.objective


if __name__ == "__main__":
    computed, known = main()
    print(f"computed {computed:.5f}, known {known:.5f}")
