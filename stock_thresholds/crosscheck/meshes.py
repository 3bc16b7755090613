"""Starts for the collocation model. They come from chance or from its own coarser solutions."""

import math

import numpy as np

from pyomo_models import Controls, Problem, Schedule
from pyomo_models.arrays import Array
from pyomo_models.discretization import Discretization, lead
from pyomo_models.problem import band_size, short_total
from pyomo_models.starts import evened, on_clock, planned_durations

_KNOTS = 4  # a start's controls can rise and fall again, and still need few random numbers
_SHRUNK = 1e-4  # the solver leaves an element that it does not want far shorter than this
_PAST_THE_LEAD = 1.1  # so that the other elements have some length


def _lasting_to_sell_out(
    problem: Problem, mesh: Discretization, rates: Array, deviations: float
) -> Controls:
    """The rates, for as long as they need to sell the stock, plus about so many deviations."""
    bands = range(1, problem.thresholds + 1)
    needed = sum(band_size(problem, r) / rates[:, 2 * r - 2].mean() for r in bands)
    total = needed * (1 + deviations / (math.sqrt(problem.units) + 2))
    total = min(total, problem.horizon, short_total(problem))
    return on_clock(Controls(planned_durations(problem, mesh, total), rates), mesh.clock)


def scattered_controls(
    problem: Problem, mesh: Discretization, count: int, seed: int
) -> list[Controls]:
    """Constant controls, then some that drift between random points of the chain."""
    from solvers import quasi_random

    even = np.linspace(1, 0, 2 * problem.thresholds)[:-1]
    starts = [_lasting_to_sell_out(problem, mesh, np.tile(even, (mesh.elements, 1)), -1.0)]
    width = 2 * problem.thresholds - 2
    places = np.linspace(0, _KNOTS - 1, mesh.elements)
    for point in quasi_random(count - 1, 1 + _KNOTS * width, seed):
        knots = np.sqrt(np.sort(point[1:].reshape(_KNOTS, width))[:, ::-1])
        columns = [np.interp(places, np.arange(_KNOTS), column) for column in knots.T]
        rates = np.minimum.accumulate(np.column_stack([np.ones(mesh.elements), *columns]), axis=1)
        starts.append(_lasting_to_sell_out(problem, mesh, rates, 3 * point[0] - 2))
    return starts


def controls_of(problem: Problem, mesh: Discretization, schedule: Schedule) -> Controls:
    """A schedule's means over a uniform mesh. One that would end within the lead is stretched."""
    given = Controls.of(schedule, problem.thresholds)
    shortest = min(_PAST_THE_LEAD * lead(problem, mesh), problem.horizon)
    stretched = Controls(given.durations * max(shortest / schedule.total, 1.0), given.rates)
    return on_clock(evened(problem, mesh, stretched), mesh.clock)


def subdivided(
    problem: Problem, mesh: Discretization, controls: Controls, shortest: float = _SHRUNK
) -> Controls:
    """The same controls on a finer mesh. Long elements beside a jump are cut the most.

    An element under `shortest` times the mean duration is dropped, and so freed for better use.
    """
    used = controls.durations >= shortest * controls.durations.mean()
    durations = controls.durations[used]
    rates = controls.rates[used]
    in_active_time = rates / np.maximum(rates[:, :1], np.finfo(float).tiny)
    jumps = np.pad(np.abs(np.diff(in_active_time, axis=0)).max(axis=1), 1)
    # An element with no jump beside it still has integration error, and may hide a jump.
    need = (durations * rates[:, 0]) ** 2 * (1 + jumps[:-1] + jumps[1:])
    if lead(problem, mesh):
        need[0] = 0.0
    pieces = np.ones(len(durations), dtype=int)
    for _ in range(mesh.elements - len(pieces)):
        pieces[np.argmax(need / pieces**2)] += 1
    return Controls(np.repeat(durations / pieces, pieces), np.repeat(rates, pieces, axis=0))
