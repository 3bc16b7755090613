"""Poisson probabilities as Pyomo expressions that stay finite for any count."""

import math
from typing import TypeAlias

import pyomo.environ as pyo
from pyomo.core.expr import NumericValue

Term: TypeAlias = NumericValue | float  # a number, or a Pyomo expression for one

_RUN = 24  # terms in one polynomial; at the longest schedule it stays below 1e120


def weight(n: int, mean: Term) -> Term:
    """Pr[Poisson(mean) = n].

    The n-th root of mean^n exp(-mean) / n! is at most 1, so its power cannot overflow;
    unlike the form with log(mean), it is smooth at mean = 0.
    """
    if n == 0:
        return pyo.exp(-mean)
    return (math.exp(-math.lgamma(n + 1) / n) * mean * pyo.exp(mean * (-1 / n))) ** n


def at_most(n: int, mean: Term) -> Term:
    """Pr[Poisson(mean) <= n]; the paper's P_K(mean) for n = K - 1.

    Each run of terms is its first weight times a polynomial, which spares an exp and a power each.
    """
    total: Term = 0
    for first in range(0, n + 1, _RUN):
        polynomial: Term = 1
        for k in range(min(first + _RUN - 1, n), first, -1):
            polynomial = 1 + mean / k * polynomial
        total += weight(first, mean) * polynomial
    return total


def capped_mean(units: int, mean: Term, room: Term) -> Term:
    """H_K(mean) = E min(Poisson(mean), K), given room = P_K(mean)."""
    return mean * (room - weight(units - 1, mean)) + units * (1 - room)


def flood(units: int, horizon: float) -> float:
    """H_K(M) as a number."""
    if horizon > 2 * units + 80:
        return float(units)
    counts = range(1, 4 * units + 240)
    return math.fsum(min(n, units) * weight(n, horizon) for n in counts)
