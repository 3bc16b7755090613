"""`cyipopt_ad` on large models, beside the release and, where it is on the path, `ipopt`.

Targets: with a dense row and a dense column, 10 n costs at most 20 times n. A dense quadratic
costs in proportion to its terms, and at 200 assets at most a quarter of the release's time.
"""

import json
import shutil
import subprocess
from pathlib import Path

from measuring import head, release, row, timed

# isort: split
import numpy as np
import pyomo.environ as pyo

import solvers  # noqa: F401  (registers "cyipopt_ad")

REPEATS = 3
BEFORE = "4cc4d25"  # release 1.0.0, in whose times the target is set


def epigraph(model, n):
    model.cap = pyo.Constraint(range(n), rule=lambda m, i: m.x[i] ** 2 <= m.t * (1 + i / n))
    model.objective = pyo.Objective(expr=model.t)


def least_squares(model, n):
    misfit = sum((model.x[i] - model.t * i / n) ** 2 + model.x[i] ** 4 for i in range(n))
    model.objective = pyo.Objective(expr=misfit / n)


def arrow(shape, n):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(n), initialize=1)
    model.t = pyo.Var(initialize=1)
    model.total = pyo.Constraint(expr=sum(model.x.values()) >= n)
    shape(model, n)
    return model


def portfolio(form, use, n):
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(n, n))
    Q = (factors @ factors.T / n).tolist()
    assets = range(n)
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(assets, bounds=(0, 1), initialize=1 / n)
    model.budget = pyo.Constraint(expr=sum(x.values()) == 1)
    gain = sum(mean * x[i] for i, mean in enumerate(rng.uniform(size=n).tolist()))
    if form == "flat":
        risk = sum(Q[i][j] * x[i] * x[j] for i in assets for j in assets)
    else:
        risk = sum(x[i] * sum(Q[i][j] * x[j] for j in assets) for i in assets)
    if use == "objective":
        model.objective = pyo.Objective(expr=risk - gain / 10)
    else:
        model.objective = pyo.Objective(expr=-gain)
        model.cap = pyo.Constraint(expr=risk <= 0.02)
    return model


def seconds(model, solver="cyipopt_ad"):
    taken, results = timed(lambda: pyo.SolverFactory(solver).solve(model))
    pyo.assert_optimal_termination(results)
    return taken


def portfolio_seconds(form, use, n, solver="cyipopt_ad"):
    seconds(portfolio(form, use, 60), solver)  # imports are not part of a solve
    return min(seconds(portfolio(form, use, n), solver) for _ in range(REPEATS))


def in_the_release(*arguments):
    script = f"import model_size; print(model_size.portfolio_seconds(*{arguments!r}))"
    folder = Path(__file__).parent
    return json.loads(subprocess.check_output([release(BEFORE), "-c", script], cwd=folder))


def arrows():
    seconds(arrow(epigraph, 10))
    head("model", "n", "time", "time at 10 n", "ratio")
    for shape in (epigraph, least_squares):
        for n in (1000, 4000):
            small = min(seconds(arrow(shape, n)) for _ in range(2))
            large = min(seconds(arrow(shape, 10 * n)) for _ in range(2))
            row(shape.__name__, n, f"{small:.2f} s", f"{large:.1f} s", f"{large / small:.0f}")


def portfolios():
    head("risk", "time at 200", "300 / 100", "time / release", "time / `ipopt`")
    for form in ("flat", "nested"):
        for use in ("objective", "constraint"):
            times = {n: portfolio_seconds(form, use, n) for n in (100, 200, 300)}
            growth = times[300] / times[100]
            to_release = times[200] / in_the_release(form, use, 200)
            to_ipopt = "not installed"
            if shutil.which("ipopt"):
                to_ipopt = f"{times[200] / portfolio_seconds(form, use, 200, 'ipopt'):.0f}"
            row(
                f"{form} {use}",
                f"{times[200]:.1f} s",
                f"{growth:.0f}",
                f"{to_release:.2f}",
                to_ipopt,
            )


if __name__ == "__main__":
    arrows()
    portfolios()
