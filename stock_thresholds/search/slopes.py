"""What it gains to open any fare at any stock, from one pass forward and one backward.

Let a rule sell at the rate r and earn at the rate rho, at stock k in period t. Let x_k be the
chance of stock k, and D_k what the k-th unit adds to the value still to come. In a period, take

    time = the integral of x_k,        cost = the integral of x_k D_k.

The expected value has the slope `time` in rho, and minus `cost` in r. Both integrals come from the
uniformized chain of `occupancy`. A state has a row for each stock, from K down, and a column for
each rule.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Array, Integers

from ..rules.occupancy import ROUGH, pace_above, slots_of, step_weights
from ..rules.ranking import Ranking

_FASTEST = 128.0  # a period with a higher pace is cut into pieces, whose steps fit in memory


class _Piece(NamedTuple):
    """A part of a period, and what is needed to run through it again."""

    period: int
    span: float
    rows: slice  # of the stocks that some rule can have in it
    start: Array
    chances: Array  # that a step sells
    pace: float


def _steps(piece: _Piece) -> Array:
    """The state after each step of the chain, flattened."""
    rules = piece.start.shape[1]
    chances = piece.chances.ravel()
    steps = np.empty((step_weights(piece.pace, ROUGH).shape[1], piece.start.size))
    steps[0] = piece.start.ravel()
    # Two views of one array, a row apart: what leaves a row comes to the next.
    sold = np.zeros(rules + piece.start.size)
    leaving, coming = sold[rules:], sold[:-rules]
    for now, after in pairwise(steps):
        np.multiply(now, chances, leaving)
        np.subtract(now, leaving, after)
        np.add(after, coming, after)
    return steps


def _prices(piece: _Piece, at_end: Array, rewards: Array) -> Array:
    """For each step, the part of D at the start that is earned from that step on, flattened."""
    rules = at_end.shape[1]
    chances = piece.chances.ravel()
    unit_rewards = rewards.copy()
    unit_rewards[:-1] -= rewards[1:]
    prices = step_weights(piece.pace, ROUGH).T @ np.stack([at_end.ravel(), unit_rewards.ravel()])
    passed = np.zeros(at_end.size + rules)
    own, from_below = passed[:-rules], passed[rules:]
    for later, now in pairwise(prices[::-1]):
        np.multiply(later, chances, own)
        np.add(now, later, now)
        np.subtract(now, own, now)
        np.add(now, from_below, now)
    return np.asarray(prices)


def _forward(slots: Integers, rates: Array) -> list[_Piece]:
    units, rules = slots.shape
    state = np.zeros((units, rules))
    state[0] = 1.0
    pieces: list[_Piece] = []
    for period, of_bands in enumerate(rates):
        selling = of_bands.ravel()[slots]
        left = 1.0
        while left > 0:
            is_held = state > ROUGH / units
            held = np.flatnonzero(is_held.any(axis=1))
            if not len(held):
                return pieces
            # Stock never comes back, so the rates above what a rule holds do not matter.
            selling *= np.logical_or.accumulate(is_held)
            state *= is_held
            fastest = selling.max()
            span = min(left, _FASTEST / max(fastest, 1.0))
            left -= span
            pace = pace_above(fastest * span)
            at_end = step_weights(pace, ROUGH)[0]
            rows = slice(held[0], held[-1] + len(at_end) + 1)
            chances = selling[rows] * (span / pace)
            pieces.append(_Piece(period, span, rows, state[rows].copy(), chances, pace))
            state[rows] = (at_end @ _steps(pieces[-1])).reshape(-1, rules)
    return pieces


def times_and_costs(ranking: Ranking, vectors: Integers, masses: Array) -> tuple[Array, Array]:
    """`time` and `cost`, by rule, period and stock from 1 up. Costs are shares of the prophet."""
    slots = slots_of(vectors, np.arange(ranking.units, 0, -1))
    units, rules = slots.shape
    rewards = ranking.rewards(masses) / ranking.prophet
    time, cost = np.zeros((2, rules, len(rewards), units))
    prices = np.zeros((units, rules))
    for piece in reversed(_forward(slots, ranking.rates(masses))):
        period, span, rows = piece.period, piece.span, piece.rows
        earning = np.where(piece.chances > 0, rewards[period].ravel()[slots[rows]], 0.0)
        steps = _steps(piece)
        parts = _prices(piece, prices[rows], span * earning)
        prices[rows] = parts[0].reshape(-1, rules)
        mean = step_weights(piece.pace, ROUGH)[1] @ steps
        mean_cost = np.einsum("ns,ns->s", steps[:-1], parts[1:]) / piece.pace
        time[:, period, rows] += span * mean.reshape(-1, rules).T
        cost[:, period, rows] += span * mean_cost.reshape(-1, rules).T
    return time[..., ::-1], cost[..., ::-1]
