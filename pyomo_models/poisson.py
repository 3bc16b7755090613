"""Poisson probabilities as Pyomo expressions that stay finite for any count."""

import math
from typing import Any

import pyomo.environ as pyo


def weight(n: int, mean: Any) -> Any:
    """Pr[Poisson(mean) = n].

    The n-th root of mean^n exp(-mean) / n! is at most 1, so its power cannot overflow;
    unlike the form with log(mean), it is smooth at mean = 0.
    """
    if n == 0:
        return pyo.exp(-mean)
    return (math.exp(-math.lgamma(n + 1) / n) * mean * pyo.exp(mean * (-1 / n))) ** n


def at_most(n: int, mean: Any) -> Any:
    """Pr[Poisson(mean) <= n]; the paper's P_K(mean) for n = K - 1."""
    return sum(weight(k, mean) for k in range(n + 1))


def capped_mean(units: int, mean: Any, room: Any) -> Any:
    """H_K(mean) = E min(Poisson(mean), K), given room = P_K(mean)."""
    return mean * (room - weight(units - 1, mean)) + units * (1 - room)


def flood(units: int, horizon: float) -> float:
    """H_K(M) as a number."""
    if horizon > 2 * units + 80:
        return float(units)
    counts = range(1, 4 * units + 240)
    return math.fsum(min(n, units) * weight(n, horizon) for n in counts)
