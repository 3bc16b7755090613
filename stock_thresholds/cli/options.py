"""Options that several commands share, and their parsing."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, TypeVar

from typer import Option

from pyomo_models.problem import InputError, Problem, check_size

Number = TypeVar("Number", int, float)

# The groups of the help.
in_solving = partial(Option, rich_help_panel="Solving")
in_collocation = partial(Option, rich_help_panel="Collocation")
in_reading = partial(Option, rich_help_panel="Reading the file")
in_checking = partial(Option, rich_help_panel="Checking the rule")
in_output = partial(Option, rich_help_panel="Output")

Json = Annotated[bool, in_output("--json", help="Print one JSON object and nothing else.")]
Units = Annotated[int | None, Option("--units", "-K", help="K, the initial stock.")]
Thresholds = Annotated[
    int | None, Option("--thresholds", "-m", help="m, the number of thresholds.")
]
Switches = Annotated[str | None, Option(metavar="K,S2,...", help="A switching vector, like 8,2,1.")]
Horizon = Annotated[float, Option(help="M, the bound on expected arrivals.")]
Solver = Annotated[str, in_solving(help="A name from the command `solvers`, or any Pyomo solver.")]
Starts = Annotated[int, in_solving(help="How many starts to solve from.")]
Seed = Annotated[int, in_solving(help="The seed of everything random.")]
Jobs = Annotated[int, in_solving(help="Local processes. The answer does not depend on it.")]
Scheduler = Annotated[str | None, in_solving(help="The address of a Dask scheduler.")]
Word = Annotated[
    str | None, in_solving(help='The levels to use, like "1 2 1+", or "covering" for m <= 4.')
]
Plot = Annotated[Path | None, in_output(help="Draw a figure in this .png, .svg or .pdf file.")]
Format = Annotated[str, in_output(help="What to print: text, json, csv, markdown or latex.")]
Points = Annotated[
    int | None, in_collocation(help="Collocation points in each element.  [default: 3]")
]
Scheme = Annotated[str | None, in_collocation(help="radau (default) or legendre.")]
Clock = Annotated[str | None, in_collocation(help="active (default) or calendar time.")]
Mesh = Annotated[str | None, in_collocation(help="moving (default) or uniform edges.")]


@dataclass(frozen=True)
class Size:
    """-K and -m, which ask for the best switching vector."""

    units: int
    thresholds: int


def numbers(option: str, text: str, example: str, kind: type[Number]) -> tuple[Number, ...]:
    """Read "8,2,1"."""
    try:
        return tuple(map(kind, text.strip("()[] ").replace(",", " ").split()))
    except ValueError:
        what = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{option} takes {what} like {example}, not {text!r}.") from None


def vector(switches: str, units: int | None, thresholds: int | None) -> tuple[int, ...]:
    """The switching vector. Any -K and -m must match it."""
    given = Problem(numbers("--switches", switches, "8,2,1", int))
    if units not in (None, given.units) or thresholds not in (None, given.thresholds):
        raise InputError(
            f"--switches {switches} means K = {given.units} and m = {given.thresholds}. "
            "Drop -K and -m, or make them match."
        )
    return given.switches


def vector_or_size(
    switches: str | None, units: int | None, thresholds: int | None
) -> tuple[int, ...] | Size:
    """The switching vector that was given, or else K and m."""
    if switches is not None:
        return vector(switches, units, thresholds)
    if units is None or thresholds is None:
        raise InputError("Give both -K and -m, like -K 8 -m 3, or give --switches 8,2,1.")
    check_size(units, thresholds)
    return Size(units, thresholds)
