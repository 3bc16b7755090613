"""The commands `certify` and `verify`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from pyomo_models import Problem

from ..digits import rounded
from . import options as o
from .terminal import check_outputs, progress_bar, reporting, show_columns, show_json


def _show(found: Any) -> None:
    scope = "all adversaries, given the paper's structure theorem"
    lines = [
        ("switches", ",".join(map(str, found.switches))),
        ("lower", f"{rounded(found.lower, 9)} (certified)"),
        ("upper", f"{rounded(found.upper, 9, up=True)} (a schedule's value, rounded up)"),
        ("holds for", scope if found.covering else "this word only, so it is no guarantee"),
        ("verified", f"{found.boxes:,} boxes, in ball arithmetic"),
    ]
    show_columns(lines)


def certify(
    switches: Annotated[str, Option(metavar="K,S2,...", help="A switching vector, like 2,1.")],
    gap: Annotated[float, Option(help="The widest that upper - lower may be.")] = 1e-5,
    word: o.Word = None,
    max_boxes: Annotated[int, Option(help="Give up past this many boxes.")] = 500_000,
    starts: o.Starts = 16,
    seed: o.Seed = 0,
    output: Annotated[Path | None, Option(help="Save the certificate as JSON.")] = None,
    as_json: o.Json = False,
) -> None:
    """Prove a lower bound on a switching vector's guarantee."""
    with reporting(as_json):
        problem = Problem(o.numbers("--switches", switches, "2,1"))
        check_outputs(json_file=output)
        from .. import certify

        shared: dict[str, Any] = {"word": word, "starts": starts, "seed": seed}
        with progress_bar("Proving, then verifying") as progress:
            found = certify(problem, gap, max_boxes=max_boxes, progress=progress, **shared)
        if output is not None:
            found.save(output)
        if as_json:
            show_json(found.to_dict())
        else:
            _show(found)


def verify(
    file: Annotated[Path, Argument(help="A certificate from `certify --output`.")],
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
