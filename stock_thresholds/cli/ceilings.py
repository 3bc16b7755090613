"""The command `ceiling`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .. import figures
from ..errors import InputError
from . import options
from .outputs import check_csv, check_distinct, check_json, check_plot
from .progress import progress_bar
from .terminal import reporting, show, show_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..ceilings.ceiling import AnyCeiling


def _figure(found: "AnyCeiling") -> "Figure":
    from ..ceilings import of_policies, of_thresholds

    if isinstance(found, of_policies.Ceiling):
        return of_policies.figure(found)
    if isinstance(found, of_thresholds.ThresholdCeiling):
        return of_thresholds.figure(found)
    return of_thresholds.figure(found.highest)


def _kind(fixed: bool, is_of_rules: bool) -> str:
    if fixed:
        return "fixed-ceiling"
    return "threshold-ceiling" if is_of_rules else "ceiling"


def _save(
    found: "AnyCeiling",
    instance: Path | None,
    output: Path | None,
    plot: Path | None,
) -> None:
    if instance is not None:
        found.instance().save(instance)
    if output is not None:
        found.save(output)
    if plot is not None:
        figures.save(_figure(found), plot)


def ceiling(
    units: options.Units = None,
    thresholds: Annotated[
        int | None, Option("--thresholds", "-m", help="Bound only rules with m thresholds.")
    ] = None,
    switches: Annotated[
        str | None,
        Option(metavar="K,S2,...", help="Bound only rules with these switches, fixed in advance."),
    ] = None,
    fixed: Annotated[
        bool, Option("--fixed", help="With -m: bound any switches that are fixed in advance.")
    ] = False,
    falling: Annotated[
        bool, Option("--falling", help="With -m or --switches: try falling blocks too; m <= 3.")
    ] = False,
    benchmark: Annotated[
        str, Option(help="prophet, or lp as in the paper's adaptive row.")
    ] = "prophet",
    model: Annotated[str, Option(help="exact (shooting) or collocation.")] = "exact",
    solver: Annotated[
        str,
        options.in_solving(help="For thresholds and collocation: an LP solver of Pyomo."),
    ] = "highs",
    instance: Annotated[
        Path | None, options.in_output(help="Write the worst instance as a CSV forecast.")
    ] = None,
    certificate: Annotated[
        Path | None, options.in_output(help="Prove it, and save the proof as JSON.")
    ] = None,
    output: Annotated[Path | None, options.in_output(help="Save the result as JSON.")] = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Bound from above what a seller can promise.

    The seller may use any online policy, any m thresholds, or fixed switches.
    """
    with reporting(as_json):
        if (instance or certificate) and (benchmark, model) != ("prophet", "exact"):
            raise InputError("--instance and --certificate need the exact model and the prophet.")
        vector = None if switches is None else options.vector(switches, units, thresholds)
        kind = _kind(fixed, is_of_rules=thresholds is not None or vector is not None)
        check_distinct(instance, certificate, output, plot)
        check_csv(instance, "forecast")
        check_json(output, kind)
        check_json(certificate, f"{kind}-certificate")
        check_plot(plot)
        from .. import ceiling

        if certificate is not None:
            from ..certificates.ceiling_certificate import check_request, proof_of

            check_request(units, thresholds, vector, falling)
        with progress_bar("Searching", logged=True) as progress:
            found = ceiling(
                units,
                thresholds,
                switches=vector,
                fixed=fixed,
                falling=falling,
                benchmark=benchmark,
                model=model,
                solver=solver,
                progress=progress,
            )
        if certificate is None:
            _save(found, instance, output, plot)
            show(found, as_json)
            return
        with progress_bar("Verifying", logged=True) as progress:
            proved = proof_of(found, progress)
        proved.save(certificate)
        _save(found, instance, output, plot)
        if as_json:
            show_json({**found.to_dict(), "lower": proved.lower, "upper": proved.upper})
        else:
            print(found.describe(), proved.describe(), sep="\n\n")
