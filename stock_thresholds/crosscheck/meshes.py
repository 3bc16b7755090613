"""Starts for the collocation model. They come from chance or from its own coarser solutions."""

import numpy as np

from pyomo_models import Controls, Problem
from pyomo_models.controls import even_controls

_KNOTS = 4


def scattered_controls(
    problem: Problem, elements: int, clock: str, count: int, seed: int
) -> list[Controls]:
    """The even start, then controls that drift between random points of the chain."""
    from solvers import quasi_random

    starts = [even_controls(problem, elements, clock)]
    width = 2 * problem.thresholds - 2
    for point in quasi_random(count - 1, 1 + _KNOTS * width, seed):
        total = min((0.8 + point[0]) * problem.units, problem.horizon)
        knots = np.sqrt(np.sort(point[1:].reshape(_KNOTS, width))[:, ::-1])
        places = np.linspace(0, _KNOTS - 1, elements)
        columns = [np.interp(places, np.arange(_KNOTS), column) for column in knots.T]
        rates = np.minimum.accumulate(np.column_stack([np.ones(elements), *columns]), axis=1)
        span = total if clock == "active" else 1.0
        starts.append(Controls(np.full(elements, span / elements), rates * total / span))
    return starts


def averaged(controls: Controls, elements: int) -> Controls:
    """The controls' means over equal elements."""
    edges = np.linspace(0, controls.edges[-1], elements + 1)
    running = np.cumsum(np.pad(controls.rates * controls.durations[:, None], ((1, 0), (0, 0))), 0)
    at_edges = np.column_stack([np.interp(edges, controls.edges, column) for column in running.T])
    rates = np.maximum(np.diff(at_edges, axis=0) / np.diff(edges)[:, None], 0.0)
    return Controls(np.diff(edges), np.minimum.accumulate(rates, axis=1))


def subdivided(controls: Controls, elements: int) -> Controls:
    """The same controls on more elements, cutting the longest ones."""
    pieces = np.ones(len(controls.durations), dtype=int)
    for _ in range(elements - len(pieces)):
        pieces[np.argmax(controls.durations / pieces)] += 1
    durations = np.repeat(controls.durations / pieces, pieces)
    return Controls(durations, np.repeat(controls.rates, pieces, axis=0))
