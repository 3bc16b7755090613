"""Small models with known optima. Those named hs are Hock and Schittkowski's (1981)."""

import math
from unittest import mock

import numpy as np
import pyomo.environ as pyo

from solvers.compiler import pieces
from solvers.in_process.installation import (
    cure_for_cyipopt,
)  # importing `solvers` registers cyipopt_ad
from solvers.in_process.ipopt import CasadiBackend, CyipoptBackend

IPOPTS = {"casadi": CasadiBackend}  # the copies of IPOPT that are present
if cure_for_cyipopt() is None:
    IPOPTS["cyipopt"] = CyipoptBackend


def nlp(start, objective, *constraints, bounds=(None, None)):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(start)), initialize=dict(enumerate(start)), bounds=bounds)
    x = list(model.x.values())
    model.objective = pyo.Objective(expr=objective(*x))
    model.c = pyo.Constraint(range(len(constraints)), rule=lambda m, n: constraints[n](*x))
    return model


def hs71():
    return nlp(
        [1, 5, 5, 1],
        lambda a, b, c, d: a * d * (a + b + c) + c,
        lambda a, b, c, d: a * b * c * d >= 25,
        lambda a, b, c, d: a**2 + b**2 + c**2 + d**2 == 40,
        bounds=(1, 5),
    )


def hs7():
    return nlp([2, 2], lambda a, b: pyo.log(1 + a**2) - b, lambda a, b: (1 + a**2) ** 2 + b**2 == 4)


def hs35():
    return nlp(
        [0.5] * 3,
        lambda a, b, c: 9 - 8 * a - 6 * b - 4 * c + 2 * a * (a + b + c) + 2 * b**2 + c**2,
        lambda a, b, c: a + b + 2 * c <= 3,
        bounds=(0, None),
    )


def hs1():
    return nlp([-2, 1], lambda a, b: 100 * (b - a**2) ** 2 + (1 - a) ** 2, lambda a, b: b >= -1.5)


def solve(model, **arguments):
    return pyo.SolverFactory("cyipopt_ad").solve(model, **arguments)


def cut_finely():
    """A context in which even a small model's derivatives are taken in pieces."""
    sizes = {"_MANY_VARIABLES": 3, "_FEW_VARIABLES": 1, "_FEW_NODES": 4, "_LONG_ENTRY": 5}
    return mock.patch.multiple(pieces, **sizes)


def solved_and_then_made_infeasible(solver):
    """A model whose duals are those of its optimum, and whether each row is in the new clash."""
    rows = (lambda x, y: y <= 1), (lambda x, y: x <= 5), (lambda x, y: x**3 >= 1)
    model = nlp([2, 0], lambda x, y: (x - 2) ** 2 + (y - 3) ** 2, *rows)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(model))
    assert model.dual[model.c[0]] < -1
    model.c[2] = model.x[0] ** 3 >= 1000
    return model, [False, True, True]


def redundant():
    rows = (lambda x, y: x + y == 1), (lambda x, y: 2 * x + 2 * y == 2)
    return nlp([0.5, 0.5], lambda x, y: (x - 0.9) ** 2, *rows, bounds=(0, 1)), [0.9, 0.1]


def constant_row():
    model = nlp([1, 1], lambda x, z: (x - 3) ** 2, lambda x, z: x <= 8, lambda x, z: z == 1)
    model.x[1].fix()
    return model, [3, 1]


def transport():
    supplies = (lambda a, b, c, d: a + b == 3), (lambda a, b, c, d: c + d == 2)
    demands = (lambda a, b, c, d: a + c == 4), (lambda a, b, c, d: b + d == 1)
    cost = lambda a, b, c, d: a + 5 * b + 4 * c + d  # noqa: E731
    return nlp([1] * 4, cost, *supplies, *demands, bounds=(0, None)), [3, 0, 1, 1]


def steep_start():
    return nlp([40], lambda x: pyo.exp(x) - 2 * x), [math.log(2)]


def shared_out(utility, best, factor=1e-4):
    """Share 100 among three goods of weights 1, 2 and 3, with no starting values."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(0, None))
    model.budget = pyo.Constraint(expr=sum(model.x.values()) <= 100)
    total = factor * sum((n + 1) * utility(x) for n, x in model.x.items())
    model.objective = pyo.Objective(expr=-total)
    return model, 100 * np.array(best) / sum(best)


UNSTARTED = {
    "logarithms": lambda: shared_out(pyo.log, [1, 2, 3], factor=1),
    "small logarithms": lambda: shared_out(pyo.log, [1, 2, 3]),
    "small roots": lambda: shared_out(pyo.sqrt, [1, 4, 9]),
    "small powers": lambda: shared_out(lambda x: x**0.75, [1, 16, 81]),
    "small inverses": lambda: shared_out(lambda x: -1 / x, np.sqrt([1, 2, 3]), factor=1e-2),
}


SHAPES = ["no constraint", "no objective", "one row", "constant rows", "unused", "all unused"]


def shaped(shape, seed):
    """A convex model whose optimum is `best` by construction, in its first `used` variables."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 7))
    best, row = rng.uniform(-1, 1, size), rng.uniform(0.5, 2, size)
    used = {"unused": size - 1, "all unused": 0}.get(shape, size)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(size), initialize=0.3)
    model.on = pyo.Param(range(size), initialize=lambda m, i: int(i < used), mutable=True)
    model.fixed = pyo.Var(initialize=2)
    model.fixed.fix()
    off = [model.on[i] * (model.x[i] - best[i]) for i in range(size)]
    cost = sum(d**2 + (d - off[i - 1]) ** 4 for i, d in enumerate(off))
    model.c = pyo.ConstraintList()
    if shape == "no objective":
        for d in off:
            model.c.add(d + d**3 == 0)
        return model, best
    if shape == "one row":
        model.c.add(np.dot(row, off) >= 0)
        cost += np.dot(row, off)
    if shape == "constant rows":
        model.c.add(model.fixed == 2)
        model.c.add(model.fixed**2 <= 5)
    model.objective = pyo.Objective(expr=cost)
    return model, best[:used]


SWITCHED_OFF = [
    lambda x, p: p * pyo.log(p),
    lambda x, p: pyo.log(p) * p,
    lambda x, p: p * (x / p),
    lambda x, p: p * x * (p - 1) ** 0.5,
    lambda x, p: p * (x**2 + pyo.sqrt(p - 1)),
]


def with_term(term):
    model = nlp([0], lambda x: (x - 2) ** 2)
    model.p = pyo.Param(initialize=0, mutable=True)
    model.objective.expr += term(model.x[0], model.p)
    return model
