"""The command `forecast`, and the reading options that `policy` shares."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from ..errors import InputError
from . import options as o
from .terminal import check_csv, check_distinct, plain, reporting, show_columns, show_json

File = Annotated[Path, Argument(help="Expected arrivals by period and value: CSV, TSV, xlsx.")]
Order = Annotated[str | None, Option(help="Period order: file, ascending or descending.")]
Columns = Annotated[
    str | None, Option(help="The period, value and arrivals headings, like day,fare,pax.")
]
Where = Annotated[
    list[str] | None, Option(help="Pick rows, like flight=XY101; flight=* adds them all up.")
]
Counts = Annotated[
    str | None, Option(help="What the counts are: per-period, to-date, to-come or demand-curve.")
]
Arrivals = Annotated[str | None, Option(help="A class table's: mixed (default) or cheapest-first.")]
Layout = Annotated[str | None, Option(help="A wide table's: periods-down or fares-down.")]
Totals = Annotated[str | None, Option(help="A row that may be a total: drop or keep.")]
Decimal = Annotated[str | None, Option(help="The file's decimal mark: . or ,")]
Encoding = Annotated[str | None, Option(help="The file's encoding, like cp1250.")]
Sheet = Annotated[str | None, Option(help="The sheet of a workbook.")]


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


def show_account(forecast: Any) -> None:
    """Print what was read."""
    account, periods = forecast.account, forecast.periods
    taken = "; ".join(f"{role}: {name}" for role, name in account.columns.items() if name)
    span = f"{len(periods)}, from {periods[0]!r} to {periods[-1]!r}" if periods[1:] else "1"
    high, low = forecast.values[[0, -1]]
    values = f"{len(forecast.values)} values from {low:.12g} to {high:.12g}"
    lines = [
        ("read", f"{account.layout} ({taken})"),
        ("periods", f"{span} ({account.order})"),
        ("total demand", f"{forecast.arrivals.sum():.8g}, at {values} (counts {account.counts})"),
        *(("set aside", f"{where}: {reason}") for where, reason in account.set_aside),
        *[("set aside", f"{account.more_set_aside} more")] * bool(account.more_set_aside),
        *(("note", note) for note in account.notes),
    ]
    show_columns([(name, plain(text)) for name, text in lines])


def _show_cells(forecast: Any) -> None:
    """The first and last periods, at the dearest values."""
    values, count = forecast.values[:10][::-1], len(forecast.periods)
    shown = range(count) if count <= 24 else [*range(12), *range(count - 12, count)]
    lines = [("period", *(f"{value:.12g}" for value in values), "all values")]
    for t in shown:
        row = forecast.arrivals[t]
        lines.append(
            (plain(forecast.periods[t]), *(f"{n:.6g}" for n in (*row[:10][::-1], row.sum())))
        )
    cut = count > len(shown) or len(forecast.values) > len(values)
    show_columns(lines, ["This is a part. --output and --json have every cell."] * cut)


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
    output: Annotated[Path | None, Option(help="Save the cleaned forecast as CSV.")] = None,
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
            show_account(found)
            print()
            _show_cells(found)
