"""How each ratio responds to inserting a level: the paper's Hamiltonian, ratio by ratio.

The state is the tail U_k = Pr[stock >= k], k = 1..K. A segment is linear in it, so the costates
run backwards through the transposed maps.
"""

import math

import numpy as np
import scipy

from .arrays import Array
from .evaluation import flood_sales, log_poisson, prophet_sales
from .problem import Problem
from .schedule import Schedule, mode, rank


def _spread(rows: Array, weights: Array) -> Array:
    """Convolve each row with the weights, keeping its length."""
    count, size = rows.shape
    padded = np.zeros((count, size + len(weights)))
    padded[:, :size] = rows
    flat = np.convolve(padded.ravel(), weights)[: padded.size]
    return np.asarray(flat.reshape(padded.shape)[:, :size])


class Costates:
    """The ratios of a schedule, with tails and costates at the end of every segment."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        units, inner = problem.units, np.arange(1, problem.thresholds)
        self._problem, self._word = problem, schedule.word
        floors = [problem.floor(mode(level)) for level in self._word]
        # Jumps this far past the mean change a tail by less than its rounding error.
        weights = [
            np.exp(log_poisson(min(units - floor, int(h + 10 * math.sqrt(h) + 25)), h))
            for floor, h in zip(floors, schedule.lengths, strict=True)
        ]
        self._tails = tails = np.ones((len(floors) + 1, units))
        for j, floor in enumerate(floors):
            tails[j + 1, :floor] = tails[j, :floor]
            moved = np.convolve(tails[j, floor:][::-1], weights[j])
            tails[j + 1, floor:] = moved[: units - floor][::-1]

        sales = -np.diff(tails.sum(axis=1))
        on = np.array([rank(level) for level in self._word]) >= 2 * inner[:, None] - 1
        masses = on @ np.array(schedule.lengths)
        room = np.maximum(scipy.special.gammaincc(units, masses), 1e-300)
        self._prophet = prophet = np.maximum(prophet_sales(units, masses), 1e-9)
        above = list(problem.switches[1:])
        tangency, cover = tails[-1, above] / room, on @ sales / prophet
        flood = flood_sales(problem)
        self.ratios: Array = np.concatenate([[tails[-1, 0], sales.sum() / flood], tangency, cover])

        density = np.exp([log_poisson(units, mass)[-1] for mass in masses])
        self._by_mass = np.concatenate([tangency * density / room, -cover * room / prophet])

        first_cover = 2 + len(inner)
        costate = np.zeros((len(self.ratios), units))
        costate[0, 0] = 1.0
        costate[1] = -1 / flood
        costate[1 + inner, above] = 1 / room
        self._costates = [costate]
        for j in reversed(range(len(floors))):
            # A unit that is left after the segment was not sold during it.
            reward = (on[:, j] / prophet)[:, None]
            costate = costate.copy()
            costate[first_cover:] -= reward
            costate[:, floors[j] :] = _spread(costate[:, floors[j] :], weights[j])
            costate[first_cover:] += reward
            self._costates.append(costate)
        self._costates.reverse()

    def slopes(self, position: int, level: str) -> Array:
        """d ratio / d length for a new segment at `level` after the first `position` ones."""
        floor = self._problem.floor(mode(level))
        stock = self._tails[position, floor:].copy()
        stock[:-1] -= self._tails[position, floor + 1 :]
        slopes: Array = -(self._costates[position][:, floor:] @ stock)
        count, on = len(self._prophet), (rank(level) + 1) // 2
        slopes[2 : 2 + on] += self._by_mass[:on]
        slopes[2 + count : 2 + count + on] += (
            self._by_mass[count : count + on] + stock.sum() / self._prophet[:on]
        )
        return slopes

    def jacobian(self) -> Array:
        """d ratio / d length for the schedule's own segments, a row a ratio."""
        return np.array([self.slopes(j + 1, level) for j, level in enumerate(self._word)]).T
