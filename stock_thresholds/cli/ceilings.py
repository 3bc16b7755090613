"""The command `ceiling`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from .. import figures
from ..errors import InputError
from . import options as o
from .terminal import check_csv, check_distinct, check_outputs, reporting, show_json


def ceiling(
    units: Annotated[int, Option("--units", "-K", help="K, the initial stock.")],
    benchmark: Annotated[
        str, Option(help="prophet, or lp as in the paper's adaptive row.")
    ] = "prophet",
    model: Annotated[str, Option(help="exact (shooting) or collocation.")] = "exact",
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
    """Compute the most that any online policy can promise."""
    with reporting(as_json):
        from ..ceilings import computing, drawing, result

        result.check_request(units, benchmark, model)
        if (instance or certificate) and (benchmark, model) != ("prophet", "exact"):
            raise InputError("--instance and --certificate need the exact model and the prophet.")
        check_csv(instance)
        check_outputs(plot, output)
        check_outputs(json_file=certificate)
        check_distinct(instance, certificate, output, plot)
        bounds = {}
        if certificate is not None:
            from .. import certify_ceiling

            proved = certify_ceiling(units)
            proved.save(certificate)
            bounds = {"lower": proved.lower, "upper": proved.upper}
        found = computing.ceiling(units, benchmark=benchmark, model=model)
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
