"""A policy with its performance: what is reported, drawn and saved."""

from dataclasses import dataclass, field, fields
from typing import Any

from .. import storage
from ..forecasts.forecast import Forecast
from . import drawing
from .earnings import Performance
from .prices import PriceList
from .rules import Policy, Rule


@dataclass(frozen=True)
class PolicyResult(Performance, storage.Stored):
    """A policy and its performance on the forecast that it was made for.

    `guarantee` is the computed share of the prophet's value that this way of choosing a policy
    earns on every forecast. It is None, like `objective`, for a policy that was only evaluated.
    """

    policy: Policy | PriceList
    objective: str | None
    guarantee: float | None
    forecast: Forecast = field(repr=False, compare=False)

    @property
    def switches(self) -> tuple[int, ...]:
        """The switching vector."""
        return self.policy.switches

    @property
    def rules(self) -> tuple[Rule, ...]:
        """The thresholds; for posted prices, those on virtual values."""
        return self.policy.rules

    def plot_cover(self, ax: Any = None) -> Any:
        """Draw theta * H_1 against H_2 on Matplotlib axes, and return the axes."""
        return drawing.cover(self.policy, self.forecast, ax)

    def plot_thresholds(self, ax: Any = None) -> Any:
        """Draw the thresholds over those of the dynamic program."""
        return drawing.thresholds(self.policy, self.forecast, ax)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, which `load_policy` also reads."""
        return {
            **self.policy.to_dict(),
            "units": self.switches[0],
            "thresholds": len(self.switches),
            "objective": self.objective,
            **{part.name: getattr(self, part.name) for part in fields(Performance)},
            "guarantee": self.guarantee,
            "periods": list(self.forecast.periods),
            "read": self.forecast.summary(),
        }
