"""The command `compare`."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from pyomo_models import Problem

from .. import figures
from ..digits import rounded
from . import options as o
from .terminal import check_outputs, listed, progress_bar, reporting, show_columns, show_json

_VERDICTS = {
    "agree": "the gap closed",
    "structure-beaten": "free controls found a lower value, so the word misses the optimum",
    "inconclusive": "the gap did not close; try more elements or more starts",
}


def _shape_lines(shape: Any) -> list[tuple[str, str]]:
    return [
        ("controls at 0 or 1", f"{shape.bang_bang:.0%} of the time (ties may be fractional)"),
        ("filled late", listed(shape.late_filling, ".1%")),
        ("islands", f"{listed(shape.islands, 'd')} (bounds: {listed(shape.island_bounds, 'd')})"),
    ]


def show_collocation(result: Any) -> None:
    """Print one collocation result."""
    mesh, found, starts = result.discretization, result.evaluation, result.starts
    lines = [
        ("switches", ",".join(map(str, result.switches))),
        ("computed ratio", f"{rounded(result.ratio)} (exact for these controls; no guarantee)"),
        ("objective", f"{rounded(result.objective)} (off by {result.integration_error:.1e})"),
        ("mesh", f"{mesh.elements} {mesh.mesh} elements, {mesh.points} {mesh.scheme} points"),
        ("S; A_i", f"{found.total:.5f}; {listed(found.masses)}"),
        ("binding", ", ".join(found.binding())),
        ("solver", f"{result.solver}, in {mesh.clock} time"),
        ("coarse starts", f"{starts.total}: {starts.converged} converged"),
    ]
    show_columns([*lines, *_shape_lines(result.shape)])


def _show(comparison: Any) -> None:
    structured = comparison.structured
    lines = [("model", "computed", "gap", "objective", "S", "A_i")]
    for found in (structured, *comparison.discretized):
        exact, own = found.evaluation, found is structured
        lines.append(
            (
                "structured" if own else f"{found.elements} elements",
                rounded(found.ratio, 9),
                "" if own else f"{found.ratio - structured.ratio:+.1e}",
                "" if own else rounded(found.objective, 9),
                f"{exact.total:.5f}",
                listed(exact.masses),
            )
        )
    show_columns(lines)
    details = []
    optima = (structured, *comparison.discretized[-1:])
    for name, found in zip(("structured", "collocation"), optima, strict=False):
        details.append((f"{name} binding", ", ".join(found.evaluation.binding())))
        details.append((f"{name} final stock", listed(found.evaluation.final_stock, ".4f")))
    if comparison.discretized:
        details += _shape_lines(comparison.discretized[-1].shape)
    test = structured.switching_functions()
    level, time = test.steepest()
    details.append(("first-order gain", f"{test.gain:.1e} (level {level} at time {time:.3f})"))
    reason = comparison.failure if comparison.verdict == "inconclusive" else None
    details.append(("verdict", f"{comparison.verdict}: {reason or _VERDICTS[comparison.verdict]}"))
    print()
    show_columns(details)


def compare(
    switches: o.Switches = None,
    units: o.Units = None,
    thresholds: o.Thresholds = None,
    elements: Annotated[str, typer.Option(help="The meshes, in rising order.")] = "10,20,40",
    word: o.Word = None,
    horizon: o.Horizon = math.inf,
    tolerance: Annotated[float, typer.Option(help="The largest gap that agrees.")] = 1e-5,
    points: o.Points = None,
    scheme: o.Scheme = None,
    clock: o.Clock = None,
    mesh: o.Mesh = None,
    solver: o.Solver = "cyipopt",
    starts: o.Starts = 16,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    output: Annotated[Path | None, typer.Option(help="Save the comparison as JSON.")] = None,
    plot: o.Plot = None,
    as_json: o.Json = False,
) -> None:
    """Check the structured optimum against collocation.

    The verdict is agree (exit 0), structure-beaten or inconclusive (exit 1).
    """
    with reporting(as_json):
        vector = o.vector(switches, units, thresholds)
        counts = o.numbers("--elements", elements, "10,20,40")
        check_outputs(plot, output)
        from .. import guarantee, model_choice
        from ..crosscheck import comparison, drawing

        shape = {"points": points, "scheme": scheme, "clock": clock, "mesh": mesh}
        given: dict[str, Any] = {name: value for name, value in shape.items() if value is not None}
        shared: dict[str, Any] = {"solver": solver, "starts": starts, "seed": seed, "jobs": jobs}
        with progress_bar("Comparing") as progress:
            if vector is None:
                assert units is not None and thresholds is not None
                finest = {**given, "elements": max(counts, default=0)}
                model_choice.chosen_mesh(units, thresholds, horizon, "collocation", None, finest)
                vector = guarantee(units, thresholds, horizon=horizon, **shared).switches
            found = comparison.compare(
                Problem(vector, horizon),
                counts,
                word=word,
                tolerance=tolerance,
                progress=progress,
                **given,
                **shared,
            )
        if output is not None:
            found.save(output)
        if plot is not None:
            figures.save(drawing.figure(found), plot)
        if as_json:
            show_json(found.to_dict())
        else:
            _show(found)
    raise typer.Exit(found.verdict != "agree")
