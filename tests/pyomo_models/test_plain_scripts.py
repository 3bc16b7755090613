"""The models as they come, solved once through Pyomo's own `SolverFactory`."""

import re

import pyomo.environ as pyo
import pytest

from pyomo_models import IPOPT_OPTIONS, Problem, collocation_model, structured_model
from stock_thresholds import solve
from tests.support import ROOT
from tests.support.entries import ENTRIES, MESH_ERROR, solved_once


@pytest.mark.usefixtures("either_ipopt")
@pytest.mark.parametrize("row", ENTRIES, ids=lambda row: str(row.switches))
def test_one_solve_reaches_the_certified_value(row):
    exact = solved_once(structured_model, row, "cyipopt_ad")
    assert exact == pytest.approx(row.certified, abs=1e-6)
    on_a_mesh = solved_once(collocation_model, row, "cyipopt_ad")
    assert -1e-6 < on_a_mesh - row.certified < MESH_ERROR


@pytest.mark.parametrize("build", [structured_model, collocation_model])
def test_a_model_starts_feasible_and_owns_its_options(build):
    model = build(Problem((3, 2, 1)))
    rows = [model.in_stock, model.flood, *model.tangency.values(), *model.cover.values()]
    assert min(row.slack() for row in rows) == pytest.approx(0, abs=1e-9)
    assert pyo.value(model.objective) == model.theta.value
    assert model.ipopt_options == IPOPT_OPTIONS
    model.ipopt_options["mu_init"] = 1
    assert IPOPT_OPTIONS["mu_init"] < 1


@pytest.mark.parametrize(("switches", "minimum"), [((6, 4, 3), 0.7191259), ((6, 5, 4), 0.7059501)])
def test_many_starts_beat_one_solve_on_the_manuals_hard_vectors(switches, minimum):
    model = structured_model(Problem(switches))
    pyo.SolverFactory("cyipopt_ad").solve(model)
    assert model.theta.value > minimum + 1e-4
    assert solve(Problem(switches)).ratio == pytest.approx(minimum, abs=1e-7)


def documented_components(model):
    """The rows of the manual's table for one model, as {name: (index sets, kind)}."""
    page = (ROOT / "docs" / "components.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| (`.*?) \|(.*?)\| (\w+) \| (both|structured|collocation)", page)
    return {
        name: (re.findall(r"`(\w+)`", index), kind)
        for names, index, kind, where in rows
        for name in re.findall(r"`(\w+)`", names)
        if where in ("both", model)
    }


@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("structured", structured_model),
        ("collocation", lambda problem: collocation_model(problem, 2, mesh="moving")),
    ],
)
def test_the_manual_lists_every_component(name, build):
    model = build(Problem((3, 2, 1), horizon=9))
    found = {}
    for part in model.component_objects(
        (pyo.Var, pyo.Expression, pyo.Constraint, pyo.Param, pyo.Objective)
    ):
        index = [factor.name for factor in part.index_set().subsets()] if part.is_indexed() else []
        found[part.name] = (index, part.ctype.__name__)
    assert documented_components(name) == found


@pytest.mark.parametrize("scheme", ["radau", "legendre"])
def test_a_solved_collocation_model_can_be_stored_in_its_results(scheme):
    model = collocation_model(Problem((2, 1)), elements=4, scheme=scheme)
    results = pyo.SolverFactory("cyipopt_ad").solve(model)
    model.solutions.store_to(results)
    assert results.solution(0).variable["theta"]["Value"] == model.theta.value
