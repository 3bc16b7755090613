"""How the gap between the two models closes, for two solvers. The figure goes to gaps.png."""

from matplotlib.figure import Figure

from stock_thresholds import Problem, compare


def main():
    figure = Figure(layout="constrained")
    ax = figure.subplots()
    finest = []
    for solver in ("cyipopt", "casadi"):
        comparison = compare(Problem((2, 1)), elements=(2, 4, 8), solver=solver, starts=4)
        comparison.plot_gaps(ax, label=solver)
        print(f"{solver}: {comparison.verdict}")
        finest.append(comparison.discretized[-1].ratio)
    figure.savefig("gaps.png")
    return min(finest), 0.6269013


if __name__ == "__main__":
    computed, known = main()
    print(f"computed {computed:.5f}, known {known:.5f}")
