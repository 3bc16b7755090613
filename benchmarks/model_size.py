"""`cyipopt_ad` on models with a dense row and a dense column. Target: 10 n costs 20 times n."""

from measuring import head, row, timed

# isort: split
import pyomo.environ as pyo

import solvers  # noqa: F401  (registers "cyipopt_ad")


def epigraph(model, n):
    model.cap = pyo.Constraint(range(n), rule=lambda m, i: m.x[i] ** 2 <= m.t * (1 + i / n))
    model.objective = pyo.Objective(expr=model.t)


def least_squares(model, n):
    misfit = sum((model.x[i] - model.t * i / n) ** 2 + model.x[i] ** 4 for i in range(n))
    model.objective = pyo.Objective(expr=misfit / n)


def seconds(shape, n):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(n), initialize=1)
    model.t = pyo.Var(initialize=1)
    model.total = pyo.Constraint(expr=sum(model.x.values()) >= n)
    shape(model, n)
    taken, results = timed(lambda: pyo.SolverFactory("cyipopt_ad").solve(model))
    pyo.assert_optimal_termination(results)
    return taken


if __name__ == "__main__":
    seconds(epigraph, 10)  # imports are not part of a solve
    head("model", "n", "time", "time at 10 n", "ratio")
    for shape in (epigraph, least_squares):
        for n in (1000, 4000):
            small, large = (min(seconds(shape, size) for _ in range(2)) for size in (n, 10 * n))
            row(shape.__name__, n, f"{small:.2f} s", f"{large:.1f} s", f"{large / small:.0f}")
