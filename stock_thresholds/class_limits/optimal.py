"""`limits`: optimal nested limits for classes that book cheapest first."""

from dataclasses import replace

import numpy as np

from pyomo_models.arrays import Integers
from pyomo_models.problem import MAX_UNITS, whole_number

from ..errors import InputError, SolveError
from ..forecasts.classes import Classes
from ..forecasts.forecast import Forecast
from ..reading.files import ForecastSource, read_classes
from ..rules.booking_limits import Limit
from ..rules.class_model import best_levels, class_value, open_above, textbook_levels
from .result import LimitsResult

MAX_CLASS_STOCKS = 2_000_000  # classes times K; about a minute's work at K = 5000


def _books_cheapest_first(forecast: Forecast) -> bool:
    """Whether each period has at most one fare, and the fares rise from period to period."""
    _, fare_ranks = np.nonzero(forecast.arrivals[:, ::-1])
    one_fare_a_period = np.count_nonzero(forecast.arrivals, axis=1).max() <= 1
    return bool(one_fare_a_period and (np.diff(fare_ranks) >= 0).all())


def _classes_of(forecast: Forecast) -> Classes:
    """The classes of a forecast, or a refusal if they do not book cheapest first."""
    if forecast.classes is not None:
        return forecast.classes
    if len(forecast.periods) > 1 and not _books_cheapest_first(forecast):
        raise InputError(
            "This forecast has periods, and its fares do not book cheapest first, as `limits` "
            "assumes. Use `policy --limits FILE.csv`, or give one row a class."
        )
    no_deviations = np.full(len(forecast.values), np.nan)
    return Classes(forecast.values, forecast.arrivals.sum(axis=0), no_deviations)


def _by_fare(classes: Classes, levels: Integers, units: int) -> tuple[Limit, ...]:
    level_of_fare = dict(zip(classes.values.tolist(), levels.tolist(), strict=True))
    return tuple(Limit(fare, level, units - level) for fare, level in level_of_fare.items())


def _without_remarks(forecast: Forecast) -> Forecast:
    """The same forecast, with no remarks on Poisson demand or mixed arrivals."""
    account = forecast.account
    if account:
        account = replace(account, order="the cheapest class books first")
    classes = forecast.classes and replace(forecast.classes, is_taken_as_poisson=False)
    return Forecast(
        forecast.values, forecast.arrivals, forecast.periods, account=account, classes=classes
    )


def limits(table: ForecastSource, units: int) -> LimitsResult:
    """Find the optimal nested limits for classes that book one after another, cheapest first.

    Parameters
    ----------
    table
        A fare, a mean demand and perhaps a deviation for each class: a Forecast, or what
        `read_forecast` takes. Demand is normal, or Poisson where no deviation is given.
    units
        K, the initial stock, from 1 to 5000.

    Returns
    -------
    LimitsResult
        The limits and their exact value, beside EMSR-b's.

    Raises
    ------
    InputError
        If the table cannot be read, is too large, or has periods in which classes are mixed.
    SolveError
        If two ways to compute the value disagree.

    Examples
    --------
    >>> from stock_thresholds import Forecast
    >>> limits(Forecast([400, 100], [[5, 16]]), units=10).limits[1]
    Limit(value=100.0, protection_level=6, booking_limit=4)
    """
    units = whole_number("For limits, the number of units K", units, 1, MAX_UNITS)
    forecast = read_classes(table, {})
    classes = _classes_of(forecast)
    if len(classes.values) * units > MAX_CLASS_STOCKS:
        raise InputError(
            f"Classes times K is past the limit of {MAX_CLASS_STOCKS:,}. Merge classes."
        )

    def value_of(levels: Integers) -> float:
        return class_value(classes, open_above(levels, units))

    best, optimum = best_levels(classes, units)
    value = value_of(best)
    if not abs(value - optimum) <= 1e-8 * optimum:
        raise SolveError(
            f"The limits earn {value!r}, but the program says {optimum!r}. Round the fares."
        )
    emsr_b = textbook_levels(classes, units)
    return LimitsResult(
        units=units,
        limits=_by_fare(classes, best, units),
        policy_value=value,
        baselines={"first_come": value_of(np.zeros_like(best)), "emsr_b": value_of(emsr_b)},
        emsr_b_limits=_by_fare(classes, emsr_b, units),
        forecast=_without_remarks(forecast),
    )
