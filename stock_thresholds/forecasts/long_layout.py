"""The counts of a table with one row a period and value, or one row a class."""

from typing import Any

import numpy as np

from pyomo_models import InputError

from . import totals
from .account import Account, Options
from .grid import Grid
from .matrix import Counts, added, numbers_of, periods_of
from .region import Region
from .vocabulary import says


def _is_class_total(cells: list[str], value: Any, demand: Any, row: int) -> bool:
    """One class's demand often equals the others', so the label or the fare must agree too."""
    rest = np.isfinite(value + demand) & (np.arange(len(value)) != row)
    if rest.sum() < 2 or not demand[rest].any():
        return False
    summed = np.isclose(demand[row], demand[rest].sum(), 0.005)
    if named := [cell for cell in cells if says(cell, "total")]:
        return bool(summed or " " not in named[0])
    means = value[rest].sum(), value[rest].mean(), np.average(value[rest], weights=demand[rest])
    worded = len(cells[0]) > 2 and cells[0].isalpha()
    return bool(summed and worded and np.isclose(means, value[row], 0.005).any())


def _without_total_lines(region: Region, body: Grid, options: Options, account: Account) -> Grid:
    """Drop the rows of a long table that stand for several values, by their words or their sums."""
    header, numbers = region.header, body.amounts.under(options.decimal or ".")
    value, demand = numbers[body.codes[:, header.needed]].T
    counts = np.where(np.isnan(value), 0.0, np.nan_to_num(demand))
    running, keep = np.append(0.0, counts.cumsum()), np.ones(len(body), bool)
    suspects = np.flatnonzero(np.isnan(value))[:20_000].tolist()
    for before, row, after in zip(
        [-1, *suspects], suspects, [*suspects[1:], len(body)], strict=False
    ):
        sums = np.array(
            [running[row] - running[before + 1], running[after] - running[row + 1], running[-1]]
        )
        lengths = np.array([row - before - 1, after - row - 1, len(body) - 1])
        summed = ((abs(sums - demand[row]) <= 0.015 * sums) & (lengths > 1) & (sums > 0)).any()
        worded = not any(c.isdigit() for c in body.text(row, header.needed[0]))
        if not (summed and worded) and not says(" ".join(body.row(row)), "total"):
            break  # it is refused for its value
        keep[row] = False
    if header.period is None and options.totals != "keep":
        for row in {0, len(body) - 1} - set(suspects):
            keep[row] = not _is_class_total(body.row(row), value, demand, row)
    for row in np.flatnonzero(~keep):
        account.skip(body.place(row), f"a total: {body.quoted(row)}", loudly=True)
    return body.rows(keep)


def _note_deviation(region: Region, body: Grid, means: Any, mark: str, account: Account) -> None:
    for n, name in enumerate(region.top.row(0)):
        if says(name, "deviation", "variance"):
            given, poisson = body.amounts.under(mark)[body.codes[:, n]], np.sqrt(means)
            given = np.sqrt(abs(given)) if says(name, "variance") else given
            account.note(f"Demand is taken as Poisson, so the column {name!r} is not used.")
            far = abs(given - poisson) > 0.3 * poisson + 0.05
            for row in np.flatnonzero(far)[:1]:
                account.note(
                    f"On {far.sum()} of {len(far)} rows the deviation is far from Poisson's: "
                    f"{body.place(row)} has {given[row]:.3g} against {poisson[row]:.3g}. "
                    "The rule and its value assume the latter.",
                    loudly=True,
                )


def read(
    region: Region, body: Grid, options: Options, usual: str | None, account: Account
) -> Counts:
    """One row a period and value; or a class table, one row a value."""
    header, names = region.header, region.top.row(0)
    value, arrivals = header.needed
    account.layout = "class table" if header.period is None else "long"
    period = None if header.period is None else names[header.period]
    account.columns = {"period": period, "value": names[value], "arrivals": names[arrivals]}
    body = _without_total_lines(region, body, options, account)
    if not len(body):
        raise InputError("there are only totals below the header. Add the demand.")
    values, counts = numbers_of(
        body, body.codes[:, value], lambda r: body.place(r, value), [arrivals], options, usual
    )
    _note_deviation(region, body, counts[:, 0], options.decimal or ".", account)
    if header.period is None:
        return Counts(None, *added(np.zeros(len(body), int), values, counts))
    labels, firsts, places = periods_of(body, header.period)
    values, matrix = added(places, values, counts)
    keep = totals.kept(labels, matrix, lambda n: body.place(firsts[n]), options, account)
    return Counts(
        [label for label, kept in zip(labels, keep, strict=True) if kept], values, matrix[keep]
    )
