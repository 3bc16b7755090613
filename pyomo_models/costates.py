"""How each ratio responds to inserting a level: the paper's Hamiltonian, ratio by ratio.

The tail U_k = Pr[stock >= k] is F_k + D_k. F_k is that of a seller who never refuses, a function
of the elapsed time. Every level sells above s_2, so D_k is 0 there. The state is therefore the
elapsed time and the lowest D_k, whatever K is. A segment is linear in D, so the costates run
backwards through the transposed maps.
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


def _jumps(most: int, length: float) -> Array:
    """Poisson weights. Those further past the mean change a tail by less than its rounding."""
    return np.exp(log_poisson(min(most, int(length + 10 * math.sqrt(length) + 25)), length))


def _chance(count: int | Array, mean: Array) -> Array:
    """Pr[Poisson(mean) = count]."""
    return np.exp(scipy.special.xlogy(count, mean) - mean - scipy.special.gammaln(count + 1))


class Costates:
    """The ratios of a schedule, with states and costates at the end of every segment.

    A row of stocks holds k = 1..s_2 + 1, at the index k - 1.
    """

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem = problem
        self._word = schedule.word
        self._floors = [problem.floor(mode(level)) for level in self._word]
        size = problem.floor(1) + 1
        self._weights = [
            _jumps(size - floor, length)
            for floor, length in zip(self._floors, schedule.lengths, strict=True)
        ]
        elapsed = np.append(0.0, np.cumsum(schedule.lengths))
        customers = problem.units - np.arange(size, dtype=float)  # so many take the stock below k
        self._free = scipy.special.gammaincc(customers, elapsed[:, None])
        self._outflow = _chance(customers - 1, elapsed[:, None])  # -dF_k / dt
        self._held = self._held_back()
        self._tails = self._free + self._held
        sales = np.diff(prophet_sales(problem.units, elapsed) - self._held.sum(axis=1))

        inner = np.arange(1, problem.thresholds)
        on = np.array([rank(level) for level in self._word]) >= 2 * inner[:, None] - 1
        masses = on @ np.array(schedule.lengths)
        room = np.maximum(scipy.special.gammaincc(problem.units, masses), 1e-300)
        self._prophet = np.maximum(prophet_sales(problem.units, masses), 1e-9)
        self._flood = flood_sales(problem)

        # Each ratio is a weighted sum of the final tails, and of the segments' sales.
        by_tail = np.zeros((2 * problem.thresholds, size))
        by_tail[0, 0] = 1.0
        by_tail[1 + inner, list(problem.switches[1:])] = 1 / room
        by_sales = np.zeros((len(by_tail), len(sales)))
        by_sales[1] = 1 / self._flood
        by_sales[2 + len(inner) :] = on / self._prophet[:, None]
        self.ratios: Array = by_tail @ self._tails[-1] + by_sales @ sales

        tangency, cover = self.ratios[2:].reshape(2, -1)
        density = _chance(problem.units - 1, masses)
        self._by_mass = np.concatenate([tangency * density / room, -cover * room / self._prophet])
        self._by_held, self._by_time = self._costates(by_tail, by_sales)

    def _held_back(self) -> Array:
        """D at the end of every segment. It grows where the stock is frozen, and else drains."""
        held = np.zeros_like(self._free)
        for j, floor in enumerate(self._floors):
            held[j + 1, :floor] = held[j, :floor] + (self._free[j] - self._free[j + 1])[:floor]
            selling = held[j, floor:]
            held[j + 1, floor:] = np.convolve(selling[::-1], self._weights[j])[: len(selling)][::-1]
        return held

    def _costates(self, by_tail: Array, by_sales: Array) -> tuple[list[Array], list[Array]]:
        """The slopes in D and in the elapsed time of what is still to come of each ratio."""
        by_held = [by_tail]
        by_time = [-by_tail @ self._outflow[-1]]
        for j in reversed(range(len(self._floors))):
            floor = self._floors[j]
            reward = by_sales[:, j]
            # A unit that is held back after the segment was not sold during it.
            costate = by_held[-1] - reward[:, None]
            more_held = (self._outflow[j + 1] - self._outflow[j])[:floor]
            more_sold = self._free[j + 1, 0] - self._free[j, 0]
            by_time.append(by_time[-1] + costate[:, :floor] @ more_held + reward * more_sold)
            costate[:, floor:] = _spread(costate[:, floor:], self._weights[j])
            by_held.append(costate + reward[:, None])
        return by_held[::-1], by_time[::-1]

    def slopes(self, position: int, level: str) -> Array:
        """d ratio / d length for a new segment at `level` after the first `position` ones."""
        floor = self._problem.floor(mode(level))
        draining = np.diff(self._held[position, floor:])
        change = np.concatenate([self._outflow[position, :floor], draining, [0.0]])
        slopes: Array = self._by_held[position] @ change + self._by_time[position]
        selling = self._tails[position, floor]
        slopes[1] += selling / self._flood
        count = len(self._prophet)
        on = (rank(level) + 1) // 2
        slopes[2 : 2 + on] += self._by_mass[:on]
        slopes[2 + count : 2 + count + on] += (
            self._by_mass[count : count + on] + selling / self._prophet[:on]
        )
        return slopes

    def jacobian(self) -> Array:
        """d ratio / d length for the schedule's own segments, a row a ratio."""
        return np.array([self.slopes(j + 1, level) for j, level in enumerate(self._word)]).T
