"""The command `forecast`, and the reading options that `policy` and `limits` share."""

import csv
import inspect
import re
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Annotated, cast

from typer import Argument

from .. import storage
from ..errors import InputError
from ..reading.options import MEANINGS, ReadingOptions
from .options import Json, in_output, in_reading
from .outputs import check_csv, check_distinct
from .terminal import reporting, show_json

Command = Callable[..., None]
File = Annotated[Path, Argument(help="Expected arrivals by period and value: CSV, TSV, xlsx.")]


ReadingFlags = Mapping[str, str | list[str] | None]  # the options for reading, as they were typed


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


def _picks(texts: list[str]) -> dict[str, str]:
    return _by_name("where", [text.partition("=") for text in texts], "flight=XY101")


def _names(texts: list[str]) -> list[str]:
    return [name for line in csv.reader(texts, skipinitialspace=True) for name in line]


# The options that are more than one text. Each may be given several times.
_PARSERS: dict[str, tuple[str, Callable[[list[str]], object]]] = {
    "columns": ("PERIOD,FARE,DEMAND", _names),
    "fares": ("NAME=FARE,...", _fares),
    "where": ("COLUMN=LABEL", _picks),
    "skip_columns": ("HEADING,...", _names),
    "skip_rows": ("TEXT,...", _names),
}


def parsed(flags: ReadingFlags) -> ReadingOptions:
    """The reading options as arguments of `read_forecast`, which checks their types."""
    options: dict[str, object] = dict(flags)
    for name, (_, parse) in _PARSERS.items():
        texts = flags[name]
        options[name] = parse(list(texts)) if texts else None
    return cast(ReadingOptions, options)


def description_of(flags: ReadingFlags) -> Path | None:
    """The file of the description, if one is given."""
    return Path(str(flags["description"])) if flags["description"] else None


def reads(*without: str) -> Callable[[Command], Command]:
    """Give a command the reading options, which it receives together as `reading`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**given: object) -> None:
            command(reading={name: given.pop(name, None) for name in MEANINGS}, **given)

        declared = inspect.signature(command).parameters
        parameters = [declared[name] for name in declared if name != "reading"]
        for name, meaning in MEANINGS.items():
            if name not in without:
                metavar, parse = _PARSERS.get(name, (None, None))
                kind = (list[str] if parse else str) | None
                flag = in_reading(help=meaning, metavar=metavar)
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
        check_distinct(file, description_of(reading), output)
        check_csv(output, "forecast")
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
                    "description": found.description.to_dict(),
                    "warnings": found.warnings,
                }
            )
        else:
            print(found.describe())
