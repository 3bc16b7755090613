"""The paper's 21 entries, for checks on one plain solve."""

import pyomo.environ as pyo

import solvers  # noqa: F401  (registers cyipopt_ad)
from stock_thresholds import Problem, shipped_table

ENTRIES = [row for row in shipped_table().rows if row.published]
MESH_ERROR = 3e-4  # of 20 uniform elements, whose edges miss the switching times
# Problems and meshes on which a long S draws an IPOPT with no options onto a plateau.
NEAR_A_PLATEAU = [
    (Problem((6, 3)), {}),
    (Problem((10, 5)), {}),
    (Problem((2, 1)), {"elements": 40, "mesh": "moving"}),
    (Problem((2, 1), 25), {"clock": "calendar"}),
]


def solved_once(build, row, solver, options=None):
    model = build(row.problem)
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(model, options=options or {}))
    return model.theta.value
