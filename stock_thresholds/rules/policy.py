"""A stock-based threshold policy: ask it, store it, evaluate it."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyomo_models import InputError, Problem
from pyomo_models.evaluation import Array
from pyomo_models.problem import whole_number

from .. import storage
from ..display import Block, Shown, frame
from ..forecasts.forecast import Forecast
from ..reading.files import read_forecast
from .earnings import Performance, performance
from .ranking import Ranking

MAX_UNITS = 1000
MAX_THRESHOLDS = 8


class Rule(NamedTuple):
    """Sell to values above `value`, and at exactly `value` with probability `tie_probability`."""

    value: float
    tie_probability: float = 1.0

    def chances(self, values: Any) -> Array:
        """The probability of selling to each value."""
        return np.asarray((values > self.value) + (values == self.value) * self.tie_probability)

    def __str__(self) -> str:
        if self.tie_probability == 1:
            return f"sell at {self.value:.12g} or more"
        tie = f", and at exactly {self.value:.12g} with probability {self.tie_probability:.4g}"
        return f"sell above {self.value:.12g}{tie if self.tie_probability else ''}"


class Limit(NamedTuple):
    """A fare is open while the stock is above its protection level: K less its booking limit."""

    value: float
    protection_level: int
    booking_limit: int


def write_limits(path: str | Path, rows: Sequence[dict[str, Any]]) -> None:
    """The file for a booking system: rows with the fields of `Limit`, and perhaps a product."""
    stream = io.StringIO()
    writer = csv.DictWriter(stream, [*rows[0], "format_version"], lineterminator="\n")
    writer.writeheader()
    writer.writerows({**row, "format_version": storage.FORMAT_VERSION} for row in rows)
    storage.write_atomically(path, stream.getvalue())


def check_limits(units: int, thresholds: int) -> None:
    """Refuse a policy past the size limits."""
    whole_number("For a policy, the number of units K", units, 1, MAX_UNITS)
    whole_number("For a policy, the number of thresholds m", thresholds, 1, MAX_THRESHOLDS)


def check_amount(name: str, number: object, top: float = math.inf) -> float:
    """Return a finite number from 0 to `top`, or refuse it."""
    if not isinstance(number, Real) or not 0 <= float(number) <= min(top, 1e300):
        span = "at least 0" if math.isinf(top) else f"from 0 to {top:g}"
        raise InputError(f"{name} must be a finite number, {span}, not {number!r}.")
    return float(number)


def band_of(switches: tuple[int, ...], stock: int) -> int | None:
    """The index of the rule in force, or None when sold out."""
    whole_number("The stock", stock, 0, switches[0])
    return sum(s >= stock for s in switches) - 1 if stock else None


def band_names(switches: tuple[int, ...]) -> Iterator[str]:
    """Each band in words, like "11 to 20 units" or "1 unit"."""
    for top, floor in pairwise((*switches, 0)):
        yield f"{floor + 1} to {top} units" if top > floor + 1 else f"{top} unit{'s' * (top > 1)}"


def rule_at(ranking: Ranking, mass: float) -> Rule:
    """The rule that accepts the given mass of customers."""
    atom, part = ranking.locate(np.array(mass * (1 - 1e-13)))  # an edge ends its atom
    whole = mass >= ranking.edges[atom + 1] * (1 - 1e-13)
    return Rule(
        float(ranking.forecast.values[atom]), 1.0 if whole else float(part / ranking.atoms[atom])
    )


@dataclass(frozen=True, init=False)
class Policy(storage.Stored, Shown):
    """`rules[i]` is in force while `switches[i]` >= stock > `switches[i + 1]`."""

    switches: tuple[int, ...]
    rules: tuple[Rule, ...]

    def __init__(self, switches: Sequence[int], rules: Sequence[tuple[float, float]]) -> None:
        problem = Problem(switches)
        check_limits(problem.units, problem.thresholds)
        if len(rules) != problem.thresholds or any(np.shape(rule) != (2,) for rule in rules):
            raise InputError("Give one rule (value, tie probability) for each switch.")
        checked = [
            Rule(check_amount("A threshold", value), check_amount("A tie probability", tie, 1))
            for value, tie in rules
        ]
        if any((a.value, -a[1]) > (b.value, -b[1]) for a, b in pairwise(checked)):
            raise InputError("Thresholds must not fall as stock falls. List the lowest first.")
        object.__setattr__(self, "switches", problem.switches)
        object.__setattr__(self, "rules", tuple(checked))

    def probability(self, value: float, stock: int) -> float:
        """The probability of selling to this value with this many units left."""
        band, value = band_of(self.switches, stock), check_amount("The value", value)
        return 0.0 if band is None else float(self.rules[band].chances(value))

    def sells(self, value: float, stock: int, rng: np.random.Generator | None = None) -> bool:
        """Whether to sell. A tie is split by a draw from `rng`."""
        return bool(np.random.default_rng(rng).random() < self.probability(value, stock))

    def masses(self, forecast: Forecast) -> Array:
        """The expected arrivals that each rule accepts."""
        atoms = forecast.arrivals.sum(axis=0)
        return np.array([rule.chances(forecast.values) @ atoms for rule in self.rules])

    def terms(self, forecast: Forecast, period: int) -> tuple[Array, Array]:
        """By band and value: the probability of a sale, and what it earns."""
        chances = np.array([rule.chances(forecast.values) for rule in self.rules])
        return chances, np.broadcast_to(forecast.values, chances.shape)

    def evaluate(self, forecast: Any) -> Performance:
        """The exact performance on a forecast, a file or a DataFrame."""
        forecast = read_forecast(forecast)
        ranking = Ranking(forecast, self.switches[0])
        cover = ranking.cover_ratio(self.switches, self.masses(forecast))
        return performance(self, forecast, ranking, cover)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            **storage.header("policy"),
            "switches": list(self.switches),
            "posted_prices": False,
            "rules": [rule._asdict() for rule in self.rules],
        }

    def to_frame(self) -> Any:
        """Each band's stocks and threshold, as a pandas DataFrame."""
        bands = zip(pairwise((*self.switches, 0)), self.rules, strict=True)
        return frame(
            {"highest_stock": top, "lowest_stock": floor + 1, **rule._asdict()}
            for (top, floor), rule in bands
        )

    def _blocks(self) -> list[Block]:
        return [Block([(line,) for line in str(self).splitlines()])]

    def merged(self) -> "Policy":
        """The same policy, with equal bands as one."""
        kept = [i for i, rule in enumerate(self.rules) if i == 0 or rule != self.rules[i - 1]]
        return Policy([self.switches[i] for i in kept], [self.rules[i] for i in kept])

    def limits(self, values: Iterable[float]) -> list[Limit]:
        """Nested limits for these fares, dearest first. A lottery at one of them is refused."""
        found = []
        for value in sorted(map(float, values), reverse=True):
            chances = [float(rule.chances(value)) for rule in self.rules]
            if any(0 < chance < 1 for chance in chances):
                raise InputError(
                    f"This rule tosses a coin at {value:.12g}, which limits cannot do. "
                    "Choose a rule without a lottery (--no-lottery)."
                )
            level = max(
                (s for s, c in zip(self.switches, chances, strict=True) if not c), default=0
            )
            found.append(Limit(value, level, self.switches[0] - level))
        return found

    def __str__(self) -> str:
        plain = self.merged()
        pairs = zip(band_names(plain.switches), plain.rules, strict=True)
        return "\n".join(f"With {band} left, {rule}." for band, rule in pairs)
