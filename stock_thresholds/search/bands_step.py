"""One step of the search for value: the m bands that the gains of opening fares favour most.

A small dynamic program finds them, and so moves all switches and thresholds at once.
"""

import numpy as np

from pyomo_models.arrays import Array, Integers

from .moves import Candidate
from .space import Space

# The gains are linear, so a step is charged for changing any one stock's sales, and for its net
# sales. No one pair of charges suits every rule. They are in units of the prophet's value over K.
_CHARGES = [(0, 0), (0.03, 0), (0.15, 0), (0.6, 0), (2, 0), (0.1, 0.03), (0.1, -0.03)]
# A step looks closely at the stocks and fares beside the present ones, and coarsely at all others.
_NEAR = np.array([0, 1, -1, 2, -2, 4, -4, 8, -8])
_NUDGES = np.array([0.03, -0.03, 0.15, -0.15, 0.5, -0.5])  # in the root of a mass
_COARSE = 24  # points over a whole range; the time of a step grows with their square


def best_bands(gains: Array, count: int) -> tuple[Integers, Integers]:
    """The `count` runs of rows, each with one column, that have the highest sum of gains.

    `gains[n]` is one table, and a later run may not take an earlier column. Returns, for each
    table and from the last run to the first, each run's last row and its column.
    """
    tables, rows, columns = gains.shape
    running = np.cumsum(gains, axis=1)
    # totals[i][n, r, c] is the best sum up to row r in i + 1 runs, the last of them in column c.
    totals = [running]
    openings = []
    for _ in range(count - 1):
        opening = np.maximum.accumulate(totals[-1], axis=2) - running
        total = np.full_like(running, -np.inf)
        total[:, 1:] = running[:, 1:] + np.maximum.accumulate(opening, axis=1)[:, :-1]
        openings.append(opening)
        totals.append(total)

    each = np.arange(tables)
    ends = [np.full(tables, rows - 1)]
    chosen = [totals.pop()[:, -1].argmax(axis=1)]
    while totals:
        is_earlier = np.arange(rows) < ends[-1][:, None]
        end = np.where(is_earlier, openings.pop()[each, :, chosen[-1]], -np.inf).argmax(axis=1)
        is_allowed = np.arange(columns) <= chosen[-1][:, None]
        chosen.append(np.where(is_allowed, totals.pop()[each, end], -np.inf).argmax(axis=1))
        ends.append(end)
    return np.transpose(ends), np.transpose(chosen)


def evenly(low: float, high: float) -> Array:
    """A coarse grid. It is even in the root, in which a Poisson count's spread is constant."""
    return np.linspace(low**0.5, high**0.5, _COARSE) ** 2


def nearest(marks: Array, masses: Array) -> Integers:
    """For each mass, the place of the nearest among these rising marks."""
    return np.searchsorted((marks[1:] + marks[:-1]) / 2, masses)


def _stocks(space: Space, rule: Candidate) -> Integers:
    """Where a switch may stand after the step, rising."""
    if space.switches:
        return np.array(space.switches[::-1])
    units = space.ranking.units
    stocks = np.append(np.add.outer(rule.switches, _NEAR), evenly(1, units).round())
    return np.unique(stocks.clip(1, units).astype(int))


def _masses(edges: Array, rule: Candidate) -> Array:
    """Where a threshold may stand after the step, rising."""
    near = np.add.outer(nearest(edges, rule.masses), _NEAR).clip(0, len(edges) - 1)
    far = nearest(edges, evenly(edges[0], edges[-1]))
    nudged = np.add.outer(np.sqrt(rule.masses), _NUDGES).ravel() ** 2
    masses = np.concatenate([rule.masses, edges[near.ravel()], edges[far], nudged])
    return np.unique(masses.clip(edges[0], edges[-1]))


def steps(space: Space, rule: Candidate, time: Array, cost: Array) -> list[Candidate]:
    """The rules that a rule's gains of opening fares favour.

    There is one for each pair of charges, and one that does without each of the rule's fares.
    """
    ranking = space.ranking
    edges = space.climber.edges
    stocks = _stocks(space, rule)
    masses = _masses(edges, rule)
    # A table has a column for each mass, and a row for the stocks up to each place for a switch.
    firsts = np.append(0, stocks[:-1])
    time = np.add.reduceat(time, firsts, axis=1).T
    cost = np.add.reduceat(cost, firsts, axis=1).T
    rates = ranking.rates(masses)
    gains = time @ ranking.rewards(masses) / ranking.prophet - cost @ rates
    sales = time @ rates / ranking.units
    bands = (np.array(rule.switches) >= stocks[:, None]).sum(axis=1) - 1
    sales_now = sales[np.arange(len(stocks)), np.searchsorted(masses, rule.masses[bands]), None]
    change = (sales - sales_now) ** 2 / np.maximum(sales + sales_now, np.finfo(float).tiny)

    tables = [gains - for_change * change - for_sales * sales for for_change, for_sales in _CHARGES]
    fares = nearest(edges, masses)
    for fare in np.unique(nearest(edges, rule.masses)):
        tables.append(np.where(fares == fare, -1.0, tables[1]))  # no gain is as low as -1
    ends, columns = best_bands(np.array(tables), space.thresholds)
    return [
        Candidate(0.0, tuple(switches), thresholds)
        for switches, thresholds in zip(stocks[ends].tolist(), masses[columns], strict=True)
    ]
