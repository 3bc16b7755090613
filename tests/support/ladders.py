"""Ladders, and their stock by matrix exponentials."""

import numpy as np
from scipy.linalg import expm
from scipy.stats import poisson

from pyomo_models import Ladder

FREE = Ladder([(0.57, (8, 1), (1, 3)), (0.43, (8, 3), (1, 2))])
FIXED = Ladder([(0.41, (8, 3, 1), (1, 1, 3)), (0.59, (8, 3, 1), (1, 2, 3))])
SMALL = Ladder([(0.57, (3, 1), (1, 3)), (0.43, (3, 2), (1, 2))])


def random_ladder(rng):
    units = int(rng.integers(1, 7))
    rules = []
    for weight in rng.dirichlet(np.ones(rng.integers(1, 4))):
        lower = rng.permutation(np.arange(1, units))[: rng.integers(3)]
        switches = [units, *sorted(lower.tolist(), reverse=True)]
        rules.append((weight, switches, np.sort(rng.integers(1, 5, len(switches))).tolist()))
    return Ladder(rules)


def rung_of_stock(rule):
    """For the stocks 1 to K."""
    _, switches, rungs = rule
    return [rungs[sum(s >= k for s in switches) - 1] for k in range(1, switches[0] + 1)]


def passed(law, rates, time=1.0):
    """The stock's law after selling at these rates from the stocks 1 to K, and the time at each."""
    size = len(law)
    generator = np.diag(rates, -1) - np.diag([0, *rates])
    both = expm(time * np.block([[generator, np.eye(size)], [np.zeros((size, 2 * size))]]))
    return law @ both[:size, :size], law @ both[:size, size:]


def prophet(units, mass):
    return poisson.sf(np.arange(units), np.asarray(mass)[..., None]).sum(axis=-1)
