"""Where the stock spends its time under many policies at once, exactly, by uniformization."""

from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import NDArray

from pyomo_models.evaluation import Array

Vectors = NDArray[np.int64]

_BLOCK = 32
_NEGLIGIBLE = 1e-15


@lru_cache(maxsize=256)
def _weights(pace: float) -> Array:
    """The weight of the chain's n-th step in the period's end state, and in its mean state."""
    n = np.arange(int(pace + 9 * pace**0.5 + 14))
    beyond = scipy.special.gammainc(n + 1, pace)
    n = n[: 1 + np.count_nonzero(beyond > _NEGLIGIBLE * min(pace, 1.0))]
    return np.array(
        [np.exp(n * np.log(pace) - pace - scipy.special.gammaln(n + 1)), beyond[: len(n)] / pace]
    )


def occupancy(vectors: Vectors, rates: Array) -> tuple[Array, Array]:
    """The mean share of each period spent in each band, and Pr[stock > 0] at the end.

    Policy b has the switches `vectors[b]` and sells at `rates[t, b, i]` in band i of period t,
    whose length is 1. The shares have the shape of the rates.
    """
    count, units = len(vectors), int(vectors[0, 0])
    band = (vectors[None] >= np.arange(units, 0, -1)[:, None, None]).sum(axis=2) - 1
    slot = (band + np.arange(count) * vectors.shape[1]).ravel()
    state = np.zeros((units, count))  # by the number sold
    state[0] = 1.0
    steps, shares = np.empty((_BLOCK + 1, units, count)), np.empty_like(rates)
    # Any pace above the rates is exact. Rounding it up lets periods share their weights.
    paces = 2 ** (np.floor(8 * np.log2(np.maximum(rates.max(axis=(1, 2)), 1e-200)) + 1.001) / 8)
    for t, pace in enumerate(paces.tolist()):
        move = (rates[t].ravel()[slot] / pace).reshape(units, count)
        stay, move, weights = 1 - move, move[:-1], _weights(pace)
        steps[0], sums = state, np.zeros((2, units * count))
        for start in range(0, weights.shape[1], _BLOCK):
            block = weights[:, start : start + _BLOCK]
            for n in range(block.shape[1]):
                np.multiply(steps[n], stay, out=steps[n + 1])
                steps[n + 1, 1:] += steps[n, :-1] * move
            sums += block @ steps[: block.shape[1]].reshape(block.shape[1], -1)
            if block.shape[1] < _BLOCK or steps[_BLOCK].max() < 1e-100:
                break
            steps[0] = np.where(steps[_BLOCK] > 1e-100, steps[_BLOCK], 0.0)  # subnormals are slow
        state = np.where(sums[0] > 1e-100, sums[0], 0.0).reshape(units, count)
        shares[t] = np.bincount(slot, sums[1], vectors.size).reshape(vectors.shape)
    return shares, state.sum(axis=0)
