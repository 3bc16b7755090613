"""The commands `policy`, `limits` and `worst-case`."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from pyomo_models.problem import MAX_UNITS, Problem, check_size, whole_number

from .. import figures
from ..errors import InputError
from . import forecasts as f
from . import options as o
from .terminal import (
    check_csv,
    check_distinct,
    check_outputs,
    progress_bar,
    reporting,
    show,
    show_json,
)

many = partial(Option, rich_help_panel="Many products")
Each = Annotated[
    str | None, many(metavar="COLUMN", help="Give every product in this column its own rule.")
]
UnitsFrom = Annotated[
    str | None, many(metavar="COLUMN", help="Take each product's K from this column.")
]
Jobs = Annotated[int, many(help="Local processes. The answer does not depend on it.")]
Scheduler = Annotated[str | None, many(help="The address of a Dask scheduler.")]


def _check_each(each: str | None, units_from: str | None, jobs: int, scheduler: str | None) -> None:
    if each is None and (units_from, jobs, scheduler) != (None, 1, None):
        raise InputError(
            "--units-from, --jobs and --scheduler are for many products. Add --each COLUMN."
        )


def _each(
    compute: Callable[..., Any],
    file: Path,
    each: str,
    limits: Path | None,
    output: Path | None,
    as_json: bool,
    **more: Any,
) -> None:
    """Run every product, keep what succeeded, and exit with 1 if any failed."""
    from .. import each_product

    with progress_bar("Products", logged=True) as progress:
        found = each_product(compute, file, each, progress=progress, **more)
    if limits is not None and found.results:
        found.save_limits(limits)
    if output is not None:
        found.save(output)
    show(found, as_json)
    for name, cause in found.failed.items():
        print(f"Error: the product {name!r} failed: {cause}", file=sys.stderr)
    raise Exit(bool(found.failed))


@f.reads()
def policy(
    file: f.File,
    reading: dict[str, Any],
    units: o.Units = None,
    thresholds: Annotated[
        int | None,
        Option("--thresholds", "-m", help="m, the number of thresholds.  [default: 3, or K]"),
    ] = None,
    switches: o.Switches = None,
    objective: Annotated[
        str | None, Option(help="value (default): expected value; robust: the cover ratio.")
    ] = None,
    posted_prices: Annotated[
        bool, Option("--posted-prices", help="Values are willingness to pay; maximise revenue.")
    ] = False,
    no_lottery: Annotated[
        bool, Option("--no-lottery", help="Search only rules that toss no coin.")
    ] = False,
    limits: Annotated[
        Path | None, o.output(help="Write nested limits as CSV. It implies --no-lottery.")
    ] = None,
    load: Annotated[Path | None, o.checking(help="Evaluate this saved rule instead.")] = None,
    stress: Annotated[
        str | None, o.checking(help="Value it on demand times these, like 0.8,1.2.")
    ] = None,
    simulate: Annotated[
        int | None, o.checking(help="Check by simulating this many seasons.")
    ] = None,
    seed: Annotated[int, o.checking(help="The seed of the simulation.")] = 0,
    each: Each = None,
    units_from: UnitsFrom = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    output: Annotated[Path | None, o.output(help="Save the rule as JSON.")] = None,
    plot: o.Plot = None,
    as_json: o.Json = False,
) -> None:
    """Choose thresholds for your own demand forecast."""
    with reporting(as_json):
        _check_each(each, units_from, jobs, scheduler)
        vector = None if switches is None else o.vector(switches, units, thresholds)
        if load is not None:
            if (
                posted_prices
                or no_lottery
                or (units, thresholds, switches, objective) != (None,) * 4
            ):
                raise InputError(
                    "--load takes the rule as saved. Drop the options that choose one."
                )
        elif units is not None:
            check_size(units, 1 if thresholds is None else thresholds)
        elif not (vector or units_from):
            raise InputError("Give the number of units, like -K 20, or give --switches 8,2,1.")
        if each is not None and (load, plot, simulate) != (None,) * 3:
            raise InputError(
                "--load, --plot and --simulate take one product. Pick it with --where."
            )
        check_outputs(plot, output)
        if limits and posted_prices:
            raise InputError("Posted prices have no booking limits. Drop one of the two options.")
        check_csv(limits)
        check_distinct(file, reading["description"], output, plot, limits)
        check_distinct(load, limits)
        from .. import load_policy, read_forecast
        from ..policies import drawing
        from ..policies import for_forecast as choosing
        from ..policies import stress as doubts
        from ..policies.result import reported
        from ..rules import simulation

        scales = doubts.checked_scales(
            () if stress is None else o.numbers("--stress", stress, "0.8,1.2", float)
        )
        units, objective = (
            vector[0] if vector else units,
            "value" if objective is None else objective,
        )
        choosing.check_request(units, thresholds, objective)
        shared: dict[str, Any] = {
            "thresholds": thresholds,
            "switches": vector,
            "objective": objective,
        }
        shared |= {
            "posted_prices": posted_prices,
            "lottery": not (no_lottery or limits),
            "stress": scales,
        }
        if each is not None:
            where = {"units": units, "units_from": units_from, "jobs": jobs, "scheduler": scheduler}
            _each(
                partial(choosing.policy, **shared),
                file,
                each,
                limits,
                output,
                as_json,
                **where,
                **f.parsed(reading),
            )
        forecast = read_forecast(file, **f.parsed(reading))
        if simulate is not None:
            simulation.check_runs(forecast, simulate, seed)
        with progress_bar("Searching", logged=True) as progress:
            if load is not None:
                result = reported(load_policy(load), forecast, stress=scales)
            else:
                result = choosing.policy(forecast, units, progress=progress, **shared)
            check = (
                simulation.simulate(result.policy, forecast, simulate, seed) if simulate else None
            )
        if limits is not None:
            result.save_limits(limits)
        if output is not None:
            result.save(output)
        if plot is not None:
            figures.save(drawing.figure(result), plot)
        if as_json:
            show_json({**result.to_dict(), "simulation": check.to_dict() if check else None})
        else:
            print(*(shown.describe() for shown in (result, check) if shown), sep="\n\n")


@f.reads("arrivals")
def limits(
    file: Annotated[Path, Argument(help="A fare, a mean and perhaps a deviation for each class.")],
    reading: dict[str, Any],
    units: o.Units = None,
    each: Each = None,
    units_from: UnitsFrom = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    limits: Annotated[Path | None, o.output(help="Write the limits as CSV.")] = None,
    as_json: o.Json = False,
) -> None:
    """Find the best nested limits for classes that book cheapest first."""
    with reporting(as_json):
        _check_each(each, units_from, jobs, scheduler)
        if units is not None:
            whole_number("For limits, the number of units K", units, 1, MAX_UNITS)
        elif units_from is None:
            raise InputError("Give the number of units, like -K 110.")
        check_csv(limits)
        check_distinct(file, reading["description"], limits)
        from ..class_limits import optimal as class_limits
        from ..reading.files import read_classes

        if each is not None:
            where = {"units": units, "units_from": units_from, "jobs": jobs, "scheduler": scheduler}
            _each(
                class_limits.limits, file, each, limits, None, as_json, **where, **f.parsed(reading)
            )
        assert units is not None
        found = class_limits.limits(read_classes(file, **f.parsed(reading)), units)
        if limits is not None:
            found.save_limits(limits)
        show(found, as_json)


def worst_case(
    switches: o.Switches = None,
    units: o.Units = None,
    thresholds: o.Thresholds = None,
    solver: o.Solver = "cyipopt",
    starts: o.Starts = 16,
    seed: o.Seed = 0,
    output: Annotated[Path | None, o.output(help="Write the instance as a CSV forecast.")] = None,
    as_json: o.Json = False,
) -> None:
    """Build the demand that is worst for a switching vector."""
    with reporting(as_json):
        from .. import guarantee, worst_case
        from ..rules.policy import check_limits

        vector = o.vector(switches, units, thresholds)
        check_csv(output)
        shared: dict[str, Any] = {"solver": solver, "starts": starts, "seed": seed}
        with progress_bar("Solving"):
            if vector is None:
                assert units is not None and thresholds is not None
                check_limits(units, thresholds)
                vector = guarantee(units, thresholds, **shared).switches
            found = worst_case(Problem(vector), **shared)
        if output is not None:
            found.forecast.save(output)
        show(found, as_json)
