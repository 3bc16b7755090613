"""Exact Theta of a schedule, from the stock's distribution. Shares no code with the models."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from .arrays import Array
from .ladder import Ladder
from .problem import InputError, Problem, Seller, ratio_names, saturation
from .schedule import Schedule, alpha_on, check_levels, mode

_LOG_TINY = -700.0  # weights below this are subnormal, and slow


@dataclass(frozen=True)
class Evaluation:
    """What one adversary achieves.

    Attributes
    ----------
    ratios
        The 2m ratios of Theta, named like the models' constraints.
    total
        S, the expected arrivals above the first threshold.
    masses
        A_1, ..., A_{m-1}: the expected arrivals above each binding type.
    final_stock
        Pr[final stock = k], for k = 0..K.
    sales
        The expected number of units sold.
    """

    ratios: dict[str, float]
    total: float
    masses: tuple[float, ...]
    final_stock: tuple[float, ...]
    sales: float

    @property
    def theta(self) -> float:
        """The largest ratio."""
        return max(self.ratios.values())

    def binding(self, tolerance: float = 1e-5) -> tuple[str, ...]:
        """The ratios within `tolerance` of Theta.

        Parameters
        ----------
        tolerance
            How far under Theta a ratio may be.

        Returns
        -------
        tuple of str
            Their names.
        """
        return tuple(name for name, r in self.ratios.items() if r >= self.theta - tolerance)

    def __repr__(self) -> str:
        return f"Evaluation(theta={self.theta!r}, binding={self.binding()})"


def prophet_sales(units: int, mass: float | Array) -> Array:
    """H_K(c) = E min(Poisson(c), K) for finite c, as two terms that never cancel."""
    below = scipy.special.gammaincc(units - 1, mass) if units > 1 else 0.0
    return np.asarray(mass * below + units * scipy.special.gammainc(units, mass))


def flood_sales(problem: Problem) -> float:
    """H_K(M), which is K for an infinite horizon."""
    if math.isinf(problem.horizon):
        return float(problem.units)
    return float(prophet_sales(problem.units, problem.horizon))


def horizon_correction(problem: Problem) -> float:
    """(K - H_K(M)) / H_K(M): what to subtract from a finite-M value to get a guarantee.

    Parameters
    ----------
    problem
        The switches s and the horizon M.

    Returns
    -------
    float
        0 for an infinite horizon.
    """
    if math.isinf(problem.horizon):
        return 0.0
    unsold = scipy.special.gammaincc(np.arange(1, problem.units + 1), problem.horizon).sum()
    return float(unsold / flood_sales(problem))


def horizon_for(units: int, correction: float) -> float:
    """The M at which the correction falls to a given size."""
    wanted = units / (1 + correction)
    return float(
        scipy.optimize.brentq(lambda m: prophet_sales(units, m) - wanted, 0, saturation(units))
    )


def log_poisson(count: int, mean: float) -> Array:
    """log Pr[Poisson(mean) = n] for n = 0..count-1."""
    n = np.arange(count)
    return np.asarray(scipy.special.xlogy(n, mean) - mean - scipy.special.gammaln(n + 1))


def advance(stock: Array, floor: int, length: float) -> tuple[Array, float]:
    """Sell at rate 1 while stock is above `floor`: the new distribution and expected sales."""
    selling = stock[floor + 1 :]
    count = len(selling)
    if not count:  # a rule of a ladder may not sell at all in this mode
        return stock, 0.0
    at_least = scipy.special.gammainc(np.arange(1, count + 1), length)
    after = stock.copy()
    after[floor] += selling @ at_least
    logs = log_poisson(count, length)
    needed = np.flatnonzero(logs > _LOG_TINY).max(initial=0) + 1
    after[:floor:-1] = np.convolve(selling[::-1], np.exp(logs[:needed]))[:count]
    return after, float(selling @ np.cumsum(at_least))


def _tiny_tangency(seller: Seller, schedule: Schedule, i: int) -> float:
    """R_i / P(A_i) in logarithms, for masses so long that both sides underflow."""
    count = seller.units - seller.floor(i)
    if not count:
        return 0.0
    sold = np.full(count, -np.inf)
    sold[0] = 0.0
    for level, length in schedule:
        cap = seller.units - seller.floor(mode(level))
        weights = log_poisson(min(cap, count), length)
        after = sold.copy()
        for n in range(len(weights)):
            after[n] = np.logaddexp.reduce(sold[: n + 1] + weights[n::-1])
        if cap < count:
            reached = scipy.special.gammainc(np.arange(cap, 0, -1), length)
            after[cap] = np.logaddexp.reduce(
                [sold[cap], *(sold[:cap] + scipy.special.xlogy(1, reached))]
            )
        sold = after
    prophet = np.logaddexp.reduce(log_poisson(seller.units, schedule.mass(i)))
    return math.exp(np.logaddexp.reduce(sold) - prophet)


def _of_seller(seller: Seller, schedule: Schedule, thresholds: int, flood: float) -> Evaluation:
    check_levels(schedule.word, thresholds)
    units = seller.units
    stock = np.zeros(units + 1)
    stock[units] = 1.0
    sales = []
    for level, length in schedule:
        stock, sold = advance(stock, seller.floor(mode(level)), length)
        sales.append(sold)

    masses = tuple(schedule.mass(i) for i in range(1, thresholds))
    tangency, cover = [], []
    for i, mass in enumerate(masses, start=1):
        room = float(scipy.special.gammaincc(units, mass))
        left = float(stock[seller.floor(i) + 1 :].sum())
        tangency.append(left / room if room > 1e-280 else _tiny_tangency(seller, schedule, i))
        gain = sum(s for s, level in zip(sales, schedule.word, strict=True) if alpha_on(level, i))
        cover.append(gain / float(prophet_sales(units, mass)) if gain > 0 else 0.0)
    ratios = [float(stock[1:].sum()), sum(sales) / flood, *tangency, *cover]
    return Evaluation(
        ratios=dict(zip(ratio_names(thresholds), ratios, strict=True)),
        total=schedule.total,
        masses=masses,
        final_stock=tuple(stock.tolist()),
        sales=float(sum(sales)),
    )


def _of_ladder(ladder: Ladder, schedule: Schedule) -> Evaluation:
    """The prophet's side is the same for all rules, so each ratio is the mean of theirs."""
    weights = np.array([rule.weight for rule in ladder.rules])
    each = [_of_seller(rule, schedule, ladder.rungs, ladder.units) for rule in ladder.rules]
    ratios = weights @ [list(found.ratios.values()) for found in each]
    return replace(
        each[0],
        ratios=dict(zip(each[0].ratios, ratios.tolist(), strict=True)),
        final_stock=tuple((weights @ [found.final_stock for found in each]).tolist()),
        sales=float(weights @ [found.sales for found in each]),
    )


def evaluate(problem: Problem | Ladder, schedule: Schedule) -> Evaluation:
    """Theta and its ratios. Every schedule is feasible, so Theta bounds PoisOPTRe from above.

    Parameters
    ----------
    problem
        The switches s and the horizon M; or a ladder, whose ratios are means over its rules.
    schedule
        The adversary.

    Returns
    -------
    Evaluation
        Exact, in closed form.

    Raises
    ------
    InputError
        If the schedule has a level above m, or lasts longer than M.

    Examples
    --------
    >>> schedule = Schedule([("1", 0.89538), ("2", 0.72697), ("1+", 0.50380)])
    >>> round(evaluate(Problem((2, 1)), schedule).theta, 4)
    0.6269
    """
    if isinstance(problem, Ladder):
        return _of_ladder(problem, schedule)
    if schedule.total > problem.horizon * (1 + 1e-12):
        raise InputError(
            f"The schedule lasts {schedule.total:g}, past the horizon M = {problem.horizon:g}. "
            "Shorten it or raise M."
        )
    return _of_seller(problem, schedule, problem.thresholds, flood_sales(problem))
