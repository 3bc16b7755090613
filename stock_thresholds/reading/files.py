"""`read_forecast`: from a source to a grid, to a description, to a forecast."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy

import numpy as np

from ..errors import InputError
from ..forecasts.description import Description
from ..forecasts.forecast import Forecast
from .alternatives import SHOWN, Doubt, Options, merged
from .guess import advice
from .guess.header_search import best_header
from .guess.steps import guess
from .options import Described, hints_of, totals_choice
from .sources.loading import Loaded, Source, content_of, load_grid, name_of
from .strict.reader import read
from .vocabulary import says

ForecastSource = Forecast | Source
Load = Callable[[Description], Loaded]

_WAY_OUT = (
    "If the file is right and its layout is one that we do not guess, describe it (--description): "
    'see "Any other layout" in docs/forecasts.md.'
)


def _doubts_of_described(forecast: Forecast, description: Description) -> list[Doubt]:
    """What may have changed since the description was written."""
    totals = [label for label in forecast.periods if says(label, "total")]
    doubts = [
        Doubt(f"{label!r} was read as a period. If it is a total, add it to the description.")
        for label in totals[:SHOWN]
    ]
    by_number = [entry for entry in description.skip_rows if entry.startswith("line ")]
    if by_number:
        lines = ", ".join(by_number[:SHOWN])
        doubts.append(
            Doubt(f"The description leaves out {lines} by number. Check that none moved.")
        )
    return doubts


@np.errstate(all="ignore")  # roles are inferred before infinite cells are refused
def _read_once(load: Load, options: Options) -> tuple[Forecast, list[Doubt]]:
    """Read by the description if it is complete, and else by a guess."""
    hints = hints_of(options)
    loaded = load(hints)
    hints = loaded.completed(hints)
    account = deepcopy(loaded.account)
    if hints.header is not None:
        account.order = f"{hints.order or 'file'}, as described"
        forecast = read(loaded.grid, hints, account)
        doubts = _doubts_of_described(forecast, hints)
        counts_are_known = bool(hints.counts)
    else:
        guessed = guess(loaded.grid, hints, totals_choice(options))
        account.order = guessed.order
        account.notes = guessed.notes
        forecast = read(loaded.grid, guessed.description, account)
        doubts = guessed.doubts
        counts_are_known = guessed.counts_are_known
    if counts_are_known:
        account.total_as_curve = None
    return forecast, doubts


def forecast_of(load: Load, name: str, options: Options) -> Forecast:
    """The forecast with its warnings in its account, or a refusal. Both have tried advice."""

    def attempt(more: Options) -> tuple[Forecast, list[Doubt]]:
        return _read_once(load, merged(options, more))

    hints = hints_of(options)  # a bad option is no fault of the file
    way_out = ""
    try:
        load(hints)  # no description helps if there are no cells to describe
        if hints.header is None:
            way_out = _WAY_OUT
        forecast, doubts = attempt({})
    except InputError as error:
        raise advice.refusal(name, error, attempt, way_out) from None
    assert forecast.account
    forecast.account.warnings += [advice.warning(doubt, attempt) for doubt in doubts]
    return forecast


def _warn_of(doubts: Iterable[str]) -> None:
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)


def _read_quietly(source: Source, options: Options) -> Forecast:
    hints_of(options)  # before the file is opened
    content = content_of(source)
    loaded: dict[tuple[str | None, str | None], Loaded] = {}

    def load(hints: Description) -> Loaded:
        key = hints.sheet, hints.demand  # all other options that advice tries leave the cells alone
        if key not in loaded:
            loaded[key] = load_grid(content, hints, lambda head: bool(best_header(head, hints)))
        return loaded[key]

    return forecast_of(load, name_of(source), options)


def read_classes(source: ForecastSource, options: Options) -> Forecast:
    """As `read_forecast`, but with no warning that only a Poisson forecast needs."""
    if isinstance(source, Forecast):
        return source
    forecast = _read_quietly(source, options)
    assert forecast.account
    _warn_of(forecast.account.warnings)
    return forecast


def read_forecast(
    source: ForecastSource,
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
    deviation: str | None = None,
    variance: str | None = None,
    cv: str | None = None,
    hidden: str | None = None,
    description: Described | None = None,
) -> Forecast:
    """Read expected arrivals by period and value from a table. What no option says is guessed.

    Parameters
    ----------
    source
        The path of a CSV, TSV, text or xlsx file, or a DataFrame. A Forecast passes through.
    order
        How the periods run in time: "file", "ascending", "descending" or "countdown".
    columns
        The headings of the period ("" for none), the value and the arrivals.
    decimal
        The decimal mark, "." or ",".
    encoding
        A text file's, such as "cp1250".
    sheet
        The name of a workbook's sheet.
    where
        The label to pick under each of some headings. The label "*" adds all rows up.
    counts
        What a count is: "per-period", "to-date", "to-come" or "demand-curve".
    arrivals
        How a class table's classes book: "mixed" (the default) or "cheapest-first".
    layout
        "long", or for a wide table "periods-down" or "fares-down".
    totals
        Whether to "drop" or "keep" a row that may be the sum of others.
    fares
        The fare of each class or band that the file only names.
    times
        The heading of the periods' lengths, if the counts are rates.
    deviation, variance, cv
        The heading of a class table's spread, by its kind. `cv` is the deviation over the mean.
    hidden
        Whether to "read" or "skip" a workbook's hidden rows and columns.
    description
        A `Description`, its dictionary or its JSON file, such as an earlier forecast's. Nothing is
        guessed then. The other options override its fields.

    Returns
    -------
    Forecast
        Its `summary` says what was read and what was set aside.

    Raises
    ------
    InputError
        If the file cannot be read in one sure way. Where options would settle that, the error's
        `readings` lists them, each with the forecast that it gives.

    Warns
    -----
    UserWarning
        If the likelier reading was taken, but another is plausible.

    Examples
    --------
    >>> from pandas import DataFrame
    >>> demand = DataFrame({"week": [1, 2], "fare": [100, 400], "demand": [6, 1.5]})
    >>> read_forecast(demand)
    Forecast(2 periods, 2 values, 7.5 expected arrivals)
    """
    options = {name: given for name, given in locals().items() if name != "source"}
    if isinstance(source, Forecast):
        return source
    forecast = _read_quietly(source, options)
    _warn_of(forecast.warnings)
    return forecast
