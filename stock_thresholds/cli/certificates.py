"""The commands `certify` and `verify`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from pyomo_models import Problem

from .. import storage
from ..display import text
from ..errors import InputError
from . import options as o
from .terminal import check_outputs, progress_bar, reporting, show, show_json


def certify(
    switches: o.Switches = None,
    units: o.Units = None,
    thresholds: o.Thresholds = None,
    gap: Annotated[float, Option(help="The widest that upper - lower may be.")] = 1e-5,
    word: o.Word = None,
    max_boxes: Annotated[int, o.solving(help="Give up past this many boxes.")] = 500_000,
    starts: o.Starts = 16,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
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

        shared: dict[str, Any] = {"starts": starts, "seed": seed, "jobs": jobs}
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
    file: Annotated[
        list[Path] | None, Argument(help="From `certify --output` or `ceiling --certificate`.")
    ] = None,
    shipped: Annotated[bool, Option("--shipped", help="Check all that the package ships.")] = False,
    jobs: o.Jobs = 1,
    as_json: o.Json = False,
) -> None:
    """Re-check certificates in ball arithmetic, without a solver."""
    with reporting(as_json):
        from ..certificates import verify_file
        from ..parallel import workers

        paths = [*(file or []), *(verify_file.shipped_certificates() if shipped else [])]
        if not paths:
            raise InputError("Name one or more certificate files, or give --shipped.")
        for path in paths:  # a mistyped name is refused before the long work
            storage.read_bytes(path)
        found: list[verify_file.Verification] = []
        with workers(jobs) as pool:
            for path in paths:
                with progress_bar(f"Verifying {len(found) + 1} of {len(paths)}") as progress:
                    found.append(verify_file.verify(path, executor=pool, progress=progress))
        valid = all(own.valid for own in found)
        if len(paths) == 1:
            show(found[0], as_json)
        elif as_json:
            each = [{"file": str(p), **own.to_dict()} for p, own in zip(paths, found, strict=True)]
            show_json({"valid": valid, "files": each})
        else:
            print(text(verify_file.summary(paths, found)))
    raise Exit(not valid)
