"""The suffixes that a model exports to IPOPT: scaling factors and multipliers to start from."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
from pyomo.core import Objective, Suffix, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData

from ..compiler.matrices import Array
from ..compiler.nlp import CompiledNLP

_NEEDS = {
    "scaling_factor": ("nlp_scaling_method", "user-scaling"),
    "ipopt_zL_in": ("warm_start_init_point", "yes"),
    "ipopt_zU_in": ("warm_start_init_point", "yes"),
}


def _exported(model: BlockData, name: str) -> list[Suffix]:
    found = model.component_objects(Suffix, active=True)
    return [s for s in found if s.local_name == name and s.export_enabled() and len(s)]


def _numbers(
    model: BlockData, name: str, items: Sequence[ComponentData], absent: float
) -> list[float]:
    """Each item's entry. An outer block's suffix wins, and an item's entry over its container's."""
    suffixes = _exported(model, name)

    def entry(item: ComponentData) -> float:
        given = (s.get(key) for s in suffixes for key in (item, item.parent_component()))
        return next((float(value(number)) for number in given if number is not None), absent)

    return [entry(item) for item in items]


def warn_of_unused(model: BlockData, options: Mapping[str, object]) -> None:
    """IPOPT reads these suffixes only under an option, and would skip them in silence."""
    for name, (option, setting) in _NEEDS.items():
        if option not in options and _exported(model, name):
            message = f"The suffix {name} has no effect without the option {option}={setting}."
            warnings.warn(message, stacklevel=2)


def objective_factor(model: BlockData) -> float:
    """The objective's scaling factor. A negative one turns its sense."""
    objectives = list(model.component_data_objects(Objective, active=True))
    factors = _numbers(model, "scaling_factor", objectives, 1.0)
    return factors[0] if factors else 1.0


def scaling(model: BlockData, nlp: CompiledNLP) -> tuple[float, Array, Array]:
    """The sizes of the factors of the objective, the variables and the constraints."""
    objective = abs(objective_factor(model))
    x = _numbers(model, "scaling_factor", nlp.variables, 1.0)
    g = _numbers(model, "scaling_factor", nlp.constraints, 1.0)
    if not all(0 < factor < np.inf for factor in (objective, *x, *g)):
        raise ValueError(
            "Each entry of the suffix scaling_factor must be positive and finite. "
            "Only the objective's may be negative."
        )
    return objective, nlp.padded(x, 1.0), np.array(g)


def multipliers(model: BlockData, nlp: CompiledNLP) -> tuple[Array, Array, Array]:
    """y, z_lower and z_upper for a warm start, turned from Pyomo's signs into IPOPT's."""

    def of_bounds(name: str, sign: float) -> Array:
        if not _exported(model, name):
            return nlp.padded([], 1.0)  # as the ipopt executable does
        return sign * nlp.padded(_numbers(model, name, nlp.variables, 0.0))

    y = -nlp.sign * np.array(_numbers(model, "dual", nlp.constraints, 0.0))
    return y, of_bounds("ipopt_zL_in", nlp.sign), of_bounds("ipopt_zU_in", -nlp.sign)
