"""The command `compare`."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from pyomo_models import Problem

from .. import figures
from . import options as o
from .terminal import check_outputs, progress_bar, reporting, show


def compare(
    switches: o.Switches = None,
    units: o.Units = None,
    thresholds: o.Thresholds = None,
    elements: Annotated[str, o.collocation(help="The meshes, in rising order.")] = "10,20,40",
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
    output: Annotated[Path | None, o.output(help="Save the comparison as JSON.")] = None,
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
        show(found, as_json)
    raise typer.Exit(found.verdict != "agree")
