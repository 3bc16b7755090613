"""`read_forecast`: from bytes to a grid, to a description, to a forecast."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from .. import storage
from ..errors import InputError
from ..forecasts.account import SHOWN, Account, Doubt, Options
from ..forecasts.description import Description
from ..forecasts.forecast import Forecast
from .guess import advice
from .guess.header_search import best_header
from .guess.steps import guess
from .sources import loading as cells
from .sources.grid import Grid
from .strict import reader as reading
from .vocabulary import says

Load = Callable[[Description, Account], tuple[Grid, Description]]


def hints_of(options: Options) -> Description:
    """The options of `read_forecast` as a description. They override one that is given."""
    own = {name: given for name, given in options.items() if given is not None and given != {}}
    base, columns = own.pop("description", Description()), own.pop("columns", None)
    if own.pop("totals", "drop") not in ("drop", "keep"):
        raise InputError(
            f"The option totals must be one of 'drop', 'keep', not {options['totals']!r}."
        )
    if isinstance(base, str | os.PathLike):
        base = Description.load(str(base))
    elif isinstance(base, Mapping):
        base = Description.from_dict(base)
    elif not isinstance(base, Description):
        raise InputError(
            "Give the description as a Description, a dict or the path of a JSON file."
        )
    if columns is not None:
        if isinstance(columns, str) or len(columns) != 3:
            raise InputError("Name three columns: the period, the value and the arrivals.")
        own |= dict(zip(("period", "value", "demand"), map(str, columns), strict=True))
    Description.from_dict(own)
    return replace(base, **advice.merged({"where": base.where}, own))


def content_of(source: Any) -> Any:
    """A file's bytes, or the DataFrame."""
    if isinstance(source, str | os.PathLike):
        return storage.read_bytes(str(source), cells.MAX_BYTES)
    if not hasattr(source, "reset_index"):
        raise InputError("Give a file, a DataFrame, or arrays as Forecast(values, arrivals).")
    return source


def name_of(source: Any) -> object:
    """What an error calls the source."""
    return source if isinstance(source, str | os.PathLike) else "The DataFrame"


def _doubts_of_described(forecast: Forecast, how: Description) -> list[Doubt]:
    """What may have changed since the description was written."""
    doubts = [
        Doubt(f"{label!r} was read as a period. If it is a total, add it to the description.")
        for label in forecast.periods
        if says(label, "total")
    ][:SHOWN]
    if lines := ", ".join([entry for entry in how.skip_rows if entry.startswith("line ")][:SHOWN]):
        doubts.append(
            Doubt(f"The description leaves out {lines} by number. Check that none moved.")
        )
    return doubts


def forecast_of(load: Load, name: object, options: Options) -> Forecast:
    """Read by the description if it is complete, and else by a guess. Nothing is printed."""

    @np.errstate(all="ignore")  # roles are inferred before infinite cells are refused
    def attempt(more: Options) -> tuple[Forecast, list[Doubt]]:
        account, given = Account(), advice.merged(options, more)
        grid, how = load(hints_of(given), account)
        if how.header is not None:
            account.order = f"{how.order or 'file'}, as described"
            forecast = reading.read(grid, how, account)
            return forecast, _doubts_of_described(forecast, how)
        how, draft = guess(grid, how, given.get("totals"))
        account.order, account.notes = draft.order, draft.notes
        return reading.read(grid, how, account), draft.doubts

    hints_of(options)  # a bad option is no fault of the file
    try:
        forecast, doubts = attempt({})
    except InputError as error:
        raise advice.refusal(name, error, attempt) from None
    assert forecast.account
    forecast.account.warnings += [advice.warning(doubt, attempt) for doubt in doubts]
    return forecast


def warn_of(doubts: Iterable[str]) -> None:
    """Raise the reader's doubts as Python warnings."""
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)


def _quietly(source: Any, options: Options) -> Forecast:
    hints_of(options)
    content, grids = content_of(source), {}

    def load(hints: Description, account: Account) -> tuple[Grid, Description]:
        key = hints.sheet, hints.demand  # all other options that advice tries leave the cells alone
        if key not in grids:
            grids[key] = (
                cells.grid_of(
                    content, hints, lambda head: bool(best_header(head, hints)), own := Account()
                ),
                own,
            )
        (grid, found), own = grids[key]
        vars(account).update(deepcopy(vars(own)))
        return grid, replace(hints, delimiter=found.delimiter, sheet=found.sheet)

    return forecast_of(load, name_of(source), options)


def read_classes(source: Any, **options: Any) -> Forecast:
    """As `read_forecast`, but with no warning that only a Poisson forecast needs."""
    if isinstance(source, Forecast):
        return source
    forecast = _quietly(source, options)
    warn_of((forecast.account or Account()).warnings)
    return forecast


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
    fares: Mapping[str, float] | None = None,
    times: str | None = None,
    hidden: str | None = None,
    description: Description | Mapping[str, Any] | str | os.PathLike[str] | None = None,
) -> Forecast:
    """Read a CSV, TSV, text or xlsx file, or a DataFrame. A Forecast passes through.

    With a `description`, such as an earlier forecast's, nothing is guessed. The other options are
    parts of one; docs/forecasts.md explains each. Where several readings are possible, the
    InputError has them in `readings`, each with its `options`.

    - `order`: "file", "ascending", "descending" or "countdown".
    - `columns`: the headings of the period ("" for none), the value and the arrivals.
    - `where`: {heading: label} picks rows, and the label "*" adds them all up.
    - `fares`: {class: fare}. `times`: the heading of the lengths that multiply a rate.
    - `counts`: "per-period", "to-date", "to-come" or "demand-curve".
    - `arrivals`, for a class table: "mixed" (default) or "cheapest-first".
    - `layout`: "periods-down" or "fares-down". `totals`: "drop" or "keep".
    - `decimal`: "." or ",". `encoding` is a text file's; `sheet` and `hidden` a workbook's.

    >>> read_forecast(storage.DATA / "sample-forecast.csv").summary()["last_period"]
    'week 4'
    """
    options = {name: given for name, given in locals().items() if name != "source"}
    if isinstance(source, Forecast):
        return source
    forecast = _quietly(source, options)
    warn_of(forecast.warnings)
    return forecast
