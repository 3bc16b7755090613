"""A forecast from a CSV, TSV or xlsx file, or from a DataFrame."""

import os
from collections.abc import Sequence
from functools import partial
from typing import Any

from pyomo_models import InputError

from .. import storage
from . import cells, layouts
from .forecast import Forecast
from .periods import ORDERS


def _frame_rows(frame: Any) -> cells.Rows:
    """A DataFrame as the file that it would be saved as, with its index in front."""
    named = any(name is not None for name in frame.index.names)
    table = frame.reset_index() if named else frame
    head = list(table.columns)
    body = table.astype(object).where(table.notna(), "").to_numpy().tolist()
    if not named and not layouts.has_header(None, [(1, head)]):
        head, body = ["", *head], [[at, *row] for at, row in zip(frame.index, body, strict=True)]
    return list(cells.numbered(enumerate([head, *body], 1)))


def read_forecast(
    source: Any,
    *,
    order: str | None = None,
    columns: Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Forecast:
    """Read a path or a DataFrame in the long or the wide layout. A Forecast passes through.

    Periods run in order of first appearance unless `order` is "ascending" or "descending";
    "file" confirms that order and silences its warning. `columns` names the period, value and
    arrivals columns. `decimal` is "." or ",". `sheet` picks a sheet of a workbook.
    """
    if isinstance(source, Forecast):
        return source
    if order not in (None, *ORDERS):
        raise InputError(f"The order must be one of {', '.join(ORDERS)}, not {order!r}.")
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
    if columns is not None and (isinstance(columns, str) or len(columns) != 3):
        raise InputError("Name three columns: the period, the value and the arrivals.")
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not hasattr(source, "reset_index"):
        raise InputError("Give a file, a DataFrame, or arrays as Forecast(values, arrivals).")
    content = storage.read_bytes(source, cells.MAX_BYTES) if is_path else b""
    has_header, usual = partial(layouts.has_header, columns), None
    try:
        if not is_path:
            rows = _frame_rows(source)
        elif content.startswith(b"PK\x03\x04"):
            rows = cells.workbook_rows(content, sheet, has_header)
        else:
            rows, delimiter = cells.text_rows(content, encoding, has_header)
            usual = "." if delimiter == "," else None
        return layouts.forecast_of(rows, columns, decimal, usual, order)
    except InputError as error:
        raise InputError(f"{source if is_path else 'The DataFrame'}: {error}") from None
