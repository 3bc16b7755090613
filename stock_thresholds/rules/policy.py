"""A rule, which the code calls a `Policy`, and its thresholds."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pyomo_models import InputError, Problem
from pyomo_models.arrays import Array
from pyomo_models.problem import whole_number

from .. import storage
from ..display import Block, Shown, frame
from ..forecasts.forecast import Forecast
from ..reading.files import ForecastSource, read_forecast
from .bands import band_in_force, band_names, band_ranges
from .booking_limits import Limit
from .earnings import Performance, performance
from .ranking import Ranking

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_POLICY_UNITS = 1000
MAX_POLICY_THRESHOLDS = 8

_ROUNDING = 1e-13  # a mass this near the end of a value's customers takes them all


class Threshold(NamedTuple):
    """One threshold, the paper's tau_i.

    Parameters
    ----------
    value
        Sell to every customer whose value is above this.
    tie_probability
        The probability of selling to one whose value is exactly this.
    """

    value: float
    tie_probability: float = 1.0

    def chances(self, values: float | Array) -> Array:
        """The probability of a sale.

        Parameters
        ----------
        values
            A customer's value, or an array of them.

        Returns
        -------
        numpy.ndarray
            A probability for each.
        """
        at_the_threshold = np.where(values == self.value, self.tie_probability, 0.0)
        return np.where(values > self.value, 1.0, at_the_threshold)

    def __str__(self) -> str:
        value = f"{self.value:.12g}"
        if self.tie_probability == 1:
            return f"sell at {value} or more"
        if self.tie_probability == 0:
            return f"sell above {value}"
        odds = f"{self.tie_probability:.4g}"
        return f"sell above {value}, and at exactly {value} with probability {odds}"


def check_policy_size(units: int, thresholds: int) -> None:
    """Refuse a policy past the size limits."""
    whole_number("For a policy, the number of units K", units, 1, MAX_POLICY_UNITS)
    whole_number("For a policy, the number of thresholds m", thresholds, 1, MAX_POLICY_THRESHOLDS)


def check_amount(name: str, number: object, top: float = math.inf) -> float:
    """Return a finite number from 0 to `top`, or refuse it."""
    if not isinstance(number, Real) or not 0 <= float(number) <= min(top, 1e300):
        span = "at least 0" if math.isinf(top) else f"from 0 to {top:g}"
        raise InputError(f"{name} must be a finite number, {span}, not {number!r}.")
    return float(number)


def threshold_at(ranking: Ranking, mass: float) -> Threshold:
    """The threshold that accepts the given mass of customers."""
    atom, part = ranking.locate(np.array(mass * (1 - _ROUNDING)))  # an edge ends its atom
    value = float(ranking.forecast.values[atom])
    if mass >= ranking.edges[atom + 1] * (1 - _ROUNDING):
        return Threshold(value, 1.0)
    return Threshold(value, float(part / ranking.atoms[atom]))


def _strictness(rule: Threshold) -> tuple[float, float]:
    return rule.value, -rule.tie_probability


@dataclass(frozen=True, init=False)
class Policy(storage.Stored, Shown):
    """A stock-based threshold policy. The manual calls it a rule.

    Parameters
    ----------
    switches
        K = s_1 > ... > s_m: the stocks at which each threshold takes over.
    rules
        For each switch, a `Threshold` or a pair (value, tie probability). ``rules[i]`` is in force
        from the stock ``switches[i]`` down to just above ``switches[i + 1]``.

    Raises
    ------
    InputError
        If the thresholds fall as stock falls, or K > 1000, or m > 8.

    Examples
    --------
    >>> rule = Policy([3, 2], [(100, 1), (400, 1)])
    >>> rule.sells(100, stock=3), rule.sells(100, stock=2)
    (True, False)
    """

    switches: tuple[int, ...]
    rules: tuple[Threshold, ...]

    def __init__(self, switches: Sequence[int], rules: Sequence[tuple[float, float]]) -> None:
        problem = Problem(switches)
        check_policy_size(problem.units, problem.thresholds)
        if len(rules) != problem.thresholds or any(np.shape(rule) != (2,) for rule in rules):
            raise InputError("Give one rule (value, tie probability) for each switch.")
        checked = [
            Threshold(check_amount("A threshold", value), check_amount("A tie probability", tie, 1))
            for value, tie in rules
        ]
        if any(_strictness(first) > _strictness(later) for first, later in pairwise(checked)):
            raise InputError("Thresholds must not fall as stock falls. List the lowest first.")
        object.__setattr__(self, "switches", problem.switches)
        object.__setattr__(self, "rules", tuple(checked))

    def probability(self, value: float, stock: int) -> float:
        """The probability of a sale.

        Parameters
        ----------
        value
            The customer's value.
        stock
            The units that are left, from 0 to K.

        Returns
        -------
        float
            0 or 1, except at exactly a threshold with a lottery.
        """
        band = band_in_force(self.switches, stock)
        value = check_amount("The value", value)
        return 0.0 if band is None else float(self.rules[band].chances(value))

    def sells(self, value: float, stock: int, rng: np.random.Generator | None = None) -> bool:
        """Decide on one customer.

        Parameters
        ----------
        value
            The customer's value.
        stock
            The units that are left, from 0 to K.
        rng
            Tosses the coin at a tie. Give one to make that repeatable.

        Returns
        -------
        bool
            Whether to sell.
        """
        return bool(np.random.default_rng(rng).random() < self.probability(value, stock))

    def masses(self, forecast: Forecast) -> Array:
        """How many customers pass each threshold.

        Parameters
        ----------
        forecast
            The demand.

        Returns
        -------
        numpy.ndarray
            Expected arrivals over the whole season, one number for each threshold.
        """
        atoms = forecast.arrivals.sum(axis=0)
        return np.array([rule.chances(forecast.values) @ atoms for rule in self.rules])

    def terms(self, forecast: Forecast, period: int) -> tuple[Array, Array]:
        """What the policy offers to each kind of customer.

        Parameters
        ----------
        forecast
            It gives the customers' values.
        period
            The index of a period. Thresholds do not depend on it.

        Returns
        -------
        tuple of numpy.ndarray
            By band and value: the probability of a sale, and what a sale earns.
        """
        chances = np.array([rule.chances(forecast.values) for rule in self.rules])
        return chances, np.broadcast_to(forecast.values, chances.shape)

    def evaluate(self, forecast: ForecastSource) -> Performance:
        """Value the policy exactly, on any demand.

        Parameters
        ----------
        forecast
            A Forecast, or what `read_forecast` takes.

        Returns
        -------
        Performance
            Its expected value, beside the dynamic program's and the prophet's.
        """
        forecast = read_forecast(forecast)
        ranking = Ranking(forecast, self.switches[0])
        cover = ranking.cover_ratio(self.switches, self.masses(forecast))
        return performance(self, forecast, ranking, cover)

    def to_dict(self) -> storage.JsonObject:
        return {
            **storage.header("policy"),
            "switches": list(self.switches),
            "posted_prices": False,
            "rules": [rule._asdict() for rule in self.rules],
        }

    def to_frame(self) -> "DataFrame":
        """The thresholds as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each band, with its stocks and its threshold.
        """
        bands = zip(band_ranges(self.switches), self.rules, strict=True)
        return frame(
            {"highest_stock": highest, "lowest_stock": lowest, **rule._asdict()}
            for (lowest, highest), rule in bands
        )

    def _blocks(self) -> list[Block]:
        return [Block([(line,) for line in str(self).splitlines()])]

    def merged(self) -> "Policy":
        """Join neighbouring bands that have the same threshold.

        Returns
        -------
        Policy
            It sells as this one does.
        """
        kept = [i for i, rule in enumerate(self.rules) if i == 0 or rule != self.rules[i - 1]]
        return Policy([self.switches[i] for i in kept], [self.rules[i] for i in kept])

    def limits(self, values: Iterable[float]) -> list[Limit]:
        """The policy as nested booking limits.

        Parameters
        ----------
        values
            The fares.

        Returns
        -------
        list of Limit
            One for each fare, dearest first.

        Raises
        ------
        InputError
            If the policy tosses a coin at one of the fares.
        """
        found = []
        for value in sorted(map(float, values), reverse=True):
            chances = [float(rule.chances(value)) for rule in self.rules]
            if any(0 < chance < 1 for chance in chances):
                raise InputError(
                    f"This rule tosses a coin at {value:.12g}, which limits cannot do. "
                    "Choose a rule without a lottery (--no-lottery)."
                )
            closed_from = [
                top for top, odds in zip(self.switches, chances, strict=True) if not odds
            ]
            level = max(closed_from, default=0)
            found.append(Limit(value, level, self.switches[0] - level))
        return found

    def __str__(self) -> str:
        plain = self.merged()
        pairs = zip(band_names(plain.switches), plain.rules, strict=True)
        return "\n".join(f"With {band} left, {rule}." for band, rule in pairs)
