"""The command `ceiling`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from .. import figures
from ..errors import InputError
from . import options as o
from .terminal import check_csv, check_distinct, check_outputs, progress_bar, reporting, show_json


def ceiling(
    units: Annotated[int, Option("--units", "-K", help="K, the initial stock.")],
    thresholds: Annotated[
        int | None, Option("--thresholds", "-m", help="Bound only rules with m thresholds.")
    ] = None,
    benchmark: Annotated[
        str, Option(help="prophet, or lp as in the paper's adaptive row.")
    ] = "prophet",
    model: Annotated[str, Option(help="exact (shooting) or collocation.")] = "exact",
    solver: Annotated[
        str, o.solving(help="For -m and collocation: an LP solver of Pyomo, by name.")
    ] = "highs",
    instance: Annotated[
        Path | None, o.output(help="Write the worst instance as a CSV forecast.")
    ] = None,
    certificate: Annotated[
        Path | None, o.output(help="Prove it, and save the proof as JSON.")
    ] = None,
    output: Annotated[Path | None, o.output(help="Save the result as JSON.")] = None,
    plot: o.Plot = None,
    as_json: o.Json = False,
) -> None:
    """Bound what any online policy, or any m thresholds, can promise."""
    with reporting(as_json):
        from ..ceilings import ceiling as computing
        from ..ceilings import drawing

        if (instance or certificate) and (benchmark, model) != ("prophet", "exact"):
            raise InputError("--instance and --certificate need the exact model and the prophet.")
        check_csv(instance)
        check_outputs(plot, output)
        check_outputs(json_file=certificate)
        check_distinct(instance, certificate, output, plot)
        if certificate is not None:
            from ..certificates import ceiling_certificate as proving

            proving.check_units(units)
        with progress_bar("Searching", logged=True) as progress:
            how = {"benchmark": benchmark, "model": model, "solver": solver, "progress": progress}
            found: Any = computing.ceiling(units, thresholds, **how)
        bounds = {}
        if certificate is not None:
            with progress_bar("Verifying", logged=True) as progress:
                proved = proving.proof_of(found, progress)
            proved.save(certificate)
            bounds = {"lower": proved.lower, "upper": proved.upper}
        if instance is not None:
            found.instance().save(instance)
        if output is not None:
            found.save(output)
        if plot is not None:
            figures.save(drawing.figure(found), plot)
        if as_json:
            show_json({**found.to_dict(), **bounds})
            return
        print(found.describe())
        if certificate is not None:
            print(f"\n{proved.describe()}")
