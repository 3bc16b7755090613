"""The best nested limits for a class table, beside EMSR-b on the same demand."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from pyomo_models.problem import MAX_UNITS, whole_number

from .. import storage
from ..display import Block, Shown, frame
from ..errors import InputError, SolveError
from ..forecasts.classes import Classes
from ..forecasts.forecast import Forecast, warned, what_was_read
from ..policies.report import verdict
from ..reading.files import read_classes
from ..rules.baselines import NAMES
from ..rules.class_model import best_levels, class_value, open_above, textbook_levels
from ..rules.policy import Limit, write_limits

MAX_PAIRS = 2_000_000  # of a class and a stock; about a minute's work at K = 5000


@dataclass(frozen=True)
class LimitsResult(Shown):
    """`limits`, dearest first, are optimal if the cheapest class books first. No guarantee applies.

    `baselines` has the expected values of "first_come" and "emsr_b" on the same demand.
    """

    units: int
    limits: tuple[Limit, ...]
    policy_value: float
    baselines: dict[str, float]
    emsr_b_limits: tuple[Limit, ...]
    forecast: Forecast = field(repr=False, compare=False)

    def save_limits(self, path: str | Path) -> None:
        """Write the limits as CSV, one row a fare."""
        write_limits(path, [limit._asdict() for limit in self.limits])

    def to_frame(self) -> Any:
        """The limits as a pandas DataFrame."""
        return frame(limit._asdict() for limit in self.limits)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            **storage.header("limits"),
            "units": self.units,
            "policy_value": self.policy_value,
            "baselines": self.baselines,
            "limits": [limit._asdict() for limit in self.limits],
            "emsr_b_limits": [limit._asdict() for limit in self.emsr_b_limits],
            "read": self.forecast.summary(),
            "warnings": self.forecast.warnings,
        }

    def _blocks(self) -> list[Block]:
        lines: list[Sequence[str]] = [
            ("fare", "protection level", "booking limit", "EMSR-b's protection level")
        ]
        for own, theirs in zip(self.limits, self.emsr_b_limits, strict=True):
            lines.append((f"{own.value:.12g}", *map(str, (*own[1:], theirs.protection_level))))
        values = [(NAMES[name], f"{value:.9g}") for name, value in self.baselines.items()]
        notes = [
            "These limits are optimal if classes book cheapest first, with independent demands: "
            "normal, or Poisson where no deviation is given.",
            "The paper's guarantee is not claimed for them.",
        ]
        return [
            what_was_read(self.forecast),
            Block(lines, headed=True),
            Block([], [verdict(self.policy_value, self.baselines)]),
            Block([("these limits", f"{self.policy_value:.9g}"), *values[::-1]], notes),
            warned(self.forecast),
        ]


def _classes(forecast: Forecast) -> Classes:
    if forecast.classes is not None:
        if forecast.classes.fault:
            raise InputError(f"{forecast.classes.fault} Correct it, or leave it empty for Poisson.")
        return forecast.classes
    _, places = np.nonzero(forecast.arrivals[:, ::-1])
    if len(forecast.periods) > 1 and (
        np.count_nonzero(forecast.arrivals, axis=1).max() > 1 or (np.diff(places) < 0).any()
    ):
        raise InputError(
            "This forecast has periods, and its fares do not book cheapest first, as `limits` "
            "assumes. Use `policy --limits FILE.csv`, or give one row a class."
        )
    return Classes(forecast.values, forecast.arrivals.sum(axis=0), forecast.values * np.nan)


def _by_fare(classes: Classes, levels: Sequence[int], units: int) -> tuple[Limit, ...]:
    pairs = dict(zip(classes.values.tolist(), levels, strict=True))
    return tuple(Limit(fare, level, units - level) for fare, level in pairs.items())


def limits(table: Any, units: int) -> LimitsResult:
    """The optimal nested limits for a class table: a file, a DataFrame or a Forecast.

    >>> from stock_thresholds import Forecast
    >>> limits(Forecast([400, 100], [[5, 16]]), units=10).limits[1]
    Limit(value=100.0, protection_level=6, booking_limit=4)
    """
    units = whole_number("For limits, the number of units K", units, 1, MAX_UNITS)
    forecast = read_classes(table)
    classes = _classes(forecast)
    if len(classes.values) * units > MAX_PAIRS:
        raise InputError(f"Classes times K is past the limit of {MAX_PAIRS:,}. Merge classes.")
    (best, optimum), textbook = best_levels(classes, units), textbook_levels(classes, units)
    # Classes of one fare share the highest of their levels, since the file has one row a fare.
    textbook = textbook[np.searchsorted(-classes.values, -classes.values, "right") - 1]
    value, emsr_b, first = (
        class_value(classes, open_above(own, units)) for own in (best, textbook, 0 * best)
    )
    if not abs(value - optimum) <= 1e-8 * optimum:
        raise SolveError(
            f"The limits earn {value!r}, but the program says {optimum!r}. Round the fares."
        )
    ours, theirs = (_by_fare(classes, own.tolist(), units) for own in (best, textbook))
    # Without its classes, the forecast makes no remarks on Poisson demand or mixed arrivals.
    account = forecast.account and replace(forecast.account, order="the cheapest class books first")
    read = Forecast(forecast.values, forecast.arrivals, forecast.periods, account=account)
    return LimitsResult(units, ours, value, {"first_come": first, "emsr_b": emsr_b}, theirs, read)
