"""Classes that book one after another, cheapest first, each with a demand of its own law.

Here the best policy needs no clock. With D_k the value of the k-th unit to the dearer classes, a
class of fare f should get the units with D_k <= f, and it turns D into

    max(D, f) - conv(max(f - D, 0), the law of its demand).
"""

import numpy as np
import scipy

from pyomo_models.arrays import Array, Integers

from ..forecasts.classes import Classes
from .baselines import emsr_b_levels

_NEGLIGIBLE = 1e-15  # a probability that changes no digit of an expected value


def _more_than(counts: Array, mean: float, deviation: float) -> Array:
    """Pr[demand > count]: normal, rounded to whole customers and cut at zero; or else Poisson."""
    if np.isnan(deviation):
        return np.asarray(scipy.special.gammainc(counts + 1, mean))
    if deviation == 0:
        return np.asarray(mean >= counts + 0.5, float)
    return np.asarray(scipy.special.ndtr((mean - counts - 0.5) / deviation))


def best_levels(classes: Classes, units: int) -> tuple[Integers, float]:
    """The optimal protection levels, and their expected value."""
    prices = np.zeros(units)
    levels = []
    for fare, mean, deviation in zip(
        classes.values, classes.means, classes.deviations, strict=True
    ):
        levels.append(np.count_nonzero(prices > fare * (1 + 1e-12)))  # a tie sells
        rises = np.diff(np.maximum(fare - prices, 0), prepend=0.0)
        prices += np.convolve(rises, _more_than(np.arange(float(units)), mean, deviation))[:units]
    return np.maximum.accumulate(levels), float(prices.sum())


def textbook_levels(classes: Classes, units: int) -> Integers:
    """EMSR-b's protection levels. Classes of one fare are pooled, and share a level."""
    negated_fares, fare_of_class = np.unique(-classes.values, return_inverse=True)
    means = np.bincount(fare_of_class, classes.means).astype(float)
    variances = np.bincount(fare_of_class, classes.variances).astype(float)
    return emsr_b_levels(-negated_fares, means, variances, units)[fare_of_class]


def open_above(levels: Integers, units: int) -> Array:
    """Nested limits as chances of a sale, by class and by stock from 1 to K."""
    return np.asarray(np.arange(1, units + 1) > levels[:, None])


def class_value(classes: Classes, chances: Array) -> float:
    """The expected value of any rule, customer by customer. It shares nothing with the program.

    A customer of class j is served with probability `chances[j, k - 1]` at stock k.
    """
    units = chances.shape[1]
    stock = np.zeros(units)
    stock[-1] = 1.0
    earned = 0.0
    for j in reversed(range(len(chances))):
        mean = classes.means[j]
        deviation = classes.deviations[j]
        most = int(mean + 9 * classes.variances[j] ** 0.5) + 25
        now = stock.copy()  # the stock's law after some customers, if that many come
        for comes in _more_than(np.arange(float(most)), mean, deviation).tolist():
            sold = now * chances[j]
            sales = sold.sum()
            if comes * sales < _NEGLIGIBLE * min(mean, 1) or not sales:
                break
            change = np.append(sold[1:], 0.0) - sold
            now += change
            stock += comes * change
            earned += comes * sales * classes.values[j]
    return float(earned)
