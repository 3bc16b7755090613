"""Read a grid by a description. Nothing is guessed, and every cell is used or accounted for."""

from dataclasses import replace

import numpy as np

from pyomo_models.arrays import Array

from ...display import counted
from ...errors import InputError
from ...forecasts.account import Account
from ...forecasts.classes import Classes
from ...forecasts.description import Description
from ...forecasts.forecast import Forecast, check_shape
from ..sources.grid import Grid
from .carrying import carried_on, class_names
from .counts import Counts, read_counts
from .periods import arranged
from .running_totals import RUNNING_IN_TIME, per_period, total_as_curve
from .selection import selected
from .spreads import spreads


def _has_periods(description: Description) -> bool:
    return bool(description.period) or description.layout == "fares-down"


def _refuse_misfit_options(description: Description) -> None:
    if _has_periods(description):
        if description.arrivals:
            raise InputError("it has periods, which say how demand arrives. Drop --arrivals.")
    elif description.counts in RUNNING_IN_TIME:
        raise InputError(f"it has no periods, so its counts cannot be {description.counts}.")


def _without_gaps(
    top: Grid, body: Grid, found: Counts, order: list[int], description: Description
) -> Counts:
    if description.counts not in RUNNING_IN_TIME:
        return found
    names = class_names(top, body, description, found)
    return carried_on(found, names, order if description.counts == "to-date" else order[::-1])


def _record(account: Account, description: Description, top: Grid, found: Counts) -> None:
    account.description = description
    account.counts = description.counts or "per-period"
    account.layout = str(description.layout) if _has_periods(description) else "class table"
    headings = top.place(0) if description.header else "the columns"
    period = headings if description.layout == "fares-down" else description.period
    account.columns = {
        "period": period or None,
        "value": description.value or description.fares_row or headings,
        "arrivals": description.demand or "the cells",
    }
    if description.times:
        account.notes.append(f"Each count is multiplied by its {description.times!r}.")
    blanks = int(np.isnan(found.counts).sum())
    if description.counts in RUNNING_IN_TIME and found.dashes:
        blanks -= found.dashes
        account.notes.append(
            "A dash is read as a missing figure, so the running total stays as it was "
            f"({counted(found.dashes, 'cell')})."
        )
    if blanks:
        account.notes.append(f"{blanks} empty cells are read as no demand.")


def _doubt_the_header(top: Grid, description: Description, account: Account) -> None:
    """Warn if the fares or the demand are headed by a number, as they are in a row of data."""
    named = [top.find(name) for name in (description.value, description.demand) if name]
    if named and all(n is not None and top.is_numeric(n)[0] for n in named):
        account.warnings.append(
            f"{top.place(0).capitalize()} was taken for the header, but looks like a row of data: "
            f"{top.quoted(0)}. If the file has no header, set `header` to 0."
        )


def _classes(top: Grid, body: Grid, found: Counts, description: Description) -> Classes:
    values = found.values.ravel()
    means = found.counts.ravel()
    deviations, fault = spreads(top, body, means, description, found.mark)
    order = np.argsort(-values, kind="stable")
    return Classes(values[order], means[order], deviations[order], description.arrivals, fault)


def read(grid: Grid, description: Description, account: Account) -> tuple[Forecast, Array]:
    """The forecast that a complete description makes of a grid, and the counts as they are given.

    Those have the periods in time order and rising values, with NaN for a cell that is missing.
    """
    description = replace(description, layout=description.layout or "long")
    _, top, body = selected(grid, description, account)
    found = read_counts(top, body, description)
    _refuse_misfit_options(description)
    _doubt_the_header(top, description, account)
    order = arranged(found.periods, description.period or "", description.order)
    periods = [found.periods[n] for n in order]
    values, matrix = _without_gaps(top, body, found, order, description).matrix()
    arrivals, cancelled = per_period(matrix[order], periods, values, description.counts)
    _record(account, description, top, found)
    if cancelled:
        account.notes.append(
            f"{cancelled:.8g} of {arrivals.sum() + cancelled:.8g} bookings were cancelled. "
            "Only those that stayed count as demand."
        )
    account.total_as_curve = total_as_curve(matrix)
    if _has_periods(description):
        if description.spread:
            account.warnings.append(
                f"The table has periods, so demand is Poisson: {description.spread!r} is not used."
            )
        return Forecast(values, arrivals, periods, account=account), matrix[order]

    if description.counts == "demand-curve":  # the deviations, if any, were those of the sums
        no_deviations = np.full(len(values), np.nan)
        classes = Classes(values[::-1], arrivals[0, ::-1], no_deviations, description.arrivals)
    else:
        classes = _classes(top, body, found, description)
    if description.arrivals == "cheapest-first":
        check_shape(len(values), len(values))
        account.order = "no periods: the cheapest class arrives first, and the dearest last"
        periods = [f"fare {value:.12g}" for value in values]
        arrivals = np.diag(arrivals[0])
    else:
        account.order = "no periods: all classes arrive mixed"
    return Forecast(values, arrivals, periods, account=account, classes=classes), matrix
