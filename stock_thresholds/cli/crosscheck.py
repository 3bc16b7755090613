"""The command `compare`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from pyomo_models import Problem

from .. import figures
from ..defaults import DEFAULT_STARTS
from . import options
from .outputs import check_distinct, check_json, check_plot
from .progress import progress_bar, showing
from .terminal import reporting, show


def compare(
    switches: options.Switches = None,
    units: options.Units = None,
    thresholds: options.Thresholds = None,
    elements: Annotated[
        str | None,
        options.in_collocation(
            help="The meshes, in rising order. By default 10,20,40, and up to 160 if that helps."
        ),
    ] = None,
    word: options.Word = None,
    horizon: options.Horizon = math.inf,
    tolerance: Annotated[float, typer.Option(help="The largest gap that agrees.")] = 1e-5,
    points: options.Points = None,
    scheme: options.Scheme = None,
    clock: options.Clock = None,
    mesh: options.Mesh = None,
    solver: options.Solver = "cyipopt",
    starts: options.Starts = DEFAULT_STARTS,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    output: Annotated[Path | None, options.in_output(help="Save the comparison as JSON.")] = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Check the structured optimum against collocation.

    The verdict is agree (exit 0), structure-beaten or inconclusive (exit 1).
    """
    with reporting(as_json):
        wanted = options.vector_or_size(switches, units, thresholds)
        counts = None
        if elements is not None:
            counts = options.numbers("--elements", elements, "10,20,40", int)
        check_distinct(output, plot)
        check_json(output, "comparison")
        check_plot(plot)
        from .. import guarantee
        from ..crosscheck import both_models, comparison
        from ..guarantees.multistart.settings import Solving
        from ..model_choice import MeshOptions, chosen_mesh

        solving = Solving(solver=solver, starts=starts, seed=seed, jobs=jobs)
        with progress_bar("Comparing") as progress, showing(both_models.LOG):
            if isinstance(wanted, options.Size):
                finest = MeshOptions(
                    elements=max(counts or both_models.USUAL_ELEMENTS),
                    points=points,
                    scheme=scheme,
                    clock=clock,
                    mesh=mesh,
                )
                # This refuses a bad mesh before the search for the switches.
                chosen_mesh(wanted.units, wanted.thresholds, horizon, "collocation", None, finest)
                best = guarantee(wanted.units, wanted.thresholds, horizon=horizon, **solving)
                wanted = best.switches
            found = both_models.compare(
                Problem(wanted, horizon),
                counts,
                word=word,
                tolerance=tolerance,
                points=3 if points is None else points,
                scheme="radau" if scheme is None else scheme,
                clock="active" if clock is None else clock,
                mesh="moving" if mesh is None else mesh,
                progress=progress,
                **solving,
            )
        if output is not None:
            found.save(output)
        if plot is not None:
            figures.save(comparison.figure(found), plot)
        show(found, as_json)
    if found.verdict != "agree":
        raise typer.Exit(1)
