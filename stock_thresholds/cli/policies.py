"""The commands `policy` and `worst-case`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from pyomo_models import Problem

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


def policy(
    context: Context,
    file: f.File,
    units: o.Units = None,
    thresholds: o.Thresholds = None,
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
    load: Annotated[Path | None, o.checking(help="Evaluate this saved policy instead.")] = None,
    simulate: Annotated[
        int | None, o.checking(help="Check by simulating this many seasons.")
    ] = None,
    seed: o.Seed = 0,
    order: f.Order = None,
    columns: f.Columns = None,
    where: f.Where = None,
    counts: f.Counts = None,
    arrivals: f.Arrivals = None,
    layout: f.Layout = None,
    totals: f.Totals = None,
    decimal: f.Decimal = None,
    encoding: f.Encoding = None,
    sheet: f.Sheet = None,
    output: Annotated[Path | None, o.output(help="Save the policy as JSON.")] = None,
    plot: o.Plot = None,
    as_json: o.Json = False,
) -> None:
    """Choose thresholds for your own demand forecast."""
    with reporting(as_json):
        if load is None:
            vector = o.vector(switches, units, thresholds)
        elif posted_prices or no_lottery or (units, thresholds, switches, objective) != (None,) * 4:
            raise InputError("--load takes the policy as saved. Drop the options that choose one.")
        check_outputs(plot, output)
        if limits and posted_prices:
            raise InputError("Posted prices have no booking limits. Drop one of the two options.")
        check_csv(limits)
        check_distinct(file, output, plot, limits)
        check_distinct(load, limits)
        from .. import load_policy
        from ..policies import drawing, simulation
        from ..policies.result import reported

        forecast = f.read(file, context)
        if simulate is not None:
            simulation.check_runs(forecast, simulate, seed)
        with progress_bar("Searching", logged=True) as progress:
            if load is not None:
                result = reported(load_policy(load), forecast)
            else:
                from ..policies import choosing

                result = choosing.policy(
                    forecast,
                    units,
                    thresholds,
                    switches=vector,
                    objective="value" if objective is None else objective,
                    posted_prices=posted_prices,
                    lottery=not (no_lottery or limits),
                    progress=progress,
                )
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
            return
        print(result.describe())
        if check:
            print(f"\n{check.describe()}")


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
        from ..policies.rules import check_limits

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
