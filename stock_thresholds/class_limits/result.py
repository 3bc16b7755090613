"""The best nested limits for a class table, beside EMSR-b on the same demand."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from .. import storage
from ..digits import fare_format, money_format
from ..display import Block, Shown, frame
from ..forecasts.forecast import Forecast, what_was_read
from ..rules.baselines import NAMES, verdict
from ..rules.booking_limits import Limit, write_limits
from ..version import __version__

if TYPE_CHECKING:
    from pandas import DataFrame

_ASSUMPTIONS = (
    "These limits are optimal if classes book cheapest first, with independent demands: "
    "normal, or Poisson where no deviation is given.",
    "The paper's guarantee is not claimed for them.",
)


@dataclass(frozen=True)
class LimitsResult(storage.WithJson, Shown):
    """Limits that are optimal if the cheapest class books first. No guarantee applies.

    Attributes
    ----------
    units
        K, the initial stock.
    limits
        One for each fare, dearest first.
    policy_value
        Their exact expected value.
    baselines
        That of "first_come" and of "emsr_b", on the same demand.
    emsr_b_limits
        EMSR-b's limits.
    forecast
        The classes' mean demand, with the account of how it was read.
    """

    units: int
    limits: tuple[Limit, ...]
    policy_value: float
    baselines: dict[str, float]
    emsr_b_limits: tuple[Limit, ...]
    forecast: Forecast = field(repr=False, compare=False)

    def save_limits(self, path: str | Path) -> None:
        """Write the limits for a booking system, one row a fare.

        Parameters
        ----------
        path
            The CSV file to write or replace.

        Raises
        ------
        InputError
            If the file cannot be written.
        """
        write_limits(path, [limit._asdict() for limit in self.limits], "booking-limits")

    def to_frame(self) -> "DataFrame":
        """The limits as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each fare.
        """
        return frame(limit._asdict() for limit in self.limits)

    def to_dict(self) -> storage.JsonObject:
        return {
            **storage.header("limits"),
            "units": self.units,
            "policy_value": self.policy_value,
            "baselines": self.baselines,
            "limits": [limit._asdict() for limit in self.limits],
            "emsr_b_limits": [limit._asdict() for limit in self.emsr_b_limits],
            "read": self.forecast.summary(),
            "warnings": self.forecast.warnings,
            "package_version": __version__,
        }

    def _blocks(self) -> list[Block]:
        lines: list[Sequence[str]] = [
            ("fare", "protection level", "booking limit", "EMSR-b's protection level")
        ]
        fares = fare_format(limit.value for limit in self.limits)
        for ours, theirs in zip(self.limits, self.emsr_b_limits, strict=True):
            counts = ours.protection_level, ours.booking_limit, theirs.protection_level
            lines.append((f"{ours.value:{fares}}", *map(str, counts)))
        money = money_format([self.policy_value])
        values = [("these limits", f"{self.policy_value:{money}}")]
        values += [
            (NAMES[key], f"{value:{money}}") for key, value in reversed(self.baselines.items())
        ]
        return [
            what_was_read(self.forecast),
            Block(lines, headed=True),
            Block([], [verdict(self.policy_value, self.baselines, money)]),
            Block(values, _ASSUMPTIONS),
        ]
