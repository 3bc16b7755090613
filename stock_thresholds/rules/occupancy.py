"""How long the stock stays in each band, for many rules at once, by uniformization.

Let a period have length 1, and let stock k sell at the rate r_k. Take a pace L above every r_k,
and a chain x_n whose step sells a unit with probability r_k / L. With N ~ Poisson(L),

    the distribution at the end = sum_n Pr[N = n] x_n,    its mean = sum_n Pr[N > n] / L x_n.

Rule b has the switches `vectors[b]` and sells at `rates[t, b, i]` in band i of period t. A state
has a row for each stock, from the highest down, and a column for each rule.
"""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
import scipy

from pyomo_models.arrays import Array, Integers
from pyomo_models.evaluation import log_poisson
from pyomo_models.problem import saturation

_EXACT = 1e-15  # the probability that `occupancy` leaves out of a period: a rounding error
ROUGH = 1e-9  # the same for the search, whose last steps gain about 1e-8
_SUBNORMAL = 1e-100  # smaller probabilities become 0, before they get slow to compute with
_BLOCK = 16  # steps that are kept, and then weighted by one matrix product
_FASTEST = 4096.0  # a period with a higher pace is cut, since the stocks left may be slower
_PACES = 8  # paces for each doubling; rounding up to one lets periods share their weights


@lru_cache(maxsize=512)
def step_weights(pace: float, negligible: float) -> Array:
    """The weight of each step in the end state, and in the mean state."""
    n = np.arange(int(saturation(math.ceil(pace))))
    beyond = scipy.special.gammainc(n + 1, pace)
    steps = 1 + int((beyond > negligible * min(pace, 1.0)).sum())
    weights = np.array([np.exp(log_poisson(steps, pace)), beyond[:steps] / pace])
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def pace_above(rate: float) -> float:
    """A pace a little above this rate."""
    return float(2 ** (math.ceil(_PACES * math.log2(max(rate, _SUBNORMAL**2)) + 0.001) / _PACES))


def _advance(state: Array, chances: Array, weights: Array) -> Array:
    """The end state and the mean state, if a step sells with these chances."""
    size = state.size
    rules = state.shape[1]
    chances = chances.ravel()
    steps = np.empty((_BLOCK + 1, size))
    steps[0] = state.ravel()
    views = list(steps)
    sums = np.zeros((2, size))
    # Two views of one array, a row apart: what leaves a row comes to the next.
    sold = np.zeros(rules + size)
    leaving = sold[rules:]
    coming = sold[:size]
    for start in range(0, weights.shape[1], _BLOCK):
        block = weights[:, start : start + _BLOCK]
        for now, after in pairwise(views[: block.shape[1] + 1]):
            np.multiply(now, chances, leaving)
            np.subtract(now, leaving, after)
            np.add(after, coming, after)
        sums += block @ steps[: block.shape[1]]
        if start + _BLOCK < weights.shape[1]:
            steps[0] = np.where(steps[_BLOCK] > _SUBNORMAL, steps[_BLOCK], 0.0)
    return np.where(sums > _SUBNORMAL, sums, 0.0).reshape(2, *state.shape)


def slots_of(vectors: Integers, stocks: Integers) -> Integers:
    """By stock and rule, the place of its band in a period's flattened rates."""
    band = (vectors[None] >= stocks[:, None, None]).sum(axis=2) - 1
    return np.asarray(band + np.arange(len(vectors)) * vectors.shape[1])


def occupancy(vectors: Integers, rates: Array) -> tuple[Array, Array]:
    """Exactly: the mean share of each period spent in each band, and Pr[stock > 0] at the end."""
    slots = slots_of(vectors, np.arange(vectors[0, 0], 0, -1))
    shares = np.zeros_like(rates)
    state = np.zeros(slots.shape)
    state[0] = 1.0
    for t in range(len(rates)):
        left = 1.0
        while left > 0 and len(state):
            selling = rates[t].ravel()[slots]
            span = min(left, _FASTEST / max(selling.max(), 1.0))
            left -= span
            pace = pace_above(selling.max() * span)
            state, mean = _advance(state, selling * (span / pace), step_weights(pace, _EXACT))
            shares[t].flat += span * np.bincount(slots.ravel(), mean.ravel(), vectors.size)
            gone = np.append(state.any(axis=1), True).argmax()  # the stock never comes back
            state = state[gone:]
            slots = slots[gone:]
    return shares, state.sum(axis=0)


def rough_shares(vectors: Integers, rates: Array) -> Array:
    """The shares of `occupancy` to about 1e-8, and much sooner. For searching only.

    While a rule is in its first band, its sales are Poisson. So the chain starts only when that
    band may end, and holds only the stocks in later bands and those that could reach one. Of
    these, it leaves out the ones that are empty and stay so for the period.
    """
    if rates.max() > _FASTEST:
        return occupancy(vectors, rates)[0]
    units = int(vectors[0, 0])
    vectors = np.pad(vectors, [(0, 0), (0, 1)])  # sold out is a last band, of rate 0
    rates = np.pad(rates, [(0, 0), (0, 0), (0, 1)])
    slots = slots_of(vectors, np.arange(units, -1, -1))
    shares = np.zeros_like(rates)
    offered = np.cumsum(rates[:, :, 0], axis=0)
    may_end = offered > scipy.special.gammaincinv(units - vectors[:, 1], ROUGH)
    begin = int(may_end.any(axis=1).argmax())
    before = np.maximum(offered - rates[:, :, 0], _SUBNORMAL)

    sold = np.arange(units + 1)[:, None]
    log_factorials = scipy.special.gammaln(sold + 1)

    def poisson(t: int, rows: slice) -> Array:
        return np.asarray(np.exp(sold[rows] * np.log(before[t]) - before[t] - log_factorials[rows]))

    shared = units - int(vectors[:, 1].max())  # the rows that are in every rule's first band
    state = poisson(begin, slice(None))
    for t in range(begin, len(rates)):
        pace = pace_above(rates[t].max())
        weights = step_weights(pace, ROUGH)
        near = max(shared - weights.shape[1], 0)
        state[near:shared] = poisson(t, slice(near, shared))
        held = near + np.flatnonzero(state[near:].max(axis=1) > ROUGH / units)
        if len(held):
            rows = slice(held[0], held[-1] + weights.shape[1])
            state[rows], mean = _advance(state[rows], rates[t].ravel()[slots[rows]] / pace, weights)
            shares[t].flat = np.bincount(slots[rows].ravel(), mean.ravel(), vectors.size)
    shares[:, :, 0] = 1 - shares[:, :, 1:].sum(axis=2)
    return shares[:, :, :-1]
