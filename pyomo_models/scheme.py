"""The collocation equations of `pyomo.dae`, solved for the states.

`pyomo.dae` writes each derivative as a combination of an element's states. MUMPS, the linear solver
of a stock IPOPT, scales a matrix by the sizes of its entries alone, and those sizes compound to a
factor of about 4 with each element. On 20 elements its pivots are then lost in rounding. The same
equations in the form "state = first state + a weighted sum of derivatives" compound to nothing.
"""

import math

import numpy as np
import pyomo.environ as pyo
from pyomo import dae

from .arrays import Array
from .discretization import Discretization


def collocate(model: pyo.ConcreteModel, mesh: Discretization) -> None:
    """Discretize every derivative over `model.t`, and add `model.nodes`, the collocation points."""
    derivatives = list(model.component_objects(dae.DerivativeVar))
    pyo.TransformationFactory("dae.collocation").apply_to(
        model, nfe=mesh.elements, ncp=mesh.points, scheme=f"LAGRANGE-{mesh.scheme.upper()}"
    )
    # Legendre points leave out both ends of an element, and Radau points its start.
    nodes = [t for t in model.t if t % 1 or (mesh.scheme == "radau" and t > 0)]
    model.nodes = pyo.Set(initialize=nodes)
    for derivative in derivatives:
        _solve_for_states(model, derivative, mesh.points)
        # No equation holds a derivative elsewhere, and a variable with no value cannot be stored.
        for t in set(model.t) - set(nodes):
            del derivative[..., t]


def _weights(times: dae.ContinuousSet) -> Array:
    """The weight of the derivative at each point: a row for each point, and one for the end."""
    scheme = times.get_discretization_info()
    at_points = np.linalg.inv(np.array(scheme["adot"])[1:, 1:].T)
    if scheme["afinal"] is None:  # the last point is the end
        return at_points
    at_end = np.array(scheme["afinal"][1:]) @ at_points
    return np.vstack([at_points, at_end])


def _solve_for_states(model: pyo.ConcreteModel, derivative: dae.DerivativeVar, points: int) -> None:
    """Rewrite the rows that tie a state to its derivative."""
    state = derivative.get_state_var()
    weights = _weights(model.t).tolist()
    nodes = list(model.nodes)
    place = {t: position % len(weights) for position, t in enumerate(list(model.t)[1:])}
    rows = dict(model.component(f"{derivative.name}_disc_eq"))
    rows.update(model.component(f"{state.name}_t_cont_eq") or {})
    for index, row in rows.items():
        *which, t = index if isinstance(index, tuple) else (index,)
        begin = math.ceil(t) - 1
        slopes = [derivative[*which, node] for node in nodes[begin * points : (begin + 1) * points]]
        rise = sum(weight * slope for weight, slope in zip(weights[place[t]], slopes, strict=True))
        row.set_value(state[*which, t] == state[*which, begin] + rise)
