"""The commands `solve`, `table` and `solvers`."""

import math
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from pyomo_models import Problem

from .. import figures, storage
from ..display import Block, text
from ..errors import InputError
from . import options as o
from .terminal import check_outputs, progress_bar, reporting, show, show_json


def solve(
    units: o.Units = None,
    thresholds: o.Thresholds = None,
    switches: o.Switches = None,
    horizon: o.Horizon = math.inf,
    model: Annotated[str, Option(help="structured or collocation.")] = "structured",
    solver: o.Solver = "cyipopt",
    starts: o.Starts = 16,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    word: o.Word = None,
    elements: Annotated[
        int | None, o.collocation(help="Collocation elements.  [default: 40]")
    ] = None,
    points: o.Points = None,
    scheme: o.Scheme = None,
    clock: o.Clock = None,
    mesh: o.Mesh = None,
    format: o.Format = "text",
    output: Annotated[Path | None, o.output(help="Save as .json, .csv, .md or .tex.")] = None,
    plot: o.Plot = None,
    as_json: o.Json = False,
) -> None:
    """Compute the guarantee of a switching vector, or of the best.

    Give --switches 8,2,1 for one vector, or -K 8 -m 3 to search for the best one.
    """
    format = "json" if as_json else format
    with reporting(format == "json"):
        vector = o.vector(switches, units, thresholds)
        from .. import guarantee, model_choice
        from ..guarantees import drawing
        from ..tables import formats
        from ..tables.rows import Row

        wanted = {formats.checked(format)} if format != "text" else set()
        if output is not None:
            wanted.add(formats.of_path(output))
            storage.check_writable(output)
        if model == "collocation" and wanted - {"json"}:
            raise InputError("A collocation result is no table row. Use text or JSON.")
        check_outputs(plot)
        shared: dict[str, Any] = {"solver": solver, "starts": starts, "seed": seed, "jobs": jobs}
        shape: dict[str, Any] = {"elements": elements, "points": points, "scheme": scheme}
        shape |= {"clock": clock, "mesh": mesh}
        with progress_bar("Solving") as progress:
            shared |= {"word": word, "progress": progress}
            result: Any
            if vector is None:
                assert units is not None and thresholds is not None
                model_choice.chosen_mesh(units, thresholds, horizon, model, word, shape)
                result = guarantee(units, thresholds, horizon=horizon, **shared)
            if vector is not None or model == "collocation":
                problem = Problem(vector or result.switches, horizon)
                result = model_choice.solve(problem, model, **shared, **shape)
        if model == "structured":
            result = Row.of(result)

        def rendered(kind: str) -> str:
            json = kind == "json"
            return storage.to_json(result.to_dict()) if json else formats.render([result], kind)

        if output is not None:
            storage.write_atomically(output, rendered(formats.of_path(output)))
        if plot is not None:
            figures.save(drawing.figure(result), plot)
        if format in ("json", "text"):
            show(result, format == "json")
        else:
            print(rendered(format), end="")


def table(
    max_units: Annotated[int | None, Option(help="The largest K.  [default: 8]")] = None,
    max_thresholds: Annotated[int | None, Option(help="The largest m.  [default: 3]")] = None,
    units: Annotated[str | None, Option(help="Only these K, like 10,20,50.")] = None,
    extended: Annotated[
        bool, Option("--extended", help="Compute the entries of the shipped table, to K = 1000.")
    ] = False,
    shipped: Annotated[
        bool, Option("--shipped", help="Read the shipped table and compute nothing.")
    ] = False,
    horizon: o.Horizon = math.inf,
    solver: o.Solver = "cyipopt",
    starts: o.Starts = 16,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    format: o.Format = "text",
    output: Annotated[
        Path | None,
        o.output(help="Save each entry at once (.json, .csv, .md, .tex); run again to resume."),
    ] = None,
    plot: o.Plot = None,
    as_json: o.Json = False,
) -> None:
    """Compute a table of guarantees, by default the paper's."""
    format = "json" if as_json else format
    with reporting(format == "json"):
        from .. import shipped_table
        from ..tables import drawing, formats, sweep

        if format != "text":
            formats.checked(format)
        check_outputs(plot)
        fixed = extended or shipped
        if (max_units is not None) + (units is not None) + extended + shipped > 1 or (
            fixed and max_thresholds is not None
        ):
            raise InputError(
                "Choose the entries one way: --max-units or --units, with --max-thresholds; "
                "or --extended; or --shipped."
            )
        if shipped:
            if (horizon, solver, starts, seed, scheduler) != (math.inf, "cyipopt", 16, 0, None):
                raise InputError("--shipped solves nothing. Drop it, or drop the solver settings.")
            found = shipped_table()
            if output is not None:
                found.save(output)
        else:
            top = 3 if max_thresholds is None else max_thresholds
            entries = sweep.extended_entries() if extended else None
            if units is not None:
                entries = sweep.grid(o.numbers("--units", units, "10,20,50"), top)
            shared: dict[str, Any] = {"horizon": horizon, "solver": solver, "starts": starts}
            shared |= {"seed": seed, "output": output, "jobs": jobs, "scheduler": scheduler}
            with progress_bar("Entries") as progress:
                most = 8 if max_units is None else max_units
                found = sweep.table(most, top, entries=entries, progress=progress, **shared)
        if found.resumed:
            print(f"Resumed: {found.resumed} entries came from {output}.", file=sys.stderr)
        if plot is not None:
            figures.save(drawing.figure(found), plot)
        if format in ("json", "text"):
            show(found, format == "json")
        else:
            print(found.render(format), end="")


def solvers(as_json: o.Json = False) -> None:
    """Try each solver, and say how to install the missing ones."""
    with reporting(as_json):
        from solvers import list_solvers, resolve, version_of

        found, default = list_solvers(), resolve("cyipopt")
        if as_json:
            show_json({"solvers": [asdict(info) for info in found], "default": default})
            return
        rows = [
            (s.name, s.kind, s.version or "", "works" if s.available else f"no: {s.install}")
            for s in found
        ]
        note = f"By default, and for the name cyipopt, {default} runs: {version_of(default)}."
        print(text(Block([("solver", "kind", "version", "available"), *rows], [note])))
