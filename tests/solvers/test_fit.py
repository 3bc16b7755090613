"""Each line of the manual's table of which solvers fit where."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.appsi.solvers import Highs
from pyomo.contrib.parmest import parmest
from pyomo.contrib.parmest.experiment import Experiment
from pyomo.contrib.solver.common.factory import SolverFactory as NewFactory
from pyomo.gdp import Disjunction

import stock_thresholds as st
from tests.support.nlps import nlp


def test_objects_with_another_interface_are_refused():
    with pytest.raises(st.InputError, match="SolverFactory"):
        st.ceiling(2, thresholds=2, solver=Highs())
    with pytest.raises(st.InputError, match="SolverFactory"):
        st.solve(st.Problem((2, 1)), solver=Highs(), starts=2)


def test_a_ceiling_takes_an_object_of_the_newer_factory():
    found = st.ceiling(2, thresholds=1, solver=NewFactory("highs"))
    assert found.ratio == pytest.approx(0.585877, abs=2e-6)


@pytest.mark.parametrize("name", ["multistart", "gdpopt", "mindtpy"])
def test_a_ceiling_refuses_a_solver_of_solvers(run, name):
    assert "cannot be used" in run("ceiling", "-K", 2, "-m", 2, "--solver", name, status=2).stderr


@pytest.mark.parametrize("name", ["highs", "appsi_highs", "cyipopt_ad"])
def test_a_ceiling_takes_an_object_of_the_usual_factory(name):
    found = st.ceiling(2, thresholds=1, solver=pyo.SolverFactory(name))
    assert found.ratio == pytest.approx(0.585877, abs=2e-6)


@pytest.mark.parametrize("options", [["-m", 1], ["--model", "collocation"]])
def test_a_ceiling_names_its_solver(run_json, options):
    found = run_json("ceiling", "-K", 1, *options)
    assert found["solver"]
    assert found["solver_version"].split()[0] in ("HiGHS", "IPOPT")


def test_gdpopt_can_use_cyipopt_ad():
    model = nlp([0], lambda x: (x - 1) ** 2, bounds=(-9, 9))
    model.side = Disjunction(expr=[[model.x[0] <= -2], [model.x[0] >= 3]])
    pyo.SolverFactory("gdpopt.enumerate").solve(model, nlp_solver="cyipopt_ad", mip_solver="highs")
    assert model.x[0].value == pytest.approx(3)


def test_pyomos_multistart_can_use_cyipopt_ad():
    model = nlp([1.5], lambda x: (x**2 - 1) ** 2 + x, bounds=(-3, 2))
    pyo.SolverFactory("multistart").solve(
        model, solver="cyipopt_ad", strategy="midpoint", iterations=1
    )
    assert model.x[0].value == pytest.approx(-1.10716, abs=1e-5)  # the lower of two minima


def test_mindtpy_cannot():
    with pytest.raises(ValueError, match="not in domain"):
        pyo.SolverFactory("mindtpy").solve(nlp([0], lambda x: x**2), nlp_solver="cyipopt_ad")


def test_parmest_cannot():
    class Measured(Experiment):
        def get_labeled_model(self):
            model = pyo.ConcreteModel()
            model.slope = pyo.Var(initialize=1)
            model.height = pyo.Var()
            model.line = pyo.Constraint(expr=model.height == 2 * model.slope)
            model.experiment_outputs = pyo.Suffix()
            model.experiment_outputs[model.height] = 3
            model.unknown_parameters = pyo.Suffix()
            model.unknown_parameters[model.slope] = pyo.ComponentUID(model.slope)
            return model

    with pytest.raises(RuntimeError, match="Unknown solver"):
        parmest.Estimator([Measured()], obj_function="SSE").theta_est(solver="cyipopt_ad")


def test_the_factory_of_contrib_solver_cannot():
    assert "highs" in NewFactory
    assert "cyipopt_ad" not in NewFactory
