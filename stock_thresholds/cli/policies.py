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


def _show_rule(result: Any, priced: bool) -> None:
    from ..policies.rules import band_names

    merged = (result.policy.virtual if priced else result.policy).merged()
    if priced:
        bands = [result.switches.index(switch) for switch in merged.switches]
        listing = zip(result.policy.periods, result.policy.prices, strict=True)
        rows = [(plain(period), *(str(prices[i]) for i in bands)) for period, prices in listing]
        show_columns([("period", *(f"price at {b}" for b in band_names(merged.switches))), *rows])
    else:
        print(merged)
    if (used := len(merged.rules)) < len(result.rules):
        print(f"Fewer thresholds were enough: {used} of the {len(result.rules)} allowed.")


def _against(ours: float, theirs: float, name: str) -> str:
    if abs(ours - theirs) <= 1e-7 * ours:
        return "the same as this rule"
    if theirs > ours:
        return f"{name} wins: it earns {theirs - ours:.6g} more than this rule"
    return f"this rule earns {ours - theirs:.6g} more" + (
        f", {ours / theirs - 1:+.1%}" if theirs > 0.01 * ours else ""
    )


def _promise_lines(result: Any) -> list[tuple[str, str]]:
    subject, cost = (
        "share" if result.objective == "value" else "cover ratio",
        result.no_lottery_cost,
    )
    if cost is None:
        promise = f"(computed: the least {subject} of such a policy, on any forecast)"
        return [("guarantee", f"{rounded(result.guarantee, 4)} {promise}")] * bool(result.objective)
    lost = (
        f"{cost:.4g} in {'expected value' if result.objective == 'value' else subject}"
        if cost
        else "nothing"
    )
    met = f"{rounded(result.guarantee, 4)} (computed; met here, but promised only with a lottery)"
    return [
        ("guarantee", met if result.guarantee else "none: without a lottery, it is not met here"),
        ("no lottery", f"costs {lost}, against the best rule found with one"),
    ]


def _show_values(result: Any, priced: bool) -> None:
    ours, best = result.policy_value, "optimal auction" if priced else "prophet"
    lines = [(f"expected {'revenue' if priced else 'value'}", f"{ours:.8g}")]
    notes = []
    if result.baselines:
        first, emsr, count = result.baselines
        lines.append(
            ("first come, first served", f"{first:.8g} ({_against(ours, first, 'first come')})")
        )
        lines.append(("EMSR-b", f"{emsr:.8g} ({_against(ours, emsr, 'EMSR-b')})"))
        notes.append(
            f"This is static EMSR-b, with {count} threshold{'s' * (count > 1)} set once. "
            "Airlines re-optimise it as bookings come in."
        )
    lines += [
        ("dynamic program", f"{result.optimal_value:.8g}"),
        (best, f"{result.prophet_value:.8g}"),
        (f"share of the {best}", rounded(ours / result.prophet_value, 4)),
    ]
    if result.cover_ratio is not None:
        ranked = f"(worst {'virtual ' * priced}values of this rank)"
        lines.append(("cover ratio", f"{rounded(result.cover_ratio, 4)} {ranked}"))
    lines += [
        *_promise_lines(result),
        ("expected sales", f"{result.expected_sales:.6g} of {result.switches[0]}"),
        ("chance of selling out", f"{result.sellout_probability:.4f}"),
    ]
    show_columns(lines, notes)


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
        Path | None, Option(help="Write nested limits as CSV. It implies --no-lottery.")
    ] = None,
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
        elif posted_prices or no_lottery or (units, thresholds, switches, objective) != (None,) * 4:
            raise InputError("--load takes the policy as saved. Drop the options that choose one.")
        check_outputs(plot, output)
        if limits and posted_prices:
            raise InputError("Posted prices have no booking limits. Drop one of the two options.")
        check_csv(limits)
        check_distinct(file, output, plot, limits)
        check_distinct(load, limits)
        from .. import PriceList, load_policy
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
        f.show_account(forecast)
        print()
        _show_rule(result, priced := isinstance(result.policy, PriceList))
        print()
        _show_values(result, priced)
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
