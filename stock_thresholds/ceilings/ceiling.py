"""`ceiling`, by either model; and the values that ship for tables."""

from functools import cache
from typing import Any, overload

import pyomo_models

from .. import storage
from ..errors import InputError, SolveError
from ..parallel import Progress
from . import shooting
from .column_generation import lp_solver
from .of_thresholds import ThresholdCeiling, threshold_ceiling
from .result import MAX_UNITS, Ceiling, check_request

_SHIPPED = storage.DATA / "ceilings.json"


def _by_collocation(units: int, benchmark: str, solver: Any) -> Ceiling:
    linear = lp_solver(solver)
    model = pyomo_models.ceiling_model(units, benchmark)
    if not linear.solve(model):
        raise SolveError(f"{linear.name} did not solve the model. Try another solver.")
    ratio = float(model.theta.value)
    return Ceiling(units, benchmark, "collocation", ratio, (), linear.name, linear.version)


@overload
def ceiling(units: int, thresholds: None = None, **options: Any) -> Ceiling: ...
@overload
def ceiling(units: int, thresholds: int, **options: Any) -> ThresholdCeiling: ...
def ceiling(  # type: ignore[misc]
    units: int,
    thresholds: int | None = None,
    *,
    benchmark: str = "prophet",
    model: str = "exact",
    solver: Any = "highs",
    progress: Progress | None = None,
) -> Ceiling | ThresholdCeiling:
    """Compute the share of the "prophet" or of the "lp" that the best online policy can promise.

    The model "exact" shoots, to 1e-9. "collocation" solves `ceiling_model`, as a cross-check.
    With `thresholds`, bound instead what any rule with that many can promise. `solver` is for LPs.

    >>> round(ceiling(8).ratio, 9), round(ceiling(3, thresholds=2).ratio, 5)
    (0.79477363, 0.68042)
    """
    if thresholds is not None:
        if (benchmark, model) != ("prophet", "exact"):
            raise InputError(
                "The ceiling of m thresholds takes no benchmark and no model. Drop them."
            )
        return threshold_ceiling(units, thresholds, solver, progress)
    units, lp = check_request(units, benchmark, model), benchmark == "lp"
    if model == "collocation":
        return _by_collocation(units, benchmark, solver)
    ratio = shooting.shoot(units, lp)
    breaks = tuple(phase.end for phase in shooting.phases(units, lp, ratio))[-2::-1]
    # The shooting is a policy, so it is never too high; the instance shows that it is not too low.
    if len(breaks) != units - 1 or not (
        lp or abs(shooting.worst_blocks(units, breaks, 1e-13)[1] - ratio) < 1e-10
    ):
        raise SolveError(f"The worst instance for K = {units} does not confirm the ratio {ratio}.")
    return Ceiling(units, benchmark, model, ratio, breaks)


@cache
def _shipped() -> dict[int, float]:
    with storage.opened(_SHIPPED, "ceilings") as data:
        return {int(units): ratio for units, ratio in data["by_units"].items()}


@cache
def known_ceiling(units: int) -> float | None:
    """The ceiling against the prophet, read if it ships and else computed; None past the limit."""
    if units > MAX_UNITS["exact"]:
        return None
    return _shipped().get(units) or ceiling(units).ratio


def write_shipped() -> None:
    """Compute the shipped ceilings again, for `make data`."""
    ratios = {units: ceiling(units).ratio for units in (*range(1, 100), *range(100, 1001, 50))}
    content = storage.to_json({**storage.header("ceilings"), "by_units": ratios})
    storage.write_atomically(_SHIPPED, content)
