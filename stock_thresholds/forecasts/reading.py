"""From a file to a forecast in five steps: cells, region, roles, time order, counts."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pyomo_models import InputError

from .. import storage
from . import cells, counts, direction, long_layout, periods, region, roles, selection, wide_layouts
from .account import Account, Options
from .forecast import Forecast, check_shape
from .grid import Grid
from .vocabulary import says

_LAYOUTS = {
    "long": long_layout.read,
    "periods-down": wide_layouts.periods_down,
    "fares-down": wide_layouts.fares_down,
}


def _forecast(grid: Grid, options: Options, usual: str | None, account: Account) -> Forecast:
    table = region.find(grid, options, account)
    if "format_version" in table.top.row(0):  # we wrote it, so there is nothing to infer
        options = replace(options, order=options.order or "file", totals="keep")
    table = table._replace(header=roles.settled(table.header, table.top, table.body, options))
    if table.header.across and not options.layout:
        direction.check(table.header, table.top, table.body)
    rows = selection.one_product(table, options, account)
    labels, values, matrix = _LAYOUTS[table.header.layout](table, rows, options, usual, account)

    # Without a heading of its own, demand is described by the title and the table's corner.
    long, corner = table.header.layout == "long", table.top.text(0, table.header.key)
    heading, value, demand = (account.columns[role] or "" for role in roles.ROLES)
    title = table.title if long else f"{table.title} | {corner}".strip(" |")
    if labels is not None:
        if options.arrivals:
            raise InputError("it has periods, which say how demand arrives. Drop --arrivals.")
        order = periods.arranged(labels, heading, title, options.order, account)
        labels, matrix = [labels[n] for n in order], matrix[order]
    elif options.counts in ("to-date", "to-come"):
        raise InputError(f"it has no periods, so its counts cannot be {options.counts}.")

    if says(value, "share", "scale", "running") and not options.counts:
        raise InputError(f"{value!r} is no plain price. Rename it, or see --counts demand-curve.")
    counts.check_words(demand * long, title, matrix, options.counts, account)
    account.counts = options.counts or account.counts
    matrix = counts.per_period(matrix, labels or ["all"], values, options.counts)
    if labels is None:
        check_shape(len(values) if options.arrivals == "cheapest-first" else 1, len(values))
        labels, matrix = counts.class_arrivals(values, matrix, options.arrivals, account)
    return Forecast(values, matrix, labels, account=account)


def read_forecast(
    source: Any,
    *,
    order: str | None = None,
    columns: Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    where: Mapping[str, object] | None = None,
    counts: str | None = None,
    arrivals: str | None = None,
    layout: str | None = None,
    totals: str | None = None,
) -> Forecast:
    """Read a CSV, TSV or xlsx file, or a DataFrame. A Forecast passes through.

    Where two readings are possible, an InputError names the option that settles it:

    - `order`: "file", "ascending" or "descending".
    - `columns`: the headings of the period ("" for none), the value and the arrivals.
    - `where`: {heading: label} picks rows, and the label "*" adds them all up.
    - `counts`: "per-period", "to-date", "to-come" or "demand-curve".
    - `arrivals`, for a class table: "mixed" (default) or "cheapest-first".
    - `layout`: "periods-down" or "fares-down". `totals`: "drop" or "keep".
    - `decimal`: "." or ",". `encoding` is a text file's, and `sheet` a workbook's.

    >>> read_forecast(storage.DATA / "sample-forecast.csv").summary()["last_period"]
    'week 4'
    """
    if isinstance(source, Forecast):
        return source
    options = Options(order, columns, decimal, where or {}, counts, arrivals, layout, totals)
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not hasattr(source, "reset_index"):
        raise InputError("Give a file, a DataFrame, or arrays as Forecast(values, arrivals).")
    content = storage.read_bytes(source, cells.MAX_BYTES) if is_path else b""
    has_header, usual, account = partial(region.has_header, options), None, Account()
    try:
        if not is_path:
            grid = cells.of_frame(source)
        elif content.startswith(b"PK\x03\x04"):
            grid, others = cells.of_workbook(content, sheet, has_header)
            for name in others:
                account.skip(f"sheet {name!r}", "not the one asked for" if sheet else "no forecast")
        else:
            grid, delimiter = cells.of_text(content, encoding, has_header)
            usual = "." if delimiter == "," else None
        with np.errstate(all="ignore"):  # roles are inferred before infinite cells are refused
            return _forecast(grid, options, usual, account)
    except InputError as error:
        raise InputError(f"{source if is_path else 'The DataFrame'}: {error}") from None
