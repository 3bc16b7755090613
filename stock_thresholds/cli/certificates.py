"""The commands `certify` and `verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from pyomo_models import Problem

from .. import storage
from ..defaults import DEFAULT_BOXES, DEFAULT_GAP, DEFAULT_STARTS
from ..errors import InputError
from . import options
from .outputs import check_json
from .progress import progress_bar
from .terminal import reporting, show, show_json

if TYPE_CHECKING:
    from ..guarantees.multistart.settings import Solving


def _certify_ladder(
    size: options.Size,
    gap: float | None,
    max_boxes: int,
    solving: "Solving",
    output: Path | None,
    as_json: bool,
) -> None:
    from ..certificates.certificate import certify
    from ..certificates.ladder_certificate import check_gap, choose_ladder
    from ..guarantees.multistart.settings import Settings
    from ..ladders.solving import solve_ladder

    check_gap(size.units, gap)
    with progress_bar("Choosing, proving, then verifying", logged=True) as progress:
        ladder = choose_ladder(size.units, size.thresholds, solving["seed"])
        computed = solve_ladder(ladder, None, Settings.checked(**solving))
        seed, jobs = solving["seed"], solving["jobs"]
        proved = certify(ladder, gap, max_boxes=max_boxes, seed=seed, jobs=jobs, progress=progress)
    if output is not None:
        proved.save(output)
    if as_json:
        rules = [rule._asdict() for rule in ladder.rules]
        show_json({**proved.to_dict(), "ratio": computed.ratio, "rules": rules})
    else:
        print(computed.describe(), proved.describe(), sep="\n\n")


def certify(
    switches: options.Switches = None,
    units: options.Units = None,
    thresholds: options.Thresholds = None,
    ladder: Annotated[
        bool, Option("--ladder", help="With -K and -m 2 or 3: prove more, by a mixture of rules.")
    ] = False,
    gap: Annotated[
        float | None,
        Option(help="How far lower may be below the value.  [default: 1e-5; more for a ladder]"),
    ] = None,
    word: options.Word = None,
    max_boxes: Annotated[
        int, options.in_solving(help="Give up past this many boxes.")
    ] = DEFAULT_BOXES,
    starts: options.Starts = DEFAULT_STARTS,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    output: Annotated[Path | None, options.in_output(help="Save the certificate as JSON.")] = None,
    as_json: options.Json = False,
) -> None:
    """Prove a lower bound on a switching vector's guarantee.

    With -K and -m in place of --switches, find the best vector and prove that it is the best.
    A guarantee can be proved for the switches K; K,s; and K,s,1.
    """
    with reporting(as_json):
        wanted = options.vector_or_size(switches, units, thresholds)
        check_json(output, "ladder-certificate" if ladder else "certificate")
        from ..guarantees.multistart.settings import Solving

        solving = Solving(solver="cyipopt", starts=starts, seed=seed, jobs=jobs)
        if ladder:
            if not isinstance(wanted, options.Size) or word is not None:
                raise InputError("--ladder chooses its own rules. Give it -K and -m alone.")
            _certify_ladder(wanted, gap, max_boxes, solving, output, as_json)
            return
        gap = DEFAULT_GAP if gap is None else gap
        from ..certificates import certificate

        with progress_bar("Proving, then verifying", logged=True) as progress:
            best_switches = False
            if isinstance(wanted, options.Size):
                if word is not None:
                    raise InputError("A word is for one vector. Give --switches, or leave it out.")
                problem, best_switches = certificate.best_within_reach(
                    wanted.units, wanted.thresholds, gap, max_boxes, solving
                )
            else:
                problem = Problem(wanted)
            found = certificate.certify(
                problem,
                gap,
                word=word,
                best_switches=best_switches,
                max_boxes=max_boxes,
                starts=starts,
                seed=seed,
                jobs=jobs,
                progress=progress,
            )
        if output is not None:
            found.save(output)
        show(found, as_json)


def verify(
    file: Annotated[
        list[Path] | None, Argument(help="From `certify --output` or `ceiling --certificate`.")
    ] = None,
    shipped: Annotated[bool, Option("--shipped", help="Check all that the package ships.")] = False,
    jobs: options.Jobs = 1,
    as_json: options.Json = False,
) -> None:
    """Re-check certificates in ball arithmetic, without a solver."""
    with reporting(as_json):
        from ..certificates import verify_file
        from ..parallel import workers

        paths = list(file or [])
        if shipped:
            paths += verify_file.shipped_certificates()
        if not paths:
            raise InputError("Name one or more certificate files, or give --shipped.")
        for path in paths:  # a mistyped name is refused before the long work
            storage.check_exists(path)
        files = []
        with workers(jobs) as pool:
            for number, path in enumerate(paths, 1):
                with progress_bar(f"Verifying {number} of {len(paths)}", logged=True) as progress:
                    files.append((path, verify_file.verify(path, executor=pool, progress=progress)))
        found = verify_file.Verifications(files)
        show(found if len(files) > 1 else files[0][1], as_json)
    if not found.valid:
        raise Exit(1)
