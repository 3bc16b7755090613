"""The JSON keys and the text that the results of both formulations share."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Protocol

from pyomo_models import Evaluation, InputError, Problem

from ..storage import JsonObject
from .customized import CUSTOMIZED
from .settings import Origin

if TYPE_CHECKING:
    from solvers import StartReport


class Solved(Protocol):
    """A result that says how it was made."""

    @property
    def solver(self) -> str: ...

    @property
    def solver_version(self) -> str | None: ...

    @property
    def package_version(self) -> str | None: ...

    @property
    def seed(self) -> int: ...

    @property
    def customized(self) -> bool: ...

    @property
    def starts(self) -> "StartReport": ...


def problem_dict(problem: Problem) -> JsonObject:
    """A problem's JSON keys. JSON has no infinity, so an infinite horizon is null."""
    return {
        "units": problem.units,
        "thresholds": problem.thresholds,
        "switches": list(problem.switches),
        "horizon": problem.horizon if math.isfinite(problem.horizon) else None,
    }


def stored_problem(data: JsonObject) -> Problem:
    """The problem of those keys."""
    return Problem(data["switches"], data["horizon"] or math.inf)


def evaluation_dict(evaluation: Evaluation) -> JsonObject:
    """The JSON keys on which two optima can be compared."""
    return {
        "ratios": evaluation.ratios,
        "binding": list(evaluation.binding()),
        "total": evaluation.total,
        "masses": list(evaluation.masses),
        "final_stock": list(evaluation.final_stock),
    }


def origin_dict(result: Solved) -> JsonObject:
    """The JSON keys that say how a result was made."""
    data: JsonObject = {
        "solver": result.solver,
        "solver_version": result.solver_version,
        "package_version": result.package_version,
        "seed": result.seed,
        "customized": result.customized,
    }
    if result.customized:
        data["note"] = f"No guarantee: {CUSTOMIZED}."
    data["starts"] = asdict(result.starts)
    return data


def stored_origin(data: JsonObject) -> Origin:
    """Those keys as a result's fields. Older files lack the versions and were never customized."""
    return Origin(
        solver=data["solver"],
        solver_version=data.get("solver_version"),
        package_version=data.get("package_version"),
        seed=data["seed"],
        customized=bool(data.get("customized")),
    )


def stored_starts(data: JsonObject) -> "StartReport":
    """The report on the starts."""
    from solvers import StartReport

    starts = data["starts"]
    return StartReport(**{**starts, "other_values": tuple(starts["other_values"])})


def solver_text(name: str, version: str | None) -> str:
    """The solver that ran, like "cyipopt (IPOPT 3.14.19)"."""
    return f"{name} ({version})" if version else name


def check_stored_ratio(problem: Problem, stored: float, evaluated: float) -> None:
    """Refuse a stored ratio that is not the value of the adversary stored with it."""
    if not abs(stored - evaluated) < 1e-9:
        raise InputError(
            f"The stored ratio of {problem.switches} is not the value of its adversary. "
            "The file was edited or damaged: compute it again."
        )
