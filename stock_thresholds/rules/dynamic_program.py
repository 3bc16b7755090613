"""The optimal policy that may depend on time and stock: the dynamic program."""

import numpy as np
import scipy

from pyomo_models.arrays import Array

from ..errors import SolveError
from .ranking import Ranking


def dynamic_program(ranking: Ranking, samples: int = 1) -> Array:
    """The value to go with 1..K units, at `samples` even times a period and at the very end.

    Backwards in time it grows at the rate E (value - price of the k-th unit)^+ per arrival.
    """
    forecast = ranking.forecast
    units = ranking.units
    scale = ranking.prophet / units
    knots = np.append(forecast.values / scale, -1.0)  # falling; a price may round below zero
    rising_knots = knots[::-1].copy()

    def growth(to_go: Array, _: float, surplus: Array) -> Array:
        prices = to_go.copy()
        prices[1:] -= to_go[:-1]
        return np.interp(prices, rising_knots, surplus)

    history = [np.zeros(units)]
    band = {"ml": 1, "mu": 0} if units > 1 else {}
    for arrivals in forecast.arrivals[::-1]:
        surplus = np.append(0.0, np.cumsum(np.cumsum(arrivals) * -np.diff(knots)))
        path, report = scipy.integrate.odeint(
            growth,
            history[-1],
            np.linspace(0, 1, samples + 1),
            args=(surplus[::-1].copy(),),
            rtol=1e-11,
            atol=1e-11,
            mxstep=10**6,
            full_output=True,
            **band,
        )
        if report["message"] != "Integration successful.":
            raise SolveError(f"The dynamic program failed ({report['message']}). Round the values.")
        history.extend(path[1:])
    return np.asarray(scale * np.array(history[::-1]))
