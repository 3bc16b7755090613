"""Options that several commands share, and their parsing."""

from pathlib import Path
from typing import Annotated

from typer import Option

from pyomo_models.problem import InputError, Problem, check_size

Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Units = Annotated[int | None, Option("--units", "-K", help="K, the initial stock.")]
Thresholds = Annotated[
    int | None, Option("--thresholds", "-m", help="m, the number of thresholds.")
]
Switches = Annotated[str | None, Option(metavar="K,S2,...", help="A switching vector, like 8,2,1.")]
Horizon = Annotated[float, Option(help="M, the bound on expected arrivals.")]
Solver = Annotated[str, Option(help="A name from the command `solvers`, or any Pyomo solver.")]
Starts = Annotated[int, Option(help="How many starts to solve from.")]
Seed = Annotated[int, Option(help="The seed of everything random.")]
Jobs = Annotated[int, Option(help="Local processes. The answer does not depend on it.")]
Word = Annotated[
    str | None, Option(help='The levels to use, like "1 2 1+", or "covering" for m <= 4.')
]
Plot = Annotated[Path | None, Option(help="Draw a figure in this .png, .svg or .pdf file.")]
Format = Annotated[str, Option(help="What to print: text, json, csv, markdown or latex.")]
Points = Annotated[int | None, Option(help="Collocation points in each element.  [default: 3]")]
Scheme = Annotated[str | None, Option(help="Collocation: radau (default) or legendre.")]
Clock = Annotated[str | None, Option(help="Collocation: active (default) or calendar time.")]
Mesh = Annotated[str | None, Option(help="Collocation: moving (default) or uniform edges.")]


def numbers(option: str, text: str, example: str) -> tuple[int, ...]:
    """Read "8,2,1"."""
    try:
        return tuple(int(part) for part in text.strip("()[] ").replace(",", " ").split())
    except ValueError:
        raise InputError(f"{option} takes whole numbers like {example}, not {text!r}.") from None


def vector(
    switches: str | None, units: int | None, thresholds: int | None
) -> tuple[int, ...] | None:
    """The switching vector that was given, or None if -K and -m ask for the best one."""
    if switches is None:
        if units is None or thresholds is None:
            raise InputError("Give both -K and -m, like -K 8 -m 3, or give --switches 8,2,1.")
        check_size(units, thresholds)
        return None
    given = Problem(numbers("--switches", switches, "8,2,1"))
    if units not in (None, given.units) or thresholds not in (None, given.thresholds):
        raise InputError(
            f"--switches {switches} means K = {given.units} and m = {given.thresholds}. "
            "Drop -K and -m, or make them match."
        )
    return given.switches
