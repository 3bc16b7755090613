"""Any thresholds on falling blocks, by matrix exponentials. It shares no code with the package."""

from itertools import pairwise

import numpy as np
from scipy.linalg import expm

from stock_thresholds.ceilings.streams import Stream


def random_stream(rng, blocks):
    values = np.sort(rng.uniform(0.2, 1.2, blocks))[::-1]
    masses = [*rng.uniform(0.2, 3, blocks - 1), rng.choice([2.0, 40.0])]
    return Stream(rng.uniform(0.3, 1.5), tuple(values), tuple(masses))


def value_by_expm(stream, switches, above):
    """Band i serves the `above[i]` dearest customers, who come first within their block."""
    units = switches[0]
    by_stock = np.array([above[sum(s >= k for s in switches) - 1] for k in range(1, units + 1)])
    chances = np.eye(units + 1)[units]
    total = 0.0
    blocks = zip(stream.values, stream.masses, np.cumsum(stream.masses), strict=True)
    for value, mass, end in reversed(list(blocks)):
        closing = np.clip(by_stock - (end - mass), 0, mass)
        for start, stop in pairwise(np.unique([0, *closing])):
            rates = np.append(0.0, closing >= stop)
            after = chances @ expm((np.diag(rates[1:], -1) - np.diag(rates)) * (stop - start))
            total += value * (chances - after) @ np.arange(units + 1)
            chances = after
    return total + stream.rare * chances[1:].sum()
