"""`read_forecast`: from a source to a grid, to a description, to a forecast."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Unpack

from ..errors import InputError
from ..forecasts.account import Account
from ..forecasts.description import Description
from ..forecasts.forecast import Forecast
from .options import MEANINGS, ReadingOptions, asked_for, hints_of
from .recognise.headers import has_header
from .recognise.roles import recognised
from .sources.grid import Grid
from .sources.loading import Loaded, Source, content_of, load_grid, name_of
from .strict.reader import read
from .strict.selection import refuse_absent_names

ForecastSource = Forecast | Source


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put the source's name before a refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name_of(source)}: {error}") from None


def refuse_idle_options(loaded: Loaded, options: ReadingOptions) -> None:
    """An option that cannot apply is a mistake. A description may be wider than one file."""
    asked = asked_for(options)
    needed = {"encoding": "text file", "sheet": "workbook", "hidden": "workbook"}
    for name, kind in needed.items():
        if getattr(asked, name) and loaded.kind != kind:
            raise InputError(f"it is no {kind}, so --{name} has no effect. Drop it.")
    refuse_absent_names(loaded.grid, asked)


def forecast_of(grid: Grid, hints: Description, account: Account) -> Forecast:
    """Read by the hints, once all that they leave open of the layout is recognised."""
    description = hints if hints.header is not None else recognised(grid, hints)
    return read(grid, description, account)


def _from_source(source: Source, options: ReadingOptions) -> Forecast:
    hints = hints_of(options)  # a bad option is no fault of the file
    content = content_of(source)
    with naming(source):
        loaded = load_grid(content, hints, partial(has_header, hints))
        refuse_idle_options(loaded, options)
        return forecast_of(loaded.grid, loaded.completed(hints), loaded.account)


def read_classes(source: ForecastSource, options: ReadingOptions) -> Forecast:
    """As `read_forecast`, but with no warning that only a Poisson forecast needs."""
    if isinstance(source, Forecast):
        return source
    forecast = _from_source(source, options)
    assert forecast.account
    for warning in forecast.account.warnings:
        warnings.warn(warning, stacklevel=3)
    return forecast


def read_forecast(source: ForecastSource, **options: Unpack[ReadingOptions]) -> Forecast:
    """Read expected arrivals by period and value from a table, or refuse it.

    Parameters
    ----------
    source
        The path of a CSV, TSV, text or xlsx file, or a DataFrame. A Forecast passes through.
    **options
        Each settles what a file leaves open.
        {options}

    Returns
    -------
    Forecast
        Its `summary` says what was read and what was set aside.

    Raises
    ------
    InputError
        If a line or a column has no sure role. The message names it, and the option that helps.

    Examples
    --------
    >>> from pandas import DataFrame
    >>> demand = DataFrame({"week": [1, 2], "fare": [100, 400], "demand": [6, 1.5]})
    >>> read_forecast(demand)
    Forecast(2 periods, 2 values, 7.5 expected arrivals)
    """
    if isinstance(source, Forecast):
        return source
    forecast = _from_source(source, options)
    for warning in forecast.warnings:
        warnings.warn(warning, stacklevel=2)
    return forecast


def _with_options(docstring: str) -> str:
    before, _, after = docstring.partition("{options}")
    indent = before.rpartition("\n")[2]
    entries = (f"\n{indent}- ``{name}``: {meaning}" for name, meaning in MEANINGS.items())
    return before + "".join(entries) + after


read_forecast.__doc__ = _with_options(read_forecast.__doc__ or "")
