"""How a rule for a class table fares under each order in which the classes may book."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_models.problem import band_index

from ..errors import InputError
from ..forecasts.classes import Classes
from ..forecasts.forecast import Forecast
from ..rules.baselines import baselines
from ..rules.class_model import class_value, open_above, textbook_levels
from ..rules.earnings import earnings
from ..rules.policy import Policy


class Order(NamedTuple):
    """The rule beside EMSR-b, if classes arrive in one order and with one kind of `demand`."""

    arrivals: str
    demand: str
    policy_value: float
    emsr_b: float


def check_order_is_chosen(forecast: Forecast) -> None:
    """A rule that is saved gets used, so it must not rest on an order that was only assumed."""
    if forecast.classes and forecast.classes.arrivals is None:
        raise InputError(
            "A rule for a class table depends on the order in which the classes book. To save it, "
            "give --arrivals cheapest-first or --arrivals mixed; or use the command `limits`."
        )


def orders(policy: Policy, classes: Classes) -> tuple[Order, ...]:
    """Both orders under Poisson demand, and cheapest first under the table's own deviations."""
    units = policy.switches[0]
    mixed = Forecast(classes.values, classes.means)
    found = [
        Order("mixed", "Poisson", earnings(policy, mixed).value, baselines(mixed, units).emsr_b)
    ]

    by_band = np.array([rule.chances(classes.values) for rule in policy.rules]).T
    by_stock = by_band[:, [band_index(policy.switches, stock) for stock in range(1, units + 1)]]
    laws = {"Poisson": replace(classes, deviations=np.full(len(classes.values), np.nan))}
    if not classes.poisson:
        laws["the table's deviations"] = classes
    for name, law in laws.items():
        emsr_b = class_value(law, open_above(textbook_levels(law, units), units))
        found.append(Order("cheapest-first", name, class_value(law, by_stock), emsr_b))
    return tuple(found)
