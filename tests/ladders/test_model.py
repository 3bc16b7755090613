"""The ladder program: its model, its evaluator, and the theorem behind it."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.stats import poisson

from pyomo_models import (
    InputError,
    Ladder,
    Problem,
    Schedule,
    evaluate,
    ladder_model,
    load_schedule,
    read_schedule,
)
from pyomo_models.schedule import alpha_on, levels, mode
from stock_thresholds import SolveError, solve
from tests.support.ladders import FIXED, FREE, SMALL, passed, prophet, random_ladder, rung_of_stock


def ratios_by_expm(ladder, schedule):
    units, count = ladder.units, ladder.rungs
    sales = np.zeros(len(schedule))
    left = np.zeros(count + 1)
    for rule in ladder.rules:
        rungs = np.array(rung_of_stock(rule))
        law = np.eye(units + 1)[units]
        for j, (level, length) in enumerate(schedule):
            rates = (rungs <= mode(level)).astype(float)
            law, times = passed(law, rates, length)
            sales[j] += rule.weight * times[1:] @ rates
        left += [rule.weight * law[1:] @ (rungs <= i) for i in range(count + 1)]
    found = {"in_stock": left[count], "flood": sales.sum() / units}
    for i in range(1, count):
        is_on = np.array([alpha_on(level, i) for level in schedule.word])
        mass = is_on @ schedule.lengths
        found[f"tangency[{i}]"] = left[i] / poisson.cdf(units - 1, mass)
        found[f"cover[{i}]"] = is_on @ sales / prophet(units, mass) if mass else 0
    return found


@pytest.mark.parametrize("seed", range(25))
def test_the_model_and_the_evaluator_agree_with_matrix_exponentials(seed):
    rng = np.random.default_rng(seed)
    ladder = random_ladder(rng)
    word = [*rng.choice(levels(ladder.rungs), 6), str(ladder.rungs)]
    schedule = Schedule(zip(word, rng.exponential(0.7, 7), strict=True))
    expected = ratios_by_expm(ladder, schedule)
    assert evaluate(ladder, schedule).ratios == pytest.approx(expected)

    model = ladder_model(ladder, word)
    load_schedule(model, schedule)
    assert read_schedule(model) == schedule
    found = {name: 1 + pyo.value(model.component(name).body) for name in ("in_stock", "flood")}
    for i in model.inner:
        found[f"tangency[{i}]"] = pyo.value(model.left[i] / model.P[i])
        found[f"cover[{i}]"] = pyo.value(model.gain[i] / model.H[i])
    assert found == pytest.approx(expected)


def test_a_rule_that_is_closed_for_very_long_keeps_a_finite_tangency():
    ladder = Ladder([(0.5, (2,), (1,)), (0.5, (2, 1), (2, 3))])
    found = evaluate(ladder, Schedule([("1+", 2000)]))
    assert found.ratios["tangency[1]"] == pytest.approx(0.5)


@pytest.mark.parametrize("switches", [(4,), (2, 1), (5, 3), (3, 2, 1)])
def test_one_rule_gives_the_papers_value(switches):
    ladder = Ladder([(1, switches, range(1, len(switches) + 1))])
    assert solve(ladder, starts=8).ratio == pytest.approx(solve(Problem(switches)).ratio, abs=1e-7)


KNOWN = [
    (FREE, 0.7695543),
    (FIXED, 0.7733446),
    (Ladder([(0.395, (3, 2), (1, 3)), (0.605, (3, 1), (2, 4))]), 0.6803802),
    (Ladder([(0.865, (3, 2, 1), (1, 3, 4)), (0.135, (3, 2, 1), (2, 2, 4))]), 0.6852044),
    (Ladder([(0.41, (8, 3, 1), (1, 2, 4)), (0.59, (8, 3, 1), (1, 3, 4))]), 0.7764419),
    # Its worst case climbs three times.
    (Ladder([(0.32, (8, 1), (1, 4)), (0.35, (8, 2), (1, 3)), (0.33, (8, 4), (1, 2))]), 0.7729601),
]


@pytest.mark.parametrize(
    ("ladder", "value"),
    [*KNOWN[:3], *(pytest.param(*case, marks=pytest.mark.slow) for case in KNOWN[3:5]), KNOWN[5]],
)
def test_known_values(ladder, value):
    found = solve(ladder)
    assert found.ratio == pytest.approx(value, abs=1e-7)
    assert max(ratios_by_expm(ladder, found.schedule).values()) == pytest.approx(found.ratio)
    assert ("fixed switches" in found.describe()) == (len({r.switches for r in ladder.rules}) == 1)
    assert "can be too high" in found.describe()


def test_a_word_that_climbs_once_ends_too_high():
    assert solve(FREE, word="1 1+ 2 2+ 3 2+ 2 1+ 1").ratio == pytest.approx(0.7705357, abs=1e-7)


@pytest.mark.parametrize(
    "solver", ["cyipopt_ad", "casadi_ad", pytest.param("ipopt", marks=pytest.mark.official)]
)
def test_the_bare_model_needs_no_options(solver):
    model = ladder_model(FREE)
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(model))
    assert model.theta.value == pytest.approx(0.7695543, abs=1e-5)


@pytest.mark.slow
def test_workers_change_nothing():
    assert solve(SMALL, starts=10, jobs=2) == solve(SMALL, starts=10)


def test_a_stalled_search_is_no_result():
    with pytest.raises(SolveError, match="plateau"):
        solve(SMALL, word="1", starts=2)


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        ([], "number of rules"),
        ([(1, (3, 1))], "like"),
        ((1, (3, 1), (1, 2)), "like"),
        ([(0.5, (3, 1), (1, 2))], "add up to 0.5"),
        ([(1.5, (3,), (1,)), (-0.5, (3,), (1,))], "weight"),
        ([(1, (3, 1), (2, 1))], "never fall"),
        ([(1, (3, 1), (1,))], "need 2 rungs"),
        ([(1, (3, 1), (0, 1))], "Each rung"),
        ([(1, (1, 3), (1, 2))], "decrease"),
        ([(0.5, (3,), (1,)), (0.5, (4,), (1,))], "differ in K"),
    ],
)
def test_a_bad_ladder_is_refused(rules, said):
    with pytest.raises(InputError, match=said):
        Ladder(rules)


def test_what_a_ladder_does_not_take_is_refused():
    for options in ({"model": "collocation"}, {"elements": 10}, {"customize": print}):
        with pytest.raises(InputError, match="A ladder takes no"):
            solve(SMALL, **options)
    with pytest.raises(InputError, match="Give a Ladder"):
        ladder_model(Problem((3, 1)))
    with pytest.raises(InputError, match="too large"):
        ladder_model(Ladder([(1, (5000, 4000), (1, 2))]))


class Instance:
    """Arrivals by period and class, the best class first. Ranks are spread evenly in a class."""

    def __init__(self, rng, units):
        shape = rng.integers(2, 6, 2)
        arrivals = rng.exponential(size=shape) * (rng.random(shape) < 0.4)
        arrivals += np.eye(*shape)[::-1] * rng.exponential(size=shape[1])  # better ones come later
        arrivals[-1] += 1e-3
        self.arrivals = arrivals * units * rng.uniform(0.8, 4) / arrivals.sum()
        self.edges = np.append(0, self.arrivals.sum(axis=0).cumsum())
        self.ranks = np.union1d(self.edges, np.linspace(0, self.edges[-1], 600))

    def below(self, ranks):
        """By rank and period, the arrivals that are better."""
        shares = (np.asarray(ranks)[:, None] - self.edges[:-1]) / np.diff(self.edges)
        return np.clip(shares, 0, 1) @ self.arrivals.T

    def sales(self, ladder, thresholds):
        """G at each of `ranks`, as a mean over the rules."""
        sold = np.zeros(len(self.ranks))
        served = self.below(np.minimum.outer(thresholds, self.ranks).ravel())
        served = served.reshape(len(thresholds), len(self.ranks), -1)
        for rule in ladder.rules:
            rungs = np.array(rung_of_stock(rule)) - 1
            law = np.eye(ladder.units + 1)[-1]
            for period, rates in enumerate(self.below(thresholds).T):
                law, times = passed(law, rates[rungs])
                sold += rule.weight * times[1:] @ served[rungs, :, period]
        return sold


def by_bisections(ladder, instance, theta):
    """Open each rung in turn, as far as leaves the last zero the lowest surplus."""
    taken = theta * prophet(ladder.units, instance.ranks)
    thresholds = np.zeros(ladder.rungs)
    zero = len(taken) - 1
    for rung in range(ladder.rungs):
        low, high = 0, instance.ranks[zero]
        for _ in range(24):
            thresholds[rung] = (low + high) / 2
            surplus = instance.sales(ladder, thresholds) - taken
            if surplus[: zero + 1].min() >= surplus[zero] - 1e-12:
                low = thresholds[rung]
            else:
                high = thresholds[rung]
        thresholds[rung] = high
        zero = (instance.sales(ladder, thresholds) - taken)[: zero + 1].argmin()
    return thresholds


@pytest.mark.parametrize("count", [4, pytest.param(100, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("ladder", "value"), KNOWN[:3], ids=["free", "fixed", "four rungs"])
def test_the_bisections_reach_the_value_on_every_instance(ladder, value, count):
    for seed in range(count):
        instance = Instance(np.random.default_rng(seed), ladder.units)
        thresholds = by_bisections(ladder, instance, value)
        shares = instance.sales(ladder, thresholds)[1:] / prophet(ladder.units, instance.ranks[1:])
        assert shares.min() >= value - 1e-4, seed
