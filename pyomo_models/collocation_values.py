"""Put controls into a collocation model, and read them out of it."""

import math

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.var import VarData

from .arrays import Array
from .controls import Controls, trajectory
from .problem import InputError, Problem


def _check_model(problem: Problem, model: pyo.ConcreteModel) -> None:
    if not hasattr(model, "stock_flow"):
        raise InputError(
            "Controls belong to a model from collocation_model, and this is none. "
            "For one from structured_model, use load_schedule and read_schedule."
        )
    if not isinstance(problem, Problem) or problem.switches != model.switches:
        raise InputError(
            f"This model was built for the switches {model.switches}. "
            f"Pass that problem, not {problem!r}."
        )


def _chain(model: pyo.ConcreteModel, e: int) -> list[VarData]:
    """beta^1, alpha^1, ..., beta^m on one element."""
    chain = []
    for i in model.inner:
        chain += [model.beta[i, e], model.alpha[i, e]]
    return [*chain, model.beta[len(model.bands), e]]


def _put(variable: VarData, number: float) -> None:
    if not variable.fixed:
        variable.set_value(float(number), skip_validation=True)


def _above(problem: Problem, state: Array) -> float:
    """Pr[stock > s_2], in a row of `trajectory`."""
    return float(state[problem.floor(1) + 1 : problem.units + 1].sum())


def _load_states(problem: Problem, model: pyo.ConcreteModel, controls: Controls) -> None:
    times = np.interp(list(model.t), np.arange(len(controls.edges)), controls.edges)
    states = trajectory(problem, controls, times)
    if hasattr(model, "above"):
        for e in model.elements:
            _put(model.begin[e], controls.edges[e - 1])
        for t, state in zip(model.t, states, strict=True):
            _put(model.above[t], _above(problem, state))
        for t in model.nodes:
            _put(model.dabove[t], -pyo.value(model.duration[math.ceil(t)] * model.inflow[t]))
    for t, state in zip(model.t, states, strict=True):
        for k in model.stocks:
            _put(model.x[k, t], state[k])
        for i in model.cells:
            _put(model.gain[i, t], state[problem.units + 1 + i])
    for flow, derivative in ((model.stock_flow, model.dx), (model.gain_flow, model.dgain)):
        for index, equation in flow.items():
            right_side = equation.expr.args[1]
            _put(derivative[index], pyo.value(right_side))


def load_controls(problem: Problem, model: pyo.ConcreteModel, controls: Controls) -> None:
    """Put a start into a collocation model, with the exact states that it leads to.

    Fixed variables keep their values, and `theta` is set to 1, which no ratio exceeds.

    Parameters
    ----------
    problem
        The problem that the model was built for.
    model
        A model from `collocation_model`.
    controls
        A duration and a row of rates for each of the model's elements, on the model's clock.

    Raises
    ------
    InputError
        If the model is of another kind or for other switches, or the controls have another number
        of elements or are for another m.
    """
    _check_model(problem, model)
    wanted = len(model.elements), 2 * len(model.bands) - 1
    if not isinstance(controls, Controls) or controls.rates.shape != wanted:
        raise InputError(
            f"This model takes Controls with {wanted[0]} elements of {wanted[1]} rates each, as "
            f"read_controls gives them, not {controls!r}."
        )
    for e, duration, rates in zip(model.elements, controls.durations, controls.rates, strict=True):
        _put(model.duration[e], duration)
        for variable, rate in zip(_chain(model, e), rates, strict=True):
            _put(variable, rate)
    _put(model.total, controls.edges[-1])
    _put(model.theta, 1.0)
    for i in model.inner:
        _put(model.mass[i], float(controls.durations @ controls.rates[:, 2 * i - 1]))
    _load_states(problem, model, controls)


def state_error(problem: Problem, model: pyo.ConcreteModel) -> float:
    """The furthest that a final state of a model lies from its exact value."""
    controls = read_controls(problem, model)
    end = len(model.elements)
    exact = trajectory(problem, controls, controls.edges[-1:])[0]
    errors = [model.x[k, end].value - exact[k] for k in model.stocks]
    errors += [model.gain[i, end].value - exact[problem.units + 1 + i] for i in model.cells]
    if hasattr(model, "above"):
        errors.append(model.above[end].value - _above(problem, exact))
    return float(np.abs(errors).max())


def read_controls(problem: Problem, model: pyo.ConcreteModel) -> Controls:
    """The controls that a collocation model holds, less a solver's slight excess over bounds.

    Parameters
    ----------
    problem
        The problem that the model was built for. The horizon is taken from `model.M`.
    model
        A model from `collocation_model`, solved or not.

    Returns
    -------
    Controls
        Feasible controls, which `evaluate_controls` values exactly.

    Raises
    ------
    InputError
        If the model is of another kind, or for other switches.
    """
    _check_model(problem, model)
    durations = np.array([model.duration[e].value for e in model.elements])
    rates = np.array([[v.value for v in _chain(model, e)] for e in model.elements])
    durations = np.maximum(np.nan_to_num(durations), 0.0)
    rates = np.minimum.accumulate(np.maximum(np.nan_to_num(rates), 0.0), axis=1)
    arrivals = durations @ rates[:, 0]
    if arrivals > model.M.value:
        durations = durations * model.M.value / arrivals
    return Controls(durations, rates)
