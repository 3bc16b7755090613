"""The commands `solve`, `table` and `solvers`."""

import math
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from pyomo_models import Problem

from .. import figures, storage
from ..defaults import DEFAULT_STARTS
from ..display import Block, text
from ..errors import InputError
from ..typesetting import checked_format
from . import options
from .outputs import check_plot
from .progress import progress_bar
from .terminal import reporting, show, show_json

if TYPE_CHECKING:
    from ..crosscheck.result import CollocationResult
    from ..guarantees.results.result import Result
    from ..tables.sweep import Entry
    from ..tables.table import Table


def _check_formats(model: str, format: str, output: Path | None) -> None:
    from ..tables import formats

    wanted = set() if format == "text" else {checked_format(format)}
    if output is not None:
        wanted.add(formats.of_path(output))
    if model == "collocation" and wanted - {"json"}:
        raise InputError("A collocation result is no table row. Use text or JSON.")
    if output is not None:
        storage.check_writable(output, "collocation-result" if model == "collocation" else "result")


def _show_mesh(
    result: "CollocationResult", format: str, output: Path | None, plot: Path | None
) -> None:
    from ..crosscheck.result import figure

    if output is not None:
        result.save(output)
    if plot is not None:
        figures.save(figure(result), plot)
    show(result, format == "json")


def _show_row(result: "Result", format: str, output: Path | None, plot: Path | None) -> None:
    from ..guarantees.results.figure import figure
    from ..tables import formats
    from ..tables.rows import Row

    row = Row.of(result)
    if output is not None and formats.of_path(output) == "json":
        row.save(output)
    elif output is not None:
        storage.write_atomically(output, formats.render([row], formats.of_path(output)), "result")
    if plot is not None:
        figures.save(figure(row), plot)
    if format in ("json", "text"):
        show(row, format == "json")
    else:
        print(formats.render([row], format), end="")


def solve(
    units: options.Units = None,
    thresholds: options.Thresholds = None,
    switches: options.Switches = None,
    horizon: options.Horizon = math.inf,
    model: Annotated[str, Option(help="structured or collocation.")] = "structured",
    solver: options.Solver = "cyipopt",
    starts: options.Starts = DEFAULT_STARTS,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    word: options.Word = None,
    elements: Annotated[
        int | None, options.in_collocation(help="Collocation elements.  [default: 40]")
    ] = None,
    points: options.Points = None,
    scheme: options.Scheme = None,
    clock: options.Clock = None,
    mesh: options.Mesh = None,
    format: options.Format = "text",
    output: Annotated[
        Path | None, options.in_output(help="Save as .json, .csv, .md or .tex.")
    ] = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Compute the guarantee of a switching vector, or of the best.

    Give --switches 8,2,1 for one vector, or -K 8 -m 3 to search for the best one.
    """
    format = "json" if as_json else format
    with reporting(format == "json"):
        wanted = options.vector_or_size(switches, units, thresholds)
        _check_formats(model, format, output)
        check_plot(plot)
        from ..guarantees.multistart.settings import Solving
        from ..guarantees.results.result import Result
        from ..model_choice import MeshOptions, solve, solve_best

        solving = Solving(solver=solver, starts=starts, seed=seed, jobs=jobs)
        shape = MeshOptions(elements=elements, points=points, scheme=scheme, clock=clock, mesh=mesh)
        with progress_bar("Solving") as progress:
            if isinstance(wanted, options.Size):
                result = solve_best(
                    wanted.units, wanted.thresholds, horizon, model, word, shape, solving, progress
                )
            else:
                problem = Problem(wanted, horizon)
                result = solve(problem, model, word=word, progress=progress, **solving, **shape)
        if isinstance(result, Result):
            _show_row(result, format, output, plot)
        else:
            _show_mesh(result, format, output, plot)


def _entries(units: str | None, extended: bool, max_thresholds: int) -> list["Entry"] | None:
    """The pairs (K, m) that --units or --extended asks for."""
    from ..tables import sweep

    if units is not None:
        return sweep.grid(options.numbers("--units", units, "10,20,50", int), max_thresholds)
    return sweep.extended_entries() if extended else None


def _show_table(found: "Table", format: str, layout: str, round: str) -> None:
    from ..tables import layouts

    if format == "json":
        show_json(found.to_dict())
    elif format == "text":
        print(text(*layouts.blocks(found.rows, layout, round)))
    else:
        print(found.render(format, layout, round), end="")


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
    horizon: options.Horizon = math.inf,
    solver: options.Solver = "cyipopt",
    starts: options.Starts = DEFAULT_STARTS,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    proofs: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Verify a file from `certify`, and count it. May be repeated."),
    ] = None,
    format: options.Format = "text",
    layout: Annotated[
        str, options.in_output(help="rows, or grid: K across and m down. Not for CSV or JSON.")
    ] = "rows",
    round: Annotated[
        str, options.in_output(help="down, or nearest as in the paper. Not for CSV or JSON.")
    ] = "down",
    output: Annotated[
        Path | None,
        options.in_output(
            help="Save as .json, .csv, .md or .tex; after a stop, run again to resume."
        ),
    ] = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Compute a table of guarantees, by default the paper's."""
    format = "json" if as_json else format
    with reporting(format == "json"):
        from .. import shipped_table
        from ..tables import drawing, layouts, sweep

        if format != "text":
            checked_format(format)
        layouts.check_layout(layout, round)
        check_plot(plot)
        ways = [max_units is not None, units is not None, extended, shipped]
        if ways.count(True) > 1 or ((extended or shipped) and max_thresholds is not None):
            raise InputError(
                "Choose the entries one way: --max-units or --units, with --max-thresholds; "
                "or --extended; or --shipped."
            )
        if shipped:
            defaults = math.inf, "cyipopt", DEFAULT_STARTS, 0, None
            if (horizon, solver, starts, seed, scheduler) != defaults:
                raise InputError("--shipped solves nothing. Drop it, or drop the solver settings.")
            found = shipped_table(proofs or ())
            if output is not None:
                found.save(output, layout, round)
        else:
            max_thresholds = 3 if max_thresholds is None else max_thresholds
            with progress_bar("Entries") as progress:
                found = sweep.table(
                    8 if max_units is None else max_units,
                    max_thresholds,
                    entries=_entries(units, extended, max_thresholds),
                    horizon=horizon,
                    solver=solver,
                    starts=starts,
                    seed=seed,
                    output=output,
                    layout=layout,
                    round=round,
                    jobs=jobs,
                    scheduler=scheduler,
                    progress=progress,
                    proofs=proofs or (),
                )
        if found.resumed:
            print(f"Resumed: {found.resumed} entries came from {output}.", file=sys.stderr)
        if plot is not None:
            figures.save(drawing.figure(found.rows), plot)
        _show_table(found, format, layout, round)


def solvers(as_json: options.Json = False) -> None:
    """Try each solver, and say how to install the missing ones."""
    with reporting(as_json):
        from solvers import list_solvers, resolve, version_of

        found = list_solvers()
        default = resolve("cyipopt")
        if as_json:
            show_json({"solvers": [asdict(info) for info in found], "default": default})
            return
        rows = [("solver", "SolverFactory name", "kind", "version", "available")]
        for info in found:
            available = "works" if info.available else f"no: {info.failure or info.install}"
            rows.append((info.name, info.factory_name, info.kind, info.version or "", available))
        notes = [
            f"By default, and for the name cyipopt, {default} runs: {version_of(default)}.",
            "In a script, `import solvers` registers the names that end in _ad.",
        ]
        print(text(Block(rows, notes)))
