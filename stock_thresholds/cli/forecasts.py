"""The command `forecast`, and the reading options that `policy` shares."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context

from ..errors import InputError
from . import options as o
from .terminal import check_csv, check_distinct, reporting, show_json

File = Annotated[Path, Argument(help="Expected arrivals by period and value: CSV, TSV, xlsx.")]
Order = Annotated[str | None, o.reading(help="Period order: file, ascending or descending.")]
Columns = Annotated[
    str | None, o.reading(help="The period, value and arrivals headings, like day,fare,pax.")
]
Where = Annotated[
    list[str] | None, o.reading(help="Pick rows, like flight=XY101; flight=* adds them all up.")
]
Counts = Annotated[
    str | None, o.reading(help="What the counts are: per-period, to-date, to-come or demand-curve.")
]
Arrivals = Annotated[
    str | None, o.reading(help="A class table's: mixed (default) or cheapest-first.")
]
Layout = Annotated[str | None, o.reading(help="A wide table's: periods-down or fares-down.")]
Totals = Annotated[str | None, o.reading(help="A row that may be a total: drop or keep.")]
Decimal = Annotated[str | None, o.reading(help="The file's decimal mark: . or ,")]
Encoding = Annotated[str | None, o.reading(help="The file's encoding, like cp1250.")]
Sheet = Annotated[str | None, o.reading(help="The sheet of a workbook.")]


def read(file: Path, context: Context) -> Any:
    """The forecast, under the reading options of the running command."""
    from .. import read_forecast

    given = context.params
    pairs = [text.partition("=") for text in given["where"] or ()]
    where = {heading.strip(): label.strip() for heading, equals, label in pairs if equals}
    if len(where) < len(pairs):
        raise InputError("Give --where once for each column, like --where flight=XY101.")
    names = ("order", "counts", "arrivals", "layout", "totals", "decimal", "encoding", "sheet")
    columns = None if given["columns"] is None else given["columns"].split(",")
    return read_forecast(file, where=where, columns=columns, **{n: given[n] for n in names})


def forecast(
    context: Context,
    file: File,
    order: Order = None,
    columns: Columns = None,
    where: Where = None,
    counts: Counts = None,
    arrivals: Arrivals = None,
    layout: Layout = None,
    totals: Totals = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    output: Annotated[Path | None, o.output(help="Save the cleaned forecast as CSV.")] = None,
    as_json: o.Json = False,
) -> None:
    """Show how a forecast file is read, and save it cleaned. Nothing is solved."""
    with reporting(as_json):
        check_csv(output)
        check_distinct(file, output)
        found = read(file, context)
        if output is not None:
            found.save(output)
        if as_json:
            cells = {"values": found.values.tolist(), "arrivals": found.arrivals.tolist()}
            show_json({"read": found.summary(), "periods": found.periods, **cells})
        else:
            print(found.describe())
