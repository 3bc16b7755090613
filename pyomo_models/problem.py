"""The data of PoisOPTRe_K(s, M): a switching vector and a horizon."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from numbers import Integral, Real
from typing import Protocol

Vector = tuple[int, ...]  # of switches

MAX_UNITS = 5000
MAX_THRESHOLDS = 24

_SHORT_DEVIATIONS = 3  # with 2, the bound on S raises some values by 2e-6


class InputError(ValueError):
    """Bad input. The message names the cause and the cure."""


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int, or refuse it unless it is a whole number in [low, high]."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}.")
    return int(value)


def check_size(units: int, thresholds: int) -> None:
    """Refuse a pair (K, m) that has no switching vector or is past the size limits."""
    whole_number("The number of units K", units, 1, MAX_UNITS)
    whole_number("The number of thresholds m", thresholds, 1, MAX_THRESHOLDS)
    if thresholds > units:
        raise InputError(
            f"{thresholds} thresholds need at least {thresholds} units, but K = {units}. "
            "Choose m <= K."
        )


def check_horizon(horizon: float) -> None:
    """Refuse an M that is no positive number, or too small to compute with."""
    if isinstance(horizon, bool) or not isinstance(horizon, Real) or not horizon > 0:
        raise InputError(f"The horizon M must be a positive number or inf, not {horizon!r}.")
    if horizon < 1e-6:
        raise InputError(f"The horizon M must be at least 1e-6, not {horizon!r}.")


def all_vectors(units: int, thresholds: int) -> Iterator[tuple[int, ...]]:
    """Every switching vector, the highest first."""
    return ((units, *tail) for tail in combinations(range(units - 1, 0, -1), thresholds - 1))


def band_index(switches: Sequence[int], stock: int) -> int:
    """The index, from 0, of the threshold that is in force with this stock."""
    return sum(switch >= stock for switch in switches) - 1


def saturation(units: int) -> float:
    """A length in which K arrivals come with probability above 1 - 1e-16."""
    return units + 9 * math.sqrt(units) + 30


def ratio_names(thresholds: int) -> tuple[str, ...]:
    """The 2m ratios of Theta, named like the models' constraints."""
    inner = range(1, thresholds)
    return (
        "in_stock",
        "flood",
        *(f"tangency[{i}]" for i in inner),
        *(f"cover[{i}]" for i in inner),
    )


class Seller(Protocol):
    """All that the stock depends on. A `Problem` has it, and so has each rule of a ladder."""

    @property
    def units(self) -> int:
        """K."""

    def floor(self, mode: int) -> int:
        """The stock at which sales stop in this mode."""


@dataclass(frozen=True, init=False)
class Problem:
    """The data of PoisOPTRe_K(s, M).

    Parameters
    ----------
    switches
        K = s_1 > ... > s_m > 0. Threshold i is in force while s_{i+1} < stock <= s_i.
    horizon
        M, the most arrivals that may be expected. It is infinite by default.

    Raises
    ------
    InputError
        If the switches do not fall, K is past 5000, m is past 24, or M is not positive.

    Examples
    --------
    >>> problem = Problem((8, 2, 1))
    >>> problem.units, problem.thresholds, problem.band(5)
    (8, 3, 1)
    """

    switches: tuple[int, ...]
    horizon: float

    def __init__(self, switches: Sequence[int], horizon: float = math.inf) -> None:
        if isinstance(switches, str | bytes) or not hasattr(switches, "__iter__"):
            raise InputError(f"Give switches as whole numbers like (8, 2, 1), not {switches!r}.")
        vector = tuple(whole_number("Each switch", s, 1, MAX_UNITS) for s in switches)
        if not vector:
            raise InputError("There are no switches. Give at least K, as in (8,) or (8, 2, 1).")
        if any(a <= b for a, b in pairwise(vector)):
            raise InputError(f"Switches must decrease strictly from K, like 8,2,1; got {vector}.")
        check_size(vector[0], len(vector))
        check_horizon(horizon)
        object.__setattr__(self, "switches", vector)
        object.__setattr__(self, "horizon", float(horizon))

    @property
    def units(self) -> int:
        """K, the initial stock."""
        return self.switches[0]

    @property
    def thresholds(self) -> int:
        """m, the number of thresholds."""
        return len(self.switches)

    def floor(self, mode: int) -> int:
        """s_{r+1}: the stock at which sales stop while only beta^1..beta^r are on.

        Parameters
        ----------
        mode
            r, from 0 to m.

        Returns
        -------
        int
            0 for r = m.
        """
        return self.switches[mode] if mode < self.thresholds else 0

    def band(self, stock: int) -> int:
        """i(k): the threshold in force with k >= 1 units left.

        Parameters
        ----------
        stock
            k, from 1 to K.

        Returns
        -------
        int
            From 1 to m.
        """
        return band_index(self.switches, stock) + 1

    @property
    def ratio_names(self) -> tuple[str, ...]:
        """The 2m ratios of Theta, named like the models' constraints."""
        return ratio_names(self.thresholds)


def model_name(problem: Problem) -> str:
    """Pyomo names a solver's files after the model, and some solvers trip over a space there."""
    return "_".join(["PoisOPTRe", *map(str, problem.switches)])


def band_size(problem: Problem, r: int) -> int:
    """The number of units that sell under threshold r."""
    return problem.switches[r - 1] - problem.floor(r)


def longest_total(problem: Problem) -> float:
    """An S within which every schedule can be cut with no rise in Theta.

    It has the time to empty each band in turn, and to take every mass as far as it matters.
    """
    bands = range(1, problem.thresholds + 1)
    return saturation(problem.units) + sum(saturation(band_size(problem, r)) for r in bands)


def short_total(problem: Problem) -> float:
    """An S that keeps a solver off the plateaus of Theta. What it cuts off is only measured."""
    return problem.units + _SHORT_DEVIATIONS * (math.sqrt(problem.units) + 1)
