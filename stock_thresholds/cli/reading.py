"""The command `forecast`, and the reading options that `policy` and `limits` share."""

import csv
import inspect
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypedDict

from typer import Argument

from .. import storage
from ..errors import InputError
from .options import Json, in_output, in_reading
from .outputs import check_csv, check_distinct
from .terminal import reporting, show_json, show_text

if TYPE_CHECKING:
    from ..reading.options import ReadingOptions

Command = Callable[..., None]
File = Annotated[Path, Argument(help="Expected arrivals by period and value: CSV, TSV, xlsx.")]


class ReadingFlags(TypedDict):
    """The reading options as they were typed."""

    description: Path | None
    columns: str | None
    layout: str | None
    fares: list[str] | None
    where: list[str] | None
    counts: str | None
    times: str | None
    deviation: str | None
    variance: str | None
    cv: str | None
    order: str | None
    arrivals: str | None
    totals: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    hidden: str | None


_METAVARS = {"fares": "NAME=FARE,...", "where": "COLUMN=LABEL"}
_HELP = {
    "description": "Read by this file from `forecast --describe`, with no guess.",
    "columns": "The period, value and arrivals headings, like day,fare,pax.",
    "layout": "A wide table's: periods-down or fares-down.",
    "fares": "The fares of named classes or bands, like Y=400,B=150.",
    "where": "Pick rows, like flight=XY101; flight=* adds them all up.",
    "counts": "What the counts are: per-period, to-date, to-come or demand-curve.",
    "times": "The column of lengths, if the counts are rates.",
    "deviation": "A class table's column of standard deviations.",
    "variance": "Or its column of variances.",
    "cv": "Or its column of coefficients of variation.",
    "order": "Period order: file, ascending, descending or countdown.",
    "arrivals": "A class table's: mixed (default) or cheapest-first.",
    "totals": "A row that may be a total: drop or keep.",
    "decimal": "The file's decimal mark: . or ,",
    "encoding": "The file's encoding, like cp1250.",
    "sheet": "The sheet of a workbook.",
    "hidden": "A workbook's hidden rows and columns: read or skip.",
}


def _by_name(flag: str, parts: list[tuple[str, str, str]], example: str) -> dict[str, str]:
    found = {name.strip(): value.strip() for name, equals, value in parts if equals}
    if len(found) < len(parts):
        raise InputError(f"Give each name in --{flag} once, like --{flag} {example}.")
    return found


def _fares(texts: list[str]) -> dict[str, float]:
    # A comma ends a fare only after its amount, since a band's name may hold one.
    pairs = [pair for text in texts for pair in re.findall(r"([^=]*=[^,]*|.+),?", text)]
    written = _by_name("fares", [pair.rpartition("=") for pair in pairs], "Y=400,B=150")
    try:
        return {name: float(fare) for name, fare in written.items()}
    except ValueError:
        raise InputError(
            "Give each fare in --fares as a plain number, like Y=400,B=149.5."
        ) from None


def parsed(flags: ReadingFlags) -> "ReadingOptions":
    """The reading options as arguments of `read_forecast`."""
    fares = _fares(flags["fares"] or [])
    picks = [text.partition("=") for text in flags["where"] or []]
    columns = None
    if flags["columns"] is not None:
        columns = next(csv.reader([flags["columns"]]), [])
    where = _by_name("where", picks, "flight=XY101")
    return {**flags, "fares": fares, "where": where, "columns": columns}


def reads(*without: str) -> Callable[[Command], Command]:
    """Give a command the reading options, which it receives together as `reading`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**given: object) -> None:
            command(reading={name: given.pop(name, None) for name in _HELP}, **given)

        declared = inspect.signature(command).parameters
        parameters = [declared[name] for name in declared if name != "reading"]
        for name, kind in ReadingFlags.__annotations__.items():
            if name not in without:
                flag = in_reading(help=_HELP[name], metavar=_METAVARS.get(name))
                option = Annotated[kind, flag]  # type: ignore[valid-type]
                parameters.append(
                    inspect.Parameter(name, parameters[0].kind, default=None, annotation=option)
                )
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


@reads()
def forecast(
    file: File,
    reading: ReadingFlags,
    describe: Annotated[
        bool,
        in_output("--describe", help="Print the description, to edit and give to --description."),
    ] = False,
    output: Annotated[Path | None, in_output(help="Save the cleaned forecast as CSV.")] = None,
    as_json: Json = False,
) -> None:
    """Show how a forecast file is read, and save it cleaned. Nothing is solved."""
    with reporting(as_json):
        check_csv(output)
        check_distinct(file, reading["description"], output)
        from .. import read_forecast

        found = read_forecast(file, **parsed(reading))
        assert found.description is not None
        if output is not None:
            found.save(output)
        if describe:
            print(storage.to_json(found.description.to_dict()), end="")
        elif as_json:
            show_json(
                {
                    "read": found.summary(),
                    "periods": found.periods,
                    "values": found.values.tolist(),
                    "arrivals": found.arrivals.tolist(),
                    "description": {"counts": None, **found.description.to_dict()},
                    "warnings": found.warnings,
                }
            )
        else:
            show_text(found.describe())
