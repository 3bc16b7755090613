"""A comparison as rows: with every digit for a program, or rounded for a reader."""

import math
from collections.abc import Sequence
from dataclasses import asdict

from .. import typesetting
from ..digits import nearest, rounded
from ..display import Block, listed, solver_text, with_commas
from ..guarantees.results.result import Result
from ..storage import JsonObject, to_csv
from .result import CollocationResult, mesh_name

Meshes = Sequence[tuple[CollocationResult, float]]  # each with its gap

COLUMNS = (
    *("switches", "horizon", "solver", "model", "elements", "objective", "ratio", "gap"),
    *("integration_error", "kept_from", "points", "scheme", "clock", "mesh", "stocks"),
)
_DIGITS = 9  # a gap of 1e-8 still shows in them


def own_value(structured: Result) -> float:
    """The value of the problem that was solved. The structured model has no integration error."""
    return structured.ratio if structured.objective is None else structured.objective


def _record(found: Result | CollocationResult, **own: object) -> JsonObject:
    record: JsonObject = dict.fromkeys(COLUMNS)
    record.update(own, switches=found.switches, horizon=found.problem.horizon, solver=found.solver)
    if not found.customized:  # else it belongs to the unchanged problem
        record["ratio"] = found.ratio
    return record


def records(structured: Result, meshes: Meshes) -> list[JsonObject]:
    """A record for the structured model, and one for each mesh."""
    found = [_record(structured, model="structured", objective=own_value(structured))]
    for result, gap in meshes:
        record = _record(
            result,
            model="collocation",
            objective=result.objective,
            gap=gap,
            integration_error=result.integration_error,
            kept_from=result.kept_from,
            **asdict(result.discretization),
        )
        found.append(record)
    return found


def csv(structured: Result, meshes: Meshes) -> str:
    """The records, spelled as in a table of guarantees."""
    horizon = structured.problem.horizon
    spelled = {
        "switches": " ".join(map(str, structured.switches)),
        "horizon": horizon if math.isfinite(horizon) else None,
    }
    rows = [record | spelled for record in records(structured, meshes)]
    return to_csv((*COLUMNS, "format_version"), rows)


def for_the_terminal(structured: Result, meshes: Meshes) -> Block:
    """Each model's value and gap, with the size of its adversary."""

    def line(found: Result | CollocationResult, name: str, gap: str) -> tuple[str, ...]:
        exact = found.evaluation
        sizes = f"{exact.total:.5f}", listed(exact.masses)
        objective = rounded(found.objective, _DIGITS)
        if found.customized:
            return name, objective, gap, *sizes
        return name, rounded(found.ratio, _DIGITS), gap, objective, *sizes

    values = ["computed", "gap", "objective"]
    if structured.customized:
        values = ["objective", "gap in objective"]
    lines = [("model", *values, "customers", "above binding types")]
    lines.append(line(structured, "structured", ""))
    lines += [line(found, mesh_name(found), f"{gap:+.1e}") for found, gap in meshes]
    return Block(lines, headed=True)


def for_a_paper(structured: Result, meshes: Meshes) -> Block:
    """Each model's value, gap and integration error, with a legend."""
    customized = structured.customized
    lines = [("model", "elements", "value", "gap", "integration error")]
    lines.append(("structured", "", nearest(own_value(structured), _DIGITS), "", ""))
    for found, gap in meshes:
        elements = f"{found.elements}{'*' if found.kept_from else ''}"
        value = nearest(found.objective if customized else found.ratio, _DIGITS)
        error = f"{found.integration_error:.1e}"
        lines.append(("collocation", elements, value, f"{gap:.1e}", error))
    return Block(lines, _legend(structured, [found for found, _ in meshes]), headed=True)


def _legend(structured: Result, meshes: Sequence[CollocationResult]) -> list[str]:
    horizon = structured.problem.horizon
    within = f", with M = {horizon:g}" if math.isfinite(horizon) else ""
    solver = typesetting.plain(solver_text(structured.solver, structured.solver_version))
    value = "the exact value of the best adversary found"
    if structured.customized:
        value = "the objective of the customized model, which is no guarantee"
    notes = [
        f"The switches {with_commas(structured.switches)}{within}, solved by {solver}.",
        f"value: {value}; computed, and rounded to the nearest.",
    ]
    if meshes:
        mesh = meshes[0].discretization
        points = f"{mesh.points} {mesh.scheme.title()} points"
        notes.append(f"The elements are {mesh.mesh}, with {points}, in {mesh.clock} time.")
    if any(found.kept_from for found in meshes):
        notes.append("*: this mesh did no better, so it keeps the result of an earlier one.")
    return notes
