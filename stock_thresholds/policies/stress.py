"""How a rule fares if there is more or less demand than the forecast says."""

from collections.abc import Iterable
from numbers import Real
from typing import NamedTuple

from ..errors import InputError
from ..forecasts.forecast import Forecast
from ..rules.baselines import baselines
from ..rules.earnings import earnings
from ..rules.policy import Policy
from ..rules.prices import PriceList, ranked_by
from ..rules.ranking import prophet_value

MAX_SCALES = 50


class Stress(NamedTuple):
    """Expected values when demand is not as forecast, and no plan changes.

    Attributes
    ----------
    scale
        The factor on all demand.
    policy_value, prophet_value
        What the rule and the prophet then earn.
    baselines
        What each baseline earns, or None for posted prices.
    """

    scale: float
    policy_value: float
    prophet_value: float
    baselines: dict[str, float] | None


def checked_scales(scales: Iterable[float]) -> list[float]:
    """Refuse factors that are no numbers, out of range or too many."""
    given = list(scales) if isinstance(scales, Iterable) else [scales]
    in_range = all(isinstance(scale, Real) and 0.01 <= float(scale) <= 100 for scale in given)
    if len(given) > MAX_SCALES or not in_range:
        raise InputError(
            f"Give at most {MAX_SCALES} stress factors from 0.01 to 100, like 0.8,1.2; not "
            f"{scales!r}."
        )
    return [float(scale) for scale in given]


def stressed(seller: Policy | PriceList, forecast: Forecast, scale: float) -> Stress:
    """Re-optimised EMSR-b too keeps believing the forecast of the demand still to come."""
    actual = Forecast(forecast.values, scale * forecast.arrivals, forecast.periods)
    units = seller.switches[0]
    ranked = ranked_by(seller, actual)
    prophet = prophet_value(units, ranked.values, ranked.arrivals.sum(axis=0))
    rivals = None
    if isinstance(seller, Policy):
        rivals = baselines(forecast, units, actual).to_dict()
    return Stress(scale, earnings(seller, actual).value, prophet, rivals)
