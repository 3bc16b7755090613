"""The commands `policy` and `worst-case`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from pyomo_models import Problem

from .. import figures
from ..digits import rounded
from ..errors import InputError
from . import forecasts as f
from . import options as o
from .terminal import (
    check_csv,
    check_distinct,
    check_outputs,
    plain,
    progress_bar,
    reporting,
    show_columns,
    show_json,
)


def _show_policy(result: Any, priced: bool) -> None:
    from ..policies.rules import band_names

    if priced:
        listing = zip(result.policy.periods, result.policy.prices, strict=True)
        rows = [(plain(period), *map(str, prices)) for period, prices in listing]
        show_columns([("period", *(f"price at {b}" for b in band_names(result.switches))), *rows])
    else:
        print(result.policy)
    share = rounded(result.policy_value / result.prophet_value, 4)
    best = "optimal auction" if priced else "prophet"
    lines = [
        (f"expected {'revenue' if priced else 'value'}", f"{result.policy_value:.8g}"),
        ("dynamic program", f"{result.optimal_value:.8g}"),
        (best, f"{result.prophet_value:.8g}"),
        (f"share of the {best}", share),
    ]
    if result.cover_ratio is not None:
        ranked = "virtual values" if priced else "values"
        lines.append(
            ("cover ratio", f"{rounded(result.cover_ratio, 4)} (worst {ranked} of this rank)")
        )
    if result.guarantee is not None:
        subject = "share" if result.objective == "value" else "cover ratio"
        promise = f"(computed: the least {subject} of such a policy, on any forecast)"
        lines.append(("guarantee", f"{rounded(result.guarantee, 4)} {promise}"))
    lines += [
        ("expected sales", f"{result.expected_sales:.6g} of {result.switches[0]}"),
        ("chance of selling out", f"{result.sellout_probability:.4f}"),
    ]
    print()
    show_columns(lines)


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
    load: Annotated[Path | None, Option(help="Evaluate this saved policy instead.")] = None,
    simulate: Annotated[int | None, Option(help="Check by simulating this many seasons.")] = None,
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
    output: Annotated[Path | None, Option(help="Save the policy as JSON.")] = None,
    plot: o.Plot = None,
    as_json: o.Json = False,
) -> None:
    """Choose thresholds for your own demand forecast."""
    with reporting(as_json):
        if load is None:
            vector = o.vector(switches, units, thresholds)
        elif posted_prices or (units, thresholds, switches, objective) != (None,) * 4:
            raise InputError("--load takes the policy as saved. Drop the options that choose one.")
        check_outputs(plot, output)
        check_distinct(file, output, plot)
        from .. import PriceList, load_policy
        from ..policies import choosing, drawing, simulation

        forecast = f.read(file, context)
        if simulate is not None:
            simulation.check_runs(forecast, simulate, seed)
        with progress_bar("Searching") as progress:
            if load is not None:
                result = choosing.reported(load_policy(load), forecast)
            else:
                result = choosing.policy(
                    forecast,
                    units,
                    thresholds,
                    switches=vector,
                    objective="value" if objective is None else objective,
                    posted_prices=posted_prices,
                    progress=progress,
                )
            check = (
                simulation.simulate(result.policy, forecast, simulate, seed) if simulate else None
            )
        if output is not None:
            result.save(output)
        if plot is not None:
            figures.save(drawing.figure(result), plot)
        if as_json:
            show_json({**result.to_dict(), "simulation": check.to_dict() if check else None})
            return
        f.show_account(forecast)
        print()
        _show_policy(result, isinstance(result.policy, PriceList))
        if check:
            print(f"\nSimulation of {check.runs:,} seasons, with 95% intervals:")
            estimates = [(n, e) for n, e in asdict(check).items() if isinstance(e, tuple)]
            form = "{:.6g} ({:.6g} to {:.6g})"
            show_columns([(name.replace("_", " "), form.format(*e)) for name, e in estimates])


def worst_case(
    switches: o.Switches = None,
    units: o.Units = None,
    thresholds: o.Thresholds = None,
    solver: o.Solver = "cyipopt",
    starts: o.Starts = 16,
    seed: o.Seed = 0,
    output: Annotated[Path | None, Option(help="Write the instance as a CSV forecast.")] = None,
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
        if as_json:
            show_json(found.to_dict())
            return
        verdict = "tight for these switches" if found.gap < 1e-5 else "not shown to be tight"
        lines = [
            ("switches", ",".join(map(str, vector))),
            ("lower", f"{rounded(found.lower)} (the computed guarantee)"),
            ("upper", f"{rounded(found.upper)} (the best cover ratio found on this instance)"),
            ("gap", f"{found.gap:.1e}: {verdict}"),
        ]
        show_columns(lines)
