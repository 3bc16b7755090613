"""How a rule fares if an assumption fails: other amounts of demand, or another order of classes."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..forecasts.classes import Classes
from ..forecasts.forecast import Forecast
from ..rules.baselines import baselines
from ..rules.class_model import class_value, open_above, textbook_levels
from ..rules.earnings import earnings
from ..rules.policy import Policy
from ..rules.prices import PriceList, virtual_forecast
from ..rules.ranking import prophet_value

MAX_SCALES = 50


class Stress(NamedTuple):
    """Expected values when all demand is `scale` times the forecast, and no plan changes."""

    scale: float
    policy_value: float
    prophet_value: float
    baselines: dict[str, float] | None


class Order(NamedTuple):
    """The rule beside EMSR-b, if classes arrive in one order and with one kind of `demand`."""

    arrivals: str
    demand: str
    policy_value: float
    emsr_b: float


def checked_scales(scales: Iterable[float]) -> list[float]:
    """Refuse factors that are no numbers, out of range or too many."""
    given = list(scales) if isinstance(scales, Iterable) else [scales]
    if len(given) > MAX_SCALES or not all(
        isinstance(s, Real) and 0.01 <= float(s) <= 100 for s in given
    ):
        raise InputError(
            f"Give at most {MAX_SCALES} stress factors from 0.01 to 100, like 0.8,1.2; not "
            f"{scales!r}."
        )
    return [float(scale) for scale in given]


def stressed(seller: Policy | PriceList, forecast: Forecast, scale: float) -> Stress:
    """Re-optimised EMSR-b too keeps believing the forecast of the demand still to come."""
    actual = Forecast(forecast.values, scale * forecast.arrivals, forecast.periods)
    units, priced = seller.switches[0], isinstance(seller, PriceList)
    seen = virtual_forecast(actual) if priced else actual
    prophet = prophet_value(units, seen.values, seen.arrivals.sum(axis=0))
    beside = None if priced else baselines(forecast, units, actual).to_dict()
    return Stress(scale, earnings(seller, actual)[0], prophet, beside)


def orders(rule: Policy, classes: Classes) -> tuple[Order, ...]:
    """Both orders under Poisson demand, and cheapest first under the table's own deviations."""
    units, mixed = rule.switches[0], Forecast(classes.values, classes.means)
    found = [Order("mixed", "Poisson", earnings(rule, mixed)[0], baselines(mixed, units).emsr_b)]
    by_band = np.array([own.chances(classes.values) for own in rule.rules]).T
    chances = np.repeat(by_band, -np.diff([*rule.switches, 0]), axis=1)[:, ::-1]
    laws = {"Poisson": replace(classes, deviations=classes.deviations * np.nan)}
    if not classes.poisson:
        laws["the table's deviations"] = classes
    for name, law in laws.items():
        textbook = class_value(law, open_above(textbook_levels(law, units), units))
        found.append(Order("cheapest-first", name, class_value(law, chances), textbook))
    return tuple(found)
