"""`ceiling`, by either model."""

from collections.abc import Sequence
from typing import Literal, TypedDict, Unpack, overload

import pyomo_models
from pyomo_models import Problem

from ..errors import InputError, SolveError
from ..guarantees.multistart.solver_options import Solver
from ..parallel import Progress
from . import shooting
from .column_generation import LpSolver
from .of_fixed_switches import FixedCeiling, fixed_ceiling
from .of_policies import Ceiling, check_request
from .of_thresholds import ThresholdCeiling, checked_vectors, threshold_ceiling

AnyCeiling = Ceiling | ThresholdCeiling | FixedCeiling


class _Options(TypedDict, total=False):
    benchmark: str
    model: str
    solver: Solver
    progress: Progress | None
    falling: bool


def _by_collocation(units: int, benchmark: str, solver: Solver) -> Ceiling:
    linear = LpSolver(solver)
    model = pyomo_models.ceiling_model(units, benchmark)
    outcome = linear.solve(model)
    if not outcome.converged:
        raise SolveError(
            f"{linear.name} did not solve the model ({outcome.message}). Try another solver."
        )
    return Ceiling(
        units=units,
        benchmark=benchmark,
        model="collocation",
        ratio=float(model.theta.value),
        solver=linear.name,
        solver_version=linear.version,
    )


def _by_shooting(units: int, benchmark: str) -> Ceiling:
    lp = benchmark == "lp"
    ratio = shooting.shoot(units, lp)
    *inner_phases, _ = shooting.phases(units, lp, ratio)
    breaks = tuple(phase.end for phase in reversed(inner_phases))
    confirmed = len(breaks) == units - 1
    if confirmed and not lp:
        # The shooting is a policy, so it is never too high. The instance shows it is not too low.
        _, share = shooting.worst_blocks(units, breaks, 1e-13)
        confirmed = abs(share - ratio) < 1e-10
    if not confirmed:
        raise SolveError(f"The worst instance for K = {units} does not confirm the ratio {ratio}.")
    return Ceiling(units=units, benchmark=benchmark, model="exact", ratio=ratio, breaks=breaks)


def requested_size(
    units: int | None, thresholds: int | None, switches: Sequence[int] | None
) -> tuple[int, int | None]:
    """K and any m. The switches supply what is left out."""
    if switches is not None:
        fixed = Problem(switches)
        units = fixed.units if units is None else units
        thresholds = fixed.thresholds if thresholds is None else thresholds
    if units is None:
        raise InputError("Give the number of units, like -K 8, or switches, like --switches 8,1.")
    return units, thresholds


@overload
def ceiling(units: int, thresholds: None = None, **options: Unpack[_Options]) -> Ceiling: ...
@overload
def ceiling(units: int, thresholds: int, **options: Unpack[_Options]) -> ThresholdCeiling: ...
@overload
def ceiling(
    units: int, thresholds: int, *, fixed: Literal[True], **options: Unpack[_Options]
) -> FixedCeiling: ...
@overload
def ceiling(*, switches: Sequence[int], **options: Unpack[_Options]) -> ThresholdCeiling: ...
@overload
def ceiling(
    units: int | None,
    thresholds: int | None,
    *,
    switches: Sequence[int] | None,
    fixed: bool = False,
    **options: Unpack[_Options],
) -> AnyCeiling: ...
def ceiling(
    units: int | None = None,
    thresholds: int | None = None,
    *,
    switches: Sequence[int] | None = None,
    falling: bool = False,
    fixed: bool = False,
    benchmark: str = "prophet",
    model: str = "exact",
    solver: Solver = "highs",
    progress: Progress | None = None,
) -> AnyCeiling:
    """The most that any online policy, or any rule with m thresholds, can promise.

    Parameters
    ----------
    units
        K, the initial stock: up to 1000, but 100 with `thresholds` and 20 by collocation. It may
        be left out if `switches` are given.
    thresholds
        m, to bound only rules with that many thresholds, whatever their switches.
    switches
        K = s_1 > ... > s_m, to bound only rules whose switches are fixed at these in advance.
    falling
        Whether to go on from rising streams to blocks whose values fall, for K <= 20 and m <= 3.
        It needs `thresholds` or `switches`. If no such stream is worse, the rising one is kept.
    fixed
        Whether to bound m thresholds with any switches that are fixed in advance. Each vector, of
        at most 200, then gets an instance of its own. It needs `thresholds`, and takes neither
        `switches` nor `falling`.
    benchmark
        "prophet", or "lp" as in the paper's adaptive row. Not with `thresholds`.
    model
        "exact" shoots, to 1e-9. "collocation" solves `ceiling_model`, as a cross-check. Not with
        `thresholds`.
    solver
        For the LPs of `thresholds` and of collocation: the name of an LP or NLP solver, or an
        object from either of Pyomo's solver factories. Those of appsi go by name only.
    progress
        Called with (done, total) as the work goes on.

    Returns
    -------
    Ceiling or ThresholdCeiling or FixedCeiling
        Its `ratio` is a computed share of the benchmark. `certify_ceiling` proves it.

    Raises
    ------
    InputError
        If an argument is out of range, or the solver cannot be used.
    SolveError
        If no trustworthy value is found.

    Examples
    --------
    >>> round(ceiling(8).ratio, 9), round(ceiling(3, thresholds=2).ratio, 5)
    (0.79477363, 0.68042)
    >>> fixed = ceiling(switches=(8, 2), falling=True)
    >>> round(fixed.guarantee, 6), round(fixed.ratio, 6)
    (0.755811, 0.755811)
    """
    units, thresholds = requested_size(units, thresholds, switches)
    if fixed and (thresholds is None or switches is not None or falling):
        raise InputError(
            "--fixed bounds every vector of K and m, and tries falling blocks by itself. "
            "Give it -K and -m, and neither --switches nor --falling."
        )
    if thresholds is not None:
        if (benchmark, model) != ("prophet", "exact"):
            raise InputError(
                "The ceiling of m thresholds takes no benchmark and no model. Drop them."
            )
        if fixed:
            return fixed_ceiling(units, thresholds, solver, progress)
        vectors = checked_vectors(units, thresholds, switches, falling)
        return threshold_ceiling(vectors, switches is not None, falling, solver, progress)
    if falling:
        raise InputError(
            "Falling blocks are worse only for thresholds. Give -m or --switches with --falling."
        )
    units = check_request(units, benchmark, model)
    if model == "collocation":
        return _by_collocation(units, benchmark, solver)
    return _by_shooting(units, benchmark)
