"""The commands `certify` and `verify`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from pyomo_models import Problem

from . import options as o
from .terminal import check_outputs, progress_bar, reporting, show


def certify(
    switches: o.Switches = None,
    units: o.Units = None,
    thresholds: o.Thresholds = None,
    gap: Annotated[float, Option(help="The widest that upper - lower may be.")] = 1e-5,
    word: o.Word = None,
    max_boxes: Annotated[int, o.solving(help="Give up past this many boxes.")] = 500_000,
    starts: o.Starts = 16,
    seed: o.Seed = 0,
    output: Annotated[Path | None, o.output(help="Save the certificate as JSON.")] = None,
    as_json: o.Json = False,
) -> None:
    """Prove a lower bound on a switching vector's guarantee.

    With -K and -m in place of --switches, find the best vector and prove that it is the best.
    """
    with reporting(as_json):
        vector = o.vector(switches, units, thresholds)
        check_outputs(json_file=output)
        from .. import guarantee
        from ..certificates import certificate

        shared: dict[str, Any] = {"starts": starts, "seed": seed}
        with progress_bar("Proving, then verifying") as progress:
            if vector is None:
                assert units is not None and thresholds is not None
                certificate.check_request(units, thresholds, gap, max_boxes, best=True)
                vector = guarantee(units, thresholds, **shared).switches
            shared |= {"word": word, "max_boxes": max_boxes, "best_switches": switches is None}
            found = certificate.certify(Problem(vector), gap, progress=progress, **shared)
        if output is not None:
            found.save(output)
        show(found, as_json)


def verify(
    file: Annotated[Path, Argument(help="From `certify --output` or `ceiling --certificate`.")],
    as_json: o.Json = False,
) -> None:
    """Re-check a certificate in ball arithmetic, without a solver."""
    with reporting(as_json):
        from .. import verify

        with progress_bar("Verifying") as progress:
            found = verify(file, progress=progress)
        show(found, as_json)
    raise Exit(not found.valid)
