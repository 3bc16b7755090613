"""Where the stock spends its time under many policies at once, by uniformization.

Policy b has the switches `vectors[b]` and sells at `rates[t, b, i]` in band i of period t, whose
length is 1. A state has a row for each stock, from the highest down, and a column for each policy.
"""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import NDArray

from pyomo_models.evaluation import Array

Vectors = NDArray[np.int64]

_BLOCK = 16
_LONGEST = 4096.0  # arrivals in one stretch; after it, the stocks that are left may be slower
_ROUGH = 1e-9


@lru_cache(maxsize=512)
def _weights(pace: float, negligible: float) -> Array:
    """The weight of the chain's n-th step in the end state, and in the mean state."""
    n = np.arange(int(pace + 9 * pace**0.5 + 14))
    beyond = scipy.special.gammainc(n + 1, pace)
    n = n[: 1 + np.count_nonzero(beyond > negligible * min(pace, 1.0))]
    exactly = np.exp(n * np.log(pace) - pace - scipy.special.gammaln(n + 1))
    weights = np.array([exactly, beyond[: len(n)] / pace])
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _pace(rate: float) -> float:
    """Any pace above the rates is exact. Rounding it up lets periods share their weights."""
    return float(2 ** (math.floor(8 * math.log2(max(rate, 1e-200)) + 1.001) / 8))


def _advance(state: Array, move: Array, weights: Array) -> Array:
    """The end state and the mean state, if a step sells with the probabilities `move`."""
    size, shift = state.size, state.shape[1]
    steps, sold, sums = np.empty((_BLOCK + 1, size)), np.zeros(size + shift), np.zeros((2, size))
    steps[0], move, leaving, coming = state.ravel(), move.ravel(), sold[shift:], sold[:size]
    rows = list(steps)
    for start in range(0, weights.shape[1], _BLOCK):
        block = weights[:, start : start + _BLOCK]
        for now, after in pairwise(rows[: block.shape[1] + 1]):
            np.multiply(now, move, leaving)
            np.subtract(now, leaving, after)
            np.add(after, coming, after)
        sums += block @ steps[: block.shape[1]]
        steps[0] = steps[_BLOCK]
        if start % 64 == 64 - _BLOCK and start + _BLOCK < weights.shape[1]:
            steps[0, steps[0] < 1e-100] = 0.0  # subnormals are slow
            if not steps[0].any():
                break
    return np.where(sums > 1e-100, sums, 0.0).reshape(2, *state.shape)


def _slots(vectors: Vectors, stocks: Vectors) -> Vectors:
    """By stock and policy, the place of its band in a period's flattened rates."""
    band = (vectors[None] >= stocks[:, None, None]).sum(axis=2) - 1
    return np.asarray(band + np.arange(len(vectors)) * vectors.shape[1])


def occupancy(vectors: Vectors, rates: Array) -> tuple[Array, Array]:
    """Exactly: the mean share of each period spent in each band, and Pr[stock > 0] at the end."""
    slots = _slots(vectors, np.arange(vectors[0, 0], 0, -1))
    state, shares = np.zeros(slots.shape), np.zeros_like(rates)
    state[0] = 1.0
    for t in range(len(rates)):
        left = 1.0
        while left > 0 and len(state):
            own = rates[t].ravel()[slots]
            span = min(left, _LONGEST / max(own.max(), 1.0))
            pace, left = _pace(own.max() * span), left - span
            state, mean = _advance(state, own * (span / pace), _weights(pace, 1e-15))
            shares[t].flat += span * np.bincount(slots.ravel(), mean.ravel(), vectors.size)
            if not state[0].any():  # the stock never comes back to these rows
                gone = np.append(state.any(axis=1), True).argmax()
                state, slots = state[gone:], slots[gone:]
    return shares, state.sum(axis=0)


def rough_shares(vectors: Vectors, rates: Array) -> Array:
    """The shares of `occupancy` to about 1e-9, and much sooner. For searching only.

    In the first band the sales are Poisson. So the chain starts only when that band may end, and
    holds only the stocks that are in a later band or could reach one within the period.
    """
    if rates.max() > _LONGEST:
        return occupancy(vectors, rates)[0]
    count, units = len(vectors), int(vectors[0, 0])
    second = vectors[:, 1] if vectors.shape[1] > 1 else np.zeros(count, int)
    ends, top = np.cumsum(rates[:, :, 0], axis=0), int(second.max())
    first = int((ends > scipy.special.gammaincinv(units - second, _ROUGH)).any(axis=1).argmax())
    starts = np.maximum(ends - rates[:, :, 0], 1e-300)

    stocks = np.arange(units, -1, -1)  # sold out is a last band, of rate 0
    slots = _slots(np.column_stack([vectors, np.zeros(count, int)]), stocks)
    padded = np.concatenate([rates, np.zeros((len(rates), count, 1))], axis=2)
    sold, shares = np.arange(units - top)[:, None], np.zeros_like(padded)
    log_factorials, low = scipy.special.gammaln(sold + 1), np.zeros((top + 1, count))
    for t in range(first, len(rates)):
        weights = _weights(pace := _pace(rates[t].max()), _ROUGH)
        near = max(units - top - weights.shape[1], 0)
        high = np.exp(sold[near:] * np.log(starts[t]) - starts[t] - log_factorials[near:])
        if t == first:  # the first band of some policies reaches below `top`
            more = np.arange(units - top, units + 1)[:, None]
            low = np.exp(more * np.log(starts[t]) - starts[t] - scipy.special.gammaln(more + 1))
        end, mean = _advance(
            np.vstack([high, low]), padded[t].ravel()[slots[near:]] / pace, weights
        )
        low = end[-top - 1 :]
        shares[t].flat = np.bincount(
            slots[-top - 1 :].ravel(), mean[-top - 1 :].ravel(), shares[t].size
        )
    shares[:, :, 0] = 1 - shares[:, :, 1:].sum(axis=2)
    return shares[:, :, :-1]
