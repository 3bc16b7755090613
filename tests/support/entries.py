"""The paper's 21 entries, for checks on one plain solve."""

import pyomo.environ as pyo

import solvers  # noqa: F401  (registers cyipopt_ad)
from stock_thresholds import shipped_table

ENTRIES = [row for row in shipped_table().rows if row.published]
MESH_ERROR = 3e-4  # of 20 uniform elements, whose edges miss the switching times


def solved_once(build, row, solver, options=None):
    model = build(row.problem)
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(model, options=options or {}))
    return model.theta.value
