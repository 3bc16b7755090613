"""`read_forecast`: from a source to a grid, to a description, to a forecast."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..forecasts.description import Description
from ..forecasts.forecast import Forecast
from .alternatives import Doubt, LeftOut, LikeRunningTotals, Options, merged
from .guess import advice
from .guess.described import checked_again, doubts_of_described
from .guess.header_search import best_header
from .guess.steps import guess
from .options import Described, hints_of, totals_choice
from .sources.loading import Loaded, Source, content_of, load_grid, name_of
from .strict.reader import read

ForecastSource = Forecast | Source
Load = Callable[[Description], Loaded]
Use = Callable[[Forecast], object]  # raises an InputError if the caller cannot use a forecast

_WAY_OUT = (
    "If the file is right and its layout is one that we do not guess, describe it (--description): "
    'see "Any other layout" in docs/forecasts.md.'
)


def _unsettled(description: Description, doubts: list[Doubt], may_be_a_curve: bool) -> Description:
    """A guessed description, such that later readings by it warn as this one does.

    Without `counts`, they look at their own counts again. Other doubts are kept as text.
    """
    if may_be_a_curve or any(isinstance(doubt, LikeRunningTotals) for doubt in doubts):
        description = replace(description, counts=None)
    others = [str(doubt) for doubt in doubts if not isinstance(doubt, LikeRunningTotals | LeftOut)]
    return replace(description, doubts=tuple(others))


@np.errstate(all="ignore")  # roles are inferred before infinite cells are refused
def _read_once(load: Load, options: Options) -> tuple[Forecast, list[Doubt]]:
    """Read by the description if it is complete, and else by a guess."""
    hints = hints_of(options)
    loaded = load(hints)
    hints = loaded.completed(hints)
    account = deepcopy(loaded.account)
    if hints.header is not None:
        hints, doubts = checked_again(loaded.grid, hints, totals_choice(options), account)
        account.order = f"{hints.order or 'file'}, as described"
        forecast, counts = read(loaded.grid, hints, account)
        if hints.counts:
            account.total_as_curve = None
        return forecast, doubts + doubts_of_described(forecast, counts, hints)

    guessed = guess(loaded.grid, hints, totals_choice(options))
    account.order = guessed.order
    account.notes = guessed.notes
    forecast, _ = read(loaded.grid, guessed.description, account)
    if guessed.counts_are_known:
        account.total_as_curve = None
    may_be_a_curve = account.total_as_curve is not None
    account.description = _unsettled(guessed.description, guessed.doubts, may_be_a_curve)
    return forecast, guessed.doubts


def forecast_of(load: Load, name: str, options: Options, use: Use | None) -> Forecast:
    """The forecast with its warnings in its account, or a refusal. Both have advice fit to use."""

    def attempt(more: Options) -> tuple[Forecast, list[Doubt]]:
        forecast, doubts = _read_once(load, merged(options, more))
        if use:
            use(forecast)
        return forecast, doubts

    hints = hints_of(options)  # a bad option is no fault of the file
    way_out = ""
    try:
        load(hints)  # no description helps if there are no cells to describe
        if hints.header is None:
            way_out = _WAY_OUT
        forecast, doubts = _read_once(load, options)
    except InputError as error:
        raise advice.refusal(name, error, attempt, way_out) from None
    assert forecast.account
    forecast.account.warnings += [advice.warning(doubt, attempt) for doubt in doubts]
    return forecast


def _warn_of(doubts: Iterable[str]) -> None:
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)


def _read_quietly(source: Source, options: Options, use: Use | None = None) -> Forecast:
    hints_of(options)  # before the file is opened
    content = content_of(source)
    loaded: dict[tuple[str | None, str | None], Loaded] = {}

    def load(hints: Description) -> Loaded:
        key = hints.sheet, hints.demand  # all other options that advice tries leave the cells alone
        if key not in loaded:
            loaded[key] = load_grid(content, hints, lambda head: bool(best_header(head, hints)))
        return loaded[key]

    return forecast_of(load, name_of(source), options, use)


def read_classes(source: ForecastSource, options: Options, use: Use) -> Forecast:
    """As `read_forecast`, but with no warning that only a Poisson forecast needs."""
    if isinstance(source, Forecast):
        return source
    forecast = _read_quietly(source, options, use)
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
