"""The figures of a policy's result. Its text and its drawings are made from these."""

from dataclasses import dataclass, field

from ..forecasts.forecast import Forecast
from ..rules.baselines import Baselines
from ..rules.earnings import Performance
from ..rules.policy import Policy, Threshold
from ..rules.prices import PriceList
from .class_orders import Order
from .stress import Stress


@dataclass(frozen=True)
class Findings(Performance):
    """The fields of `PolicyResult`, which explains them."""

    policy: Policy | PriceList
    objective: str | None
    guarantee: float | None
    forecast: Forecast = field(repr=False, compare=False)
    baselines: Baselines | None = None
    no_lottery_cost: float | None = None
    stress: tuple[Stress, ...] = ()
    orders: tuple[Order, ...] = ()
    certified: float | None = None
    certified_switches: tuple[int, ...] | None = None

    @property
    def switches(self) -> tuple[int, ...]:
        """The switching vector."""
        return self.policy.switches

    @property
    def rules(self) -> tuple[Threshold, ...]:
        """The thresholds; for posted prices, those on virtual values."""
        return self.policy.rules
