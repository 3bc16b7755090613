"""The commands `certify` and `verify`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from pyomo_models import Problem

from ..digits import rounded
from . import options as o
from .terminal import check_outputs, progress_bar, reporting, show_columns, show_json


def _show(found: Any) -> None:
    lower, upper = rounded(found.lower, 9), rounded(found.upper, 9, up=True)
    if found.kind == "ceiling":
        lines = [
            ("ceiling", f"of every online policy with {found.units} units, against the prophet"),
            ("lower", f"{lower} (certified by a policy, given that rising values are worst)"),
            ("upper", f"{upper} (certified by an instance)"),
        ]
    else:
        theorem = "given" if found.structure_theorem else "without"
        scope = f"all adversaries, {theorem} the paper's structure theorem"
        lines = [
            ("switches", ",".join(map(str, found.switches))),
            ("lower", f"{lower} (certified)"),
            ("upper", f"{upper} (a schedule's value, rounded up)"),
            ("holds for", scope if found.covering else "this word only, so it is no guarantee"),
            ("other switches", "none exceeds upper" if found.best_switches else "not examined"),
            ("verified", f"{found.boxes:,} boxes, in ball arithmetic"),
        ]
    show_columns(lines)


def certify(
    switches: o.Switches = None,
    units: o.Units = None,
    thresholds: o.Thresholds = None,
    gap: Annotated[float, Option(help="The widest that upper - lower may be.")] = 1e-5,
    word: o.Word = None,
    max_boxes: Annotated[int, Option(help="Give up past this many boxes.")] = 500_000,
    starts: o.Starts = 16,
    seed: o.Seed = 0,
    output: Annotated[Path | None, Option(help="Save the certificate as JSON.")] = None,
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
        if as_json:
            show_json(found.to_dict())
        else:
            _show(found)


def verify(
    file: Annotated[Path, Argument(help="From `certify --output` or `ceiling --certificate`.")],
    as_json: o.Json = False,
) -> None:
    """Re-check a certificate in ball arithmetic, without a solver."""
    with reporting(as_json):
        from .. import verify

        with progress_bar("Verifying") as progress:
            found = verify(file, progress=progress)
        if as_json:
            show_json(found.to_dict())
        elif found.valid:
            print("The certificate is valid.")
            _show(found)
        else:
            print(f"The certificate is rejected: {found.reason}.")
    raise Exit(not found.valid)
