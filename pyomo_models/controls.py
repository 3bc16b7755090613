"""Piecewise-constant controls of any size, and their exact value by matrix exponentials."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .arrays import Array
from .evaluation import Evaluation
from .problem import InputError, Problem, saturation
from .schedule import Schedule, levels, rank

_DENSE_ADVANTAGE = 100  # a dense exponential of size n takes as long as n^2 / 100 sparse products


@dataclass(frozen=True, eq=False)
class Controls:
    """Controls that are constant on each element of a mesh.

    Parameters
    ----------
    durations
        The length of each element.
    rates
        A row for each element: (beta^1, alpha^1, ..., beta^m), which never rises along the row.

    Raises
    ------
    InputError
        If the shapes differ, or the rates are negative or out of order.
    """

    durations: Array
    rates: Array

    def __post_init__(self) -> None:
        durations, rates = np.array(self.durations, dtype=float), np.array(self.rates, dtype=float)
        shaped = durations.ndim == 1 and rates.ndim == 2 and len(rates) == len(durations)
        if not shaped or rates.shape[1] % 2 == 0:
            raise InputError("Give one duration and a row of 2m - 1 rates for each element.")
        numbers = np.append(durations, rates)
        if not np.isfinite(numbers).all() or (numbers < 0).any() or (np.diff(rates) > 0).any():
            raise InputError("Controls must be finite, with 0 <= beta^(i+1) <= alpha^i <= beta^i.")
        for name, array in (("durations", durations), ("rates", rates)):
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @classmethod
    def of(cls, schedule: Schedule, thresholds: int) -> "Controls":
        """A schedule's controls, which are all 0 or 1.

        Parameters
        ----------
        schedule
            The levels and their lengths.
        thresholds
            m.

        Returns
        -------
        Controls
            An element for each segment.
        """
        ranks = np.array([rank(level) for level in schedule.word])
        on = np.arange(2 * thresholds - 1) <= ranks[:, None]
        return cls(np.array(schedule.lengths), on.astype(float))

    @property
    def edges(self) -> Array:
        """The times at which elements start and end."""
        return np.append(0.0, np.cumsum(self.durations))

    def in_active_time(self) -> "Controls":
        """The same adversary on the clock where beta^1 = 1.

        Returns
        -------
        Controls
            Without the elements in which no one arrives.
        """
        busy = self.rates[:, 0] > 0
        first = self.rates[busy, :1]
        return Controls(self.durations[busy] * first[:, 0], self.rates[busy] / first)

    def rounded(self) -> Schedule:
        """A schedule that spends each level's share of every element at that level.

        Returns
        -------
        Schedule
            Its Theta is close to that of the controls if the elements are short.
        """
        shares = -np.diff(self.rates, append=0.0) * self.durations[:, None]
        names = levels((self.rates.shape[1] + 1) // 2)
        return Schedule(p for row in shares for p in zip(names, row, strict=True)).simplified(1e-7)

    def __repr__(self) -> str:
        return f"Controls({len(self.durations)} elements over {self.edges[-1]:.6g})"


def _generator(problem: Problem, rates: Array) -> Array:
    """The linear dynamics of (x^0..x^K, G_0..G_{m-1}), where G_0 is the expected sales."""
    size = problem.units + 1
    stock = np.arange(1, size)
    selling = rates[[2 * problem.band(k) - 2 for k in range(1, size)]]
    matrix = np.zeros((size + problem.thresholds,) * 2)
    matrix[stock, stock] = -selling
    matrix[stock - 1, stock] = selling
    for i in range(problem.thresholds):
        matrix[size + i, 1:size] = np.minimum(selling, rates[2 * i - 1]) if i else selling
    return matrix


def _flow(generator: Array, state: Array, times: Array) -> Array:
    """exp(generator * time) @ state, for each of the rising `times`."""
    pace = np.abs(generator).max()
    terms = int(saturation(math.ceil(pace * times[-1])))
    if pace == 0 or terms > len(state) ** 2 / _DENSE_ADVANTAGE:
        return np.array([scipy.linalg.expm(generator * time) @ state for time in times])
    # Uniformization: the powers of a sparse matrix of jumps, weighed by Poisson's law.
    jump = scipy.sparse.csr_array(generator) / pace + scipy.sparse.eye_array(len(state))
    powers = [state]
    for _ in range(terms):
        powers.append(jump @ powers[-1])
    weights = scipy.stats.poisson.pmf(np.arange(terms + 1), pace * times[:, None])
    return np.asarray(weights @ np.array(powers))


def trajectory(problem: Problem, controls: Controls, times: Array) -> Array:
    """(x^0..x^K, G_0..G_{m-1}) at each of the rising `times`; constant past the last element."""
    if controls.rates.shape[1] != 2 * problem.thresholds - 1:
        raise InputError(f"These controls are not for m = {problem.thresholds}. Give 2m - 1 rates.")
    state = np.zeros(problem.units + 1 + problem.thresholds)
    state[problem.units] = 1.0
    states = np.empty((len(times), len(state)))
    for (start, end), rates in zip(pairwise(controls.edges), controls.rates, strict=True):
        inside = (start <= times) & (times < end)
        stops = np.append(times[inside], end) - start
        moved = _flow(_generator(problem, rates), state, stops)
        states[inside] = moved[:-1]
        state = moved[-1]
    states[times >= controls.edges[-1]] = state
    return states


def stock_distribution(problem: Problem, controls: Controls, times: ArrayLike) -> Array:
    """Pr[stock = k] for k = 0..K, along a last axis, at these times of the active clock."""
    try:
        given = np.asarray(times, dtype=float)
    except (TypeError, ValueError):
        given = np.array(np.nan)
    if not (given >= 0).all():
        raise InputError(f"The times must be numbers from 0 on, not {times!r}.")
    rising, places = np.unique(given.ravel(), return_inverse=True)
    chances = trajectory(problem, controls.in_active_time(), rising)[:, : problem.units + 1]
    return chances[places].reshape(*given.shape, problem.units + 1)


def evaluate_controls(problem: Problem, controls: Controls) -> Evaluation:
    """Theta of any controls, with no discretization error: a true feasible point.

    Parameters
    ----------
    problem
        The switches s and the horizon M.
    controls
        The adversary, with 2m - 1 rates an element.

    Returns
    -------
    Evaluation
        Exact, by matrix exponentials.

    Raises
    ------
    InputError
        If the controls are for another m, or bring more than M arrivals.
    """
    units, poisson = problem.units, scipy.stats.poisson
    state = trajectory(problem, controls, controls.edges[-1:])[0]
    stock, (sales, *gains) = state[: units + 1], state[units + 1 :]
    totals = controls.durations @ controls.rates
    if totals[0] > problem.horizon * (1 + 1e-12):
        raise InputError(f"The controls bring {totals[0]:g} arrivals, past M. Scale them down.")

    def prophet(mass: float) -> float:
        return float(poisson.sf(np.arange(units), mass).sum()) if mass < np.inf else units

    masses = totals[1::2]
    ratios = [
        stock[1:].sum(),
        sales / prophet(problem.horizon),
        *(
            stock[floor + 1 :].sum() / max(poisson.cdf(units - 1, mass), 1e-300)
            for floor, mass in zip(problem.switches[1:], masses, strict=True)
        ),
        *(gain / prophet(mass) if mass else 0.0 for gain, mass in zip(gains, masses, strict=True)),
    ]
    return Evaluation(
        ratios=dict(zip(problem.ratio_names, map(float, ratios), strict=True)),
        total=float(totals[0]),
        masses=tuple(masses.tolist()),
        final_stock=tuple(stock.tolist()),
        sales=float(sales),
    )


def averaged(controls: Controls, durations: Array) -> Controls:
    """The controls' means over other elements, which last as long in all."""
    edges = np.append(0.0, np.cumsum(durations))
    running = np.cumsum(np.pad(controls.rates * controls.durations[:, None], ((1, 0), (0, 0))), 0)
    at_edges = np.column_stack([np.interp(edges, controls.edges, column) for column in running.T])
    rates = np.maximum(np.diff(at_edges, axis=0) / durations[:, None], 0.0)
    return Controls(durations, np.minimum.accumulate(rates, axis=1))
