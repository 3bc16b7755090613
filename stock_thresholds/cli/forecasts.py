"""The command `forecast`, and the reading options that `policy` and `limits` share."""

import csv
import inspect
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from .. import storage
from ..errors import InputError
from . import options as o
from .terminal import check_csv, check_distinct, reporting, show_json

File = Annotated[Path, Argument(help="Expected arrivals by period and value: CSV, TSV, xlsx.")]

_READING: dict[str, tuple[Any, str]] = {
    "description": (Path, "Read by this file from `forecast --describe`, with no guess."),
    "columns": (str, "The period, value and arrivals headings, like day,fare,pax."),
    "layout": (str, "A wide table's: periods-down or fares-down."),
    "fares": (list[str], "The fares of named classes or bands, like Y=400,B=150."),
    "where": (list[str], "Pick rows, like flight=XY101; flight=* adds them all up."),
    "counts": (str, "What the counts are: per-period, to-date, to-come or demand-curve."),
    "times": (str, "The column of lengths, if the counts are rates."),
    "order": (str, "Period order: file, ascending, descending or countdown."),
    "arrivals": (str, "A class table's: mixed (default) or cheapest-first."),
    "totals": (str, "A row that may be a total: drop or keep."),
    "decimal": (str, "The file's decimal mark: . or ,"),
    "encoding": (str, "The file's encoding, like cp1250."),
    "sheet": (str, "The sheet of a workbook."),
    "hidden": (str, "A workbook's hidden rows and columns: read or skip."),
}


def _pairs(name: str, texts: list[str], example: str) -> dict[str, str]:
    pairs = [text.rpartition("=") if name == "fares" else text.partition("=") for text in texts]
    found = {key.strip(): value.strip() for key, equals, value in pairs if equals}
    if len(found) < len(pairs):
        raise InputError(f"Give each name in --{name} once, like --{name} {example}.")
    return found


def parsed(reading: dict[str, Any]) -> dict[str, Any]:
    """The reading options as arguments of `read_forecast`."""
    # A comma ends a fare only after its amount, since a band's name may hold one.
    texts = [
        part for text in reading["fares"] or () for part in re.findall(r"([^=]*=[^,]*|.+),?", text)
    ]
    try:
        fares = {name: float(fare) for name, fare in _pairs("fares", texts, "Y=400,B=150").items()}
    except InputError:
        raise
    except ValueError:
        raise InputError(
            "Give each fare in --fares as a plain number, like Y=400,B=149.5."
        ) from None
    return reading | {
        "fares": fares,
        "where": _pairs("where", reading["where"] or [], "flight=XY101"),
        "columns": None
        if reading["columns"] is None
        else next(csv.reader([reading["columns"]]), []),
    }


def reads(*without: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the reading options, which it receives as the dict `reading`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def run(**given: Any) -> None:
            command(reading={name: given.pop(name, None) for name in _READING}, **given)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
        for name, (kind, text) in _READING.items():
            if name not in without:
                annotation = Annotated[kind | None, o.reading(help=text)]  # type: ignore[valid-type]
                own.append(
                    inspect.Parameter(name, own[0].kind, default=None, annotation=annotation)
                )
        run.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in own}
        return run

    return decorate


@reads()
def forecast(
    file: File,
    reading: dict[str, Any],
    describe: Annotated[
        bool,
        o.output("--describe", help="Print the description, to edit and give to --description."),
    ] = False,
    output: Annotated[Path | None, o.output(help="Save the cleaned forecast as CSV.")] = None,
    as_json: o.Json = False,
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
            cells = {"values": found.values.tolist(), "arrivals": found.arrivals.tolist()}
            how = {"description": found.description.to_dict(), "warnings": found.warnings}
            show_json({"read": found.summary(), "periods": found.periods, **cells, **how})
        else:
            print(found.describe())
