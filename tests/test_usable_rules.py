"""Rules without a lottery, their limits, today's practice, and the shortcuts of the search."""

import csv
import pickle
from itertools import combinations, combinations_with_replacement
from statistics import NormalDist
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_policies import SAMPLE, TWO_FARES, cases, forecasts, value_by_expm

from stock_thresholds import (
    Forecast,
    InputError,
    Policy,
    Problem,
    guarantee,
    policy,
    read_forecast,
    shipped_table,
)
from stock_thresholds.cli import terminal
from stock_thresholds.guarantees import lookup
from stock_thresholds.policies.result import evaluated
from stock_thresholds.rules.occupancy import occupancy, rough_shares
from stock_thresholds.search import no_lottery
from stock_thresholds.search.moves import carried, cut_down
from stock_thresholds.search.rule_search import RuleSearch
from stock_thresholds.search.trust_region import Candidate


@pytest.fixture(autouse=True)
def forget_guarantees():
    lookup.quick_guarantee.cache_clear()


def nested_by_expm(forecast, units, levels):
    """A fare is open while the stock is above its level."""
    seller = SimpleNamespace(switches=[units], probability=lambda value, k: k > levels[value])
    return value_by_expm(forecast, seller)


def best_whole_rule(forecast, units, count):
    return max(
        value_by_expm(forecast, Policy([units, *tail], [(value, 1) for value in values]))
        for tail in combinations(range(units - 1, 0, -1), count - 1)
        for values in combinations_with_replacement(sorted(forecast.values), count)
    )


@pytest.mark.parametrize("budget", [1e8, 0], ids=["all rules", "local"])
@settings(max_examples=15)
@given(forecasts(), st.sampled_from([(3, 1), (4, 2), (7, 2), (5, 3)]))
def test_no_lottery_finds_the_best_whole_rule(budget, forecast, size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(no_lottery, "_ALL_RULES_WORK", budget)
        found = policy(forecast, *size, lottery=False)
    assert {rule.tie_probability for rule in found.rules} == {1}
    assert found.policy_value == pytest.approx(best_whole_rule(forecast, *size), rel=1e-7)
    free = policy(forecast, *size).policy_value
    assert found.no_lottery_cost == pytest.approx(free - found.policy_value, abs=1e-6 * free)


def test_the_guarantee_is_stated_only_where_it_holds():
    """One threshold must take all of a flood or none of it."""
    hard = Forecast([1, 300], [[60, 0], [0, 0.01]])
    assert policy(hard, 3, 1).guarantee is not None
    found = policy(hard, 3, 1, lottery=False)
    assert found.guarantee is None and found.policy_value < 0.63 * found.prophet_value
    assert policy(TWO_FARES, 3, 2, lottery=False).guarantee == pytest.approx(0.6732254, abs=1e-7)
    assert policy(hard, 3, 1, objective="robust", lottery=False).guarantee is None


@pytest.mark.parametrize("objective", ["value", "robust"])
def test_the_guarantee_needs_no_search(monkeypatch, objective):
    def best_seed(self, seeds=()):
        seeds = seeds[1:] if seeds and seeds[0].score else [Candidate(0, (3, 1), np.full(2, 8.5))]
        return seeds[0]._replace(score=self.climber.line((3, 1), seeds[0].masses[None])[0])

    monkeypatch.setattr(RuleSearch, "run", best_seed)
    found = policy(TWO_FARES, 3, 2, objective=objective)
    share = found.policy_value / found.prophet_value if objective == "value" else found.cover_ratio
    assert share > found.guarantee - 1e-8


@pytest.mark.parametrize("lottery", [True, False])
def test_no_rule_loses_to_a_static_baseline_that_it_could_express(monkeypatch, lottery):
    monkeypatch.setattr(no_lottery, "_ALL_RULES", 0)
    rng = np.random.default_rng(0)
    for _ in range(6):
        forecast = Forecast(np.sort(rng.uniform(50, 900, 4)), np.diag(rng.uniform(5, 40, 4)))
        found = policy(forecast, 70, 4, lottery=lottery)
        assert found.policy_value >= max(found.baselines[:2]) * (1 - 1e-7)


def test_a_rule_that_m_thresholds_can_express_is_not_cut():
    by_stock = np.array([9.0, 9, 4, 4, 4, 1])
    for count in (3, 4, 6):
        rule = cut_down(by_stock, count, None)
        assert len(rule.switches) == count
        assert carried(rule, (6, 5, 4, 3, 2, 1)).masses.tolist() == by_stock.tolist()


@settings(max_examples=15)
@given(forecasts())
def test_no_needless_lottery(forecast):
    ties = [rule.tie_probability for rule in policy(forecast, 5, 3).rules]
    assert all(tie == 1 or 1e-6 < tie < 1 - 1e-6 for tie in ties)


def test_the_limits_earn_what_is_printed(run, run_json):
    printed = run_json("policy", SAMPLE, "-K", 14, "-m", 3, "--limits", "limits.csv")
    with open("limits.csv") as stream:
        rows = list(csv.DictReader(stream))
    levels = {float(row["value"]): int(row["protection_level"]) for row in rows}
    assert [14 - int(row["booking_limit"]) for row in rows] == list(levels.values())
    earned = nested_by_expm(read_forecast(SAMPLE), 14, levels)
    assert earned == pytest.approx(printed["policy_value"], rel=1e-10)
    with pytest.raises(InputError, match="tosses a coin"):
        policy(TWO_FARES, 3, 1).save_limits("limits.csv")
    run("policy", SAMPLE, "-K", 3, "-m", 1, "--posted-prices", "--limits", "l.csv", status=2)


@given(cases())
def test_the_baselines_by_the_textbook(case):
    forecast, chosen = case
    units, values, demand = chosen.switches[0], forecast.values, forecast.arrivals.sum(axis=0)
    levels = {values[0]: 0}
    for j in range(1, len(values)):
        mean = demand[:j].sum()
        level = NormalDist(mean, mean**0.5).inv_cdf(
            1 - values[j] * mean / (values[:j] @ demand[:j])
        )
        levels[values[j]] = max(round(level), *levels.values())
    found = evaluated(chosen, forecast).baselines
    assert found.emsr_b == pytest.approx(nested_by_expm(forecast, units, levels), rel=1e-9)
    assert found.first_come == pytest.approx(
        nested_by_expm(forecast, units, dict.fromkeys(values, 0)), rel=1e-9
    )


def test_a_flood_is_evaluated_in_stretches():
    forecast = Forecast([1, 5], [[9e5, 0.5], [0, 2]])
    found = evaluated(Policy([6, 2], [(1, 1), (5, 1)]), forecast)
    assert found.policy_value == pytest.approx(value_by_expm(forecast, found.policy), rel=1e-8)


def test_the_text_merges_bands_and_says_who_wins(run):
    Forecast([50], [[4]]).save("one.csv")
    text = run("policy", "one.csv", "-K", 4, "-m", 3).stdout
    assert text.count("sell at 50") == 1 and "Fewer thresholds were enough: 1 of the 3" in text
    Forecast([100, 200, 400], np.diag([30, 9, 5])).save("three.csv")
    text = run("policy", "three.csv", "-K", 20, "-m", 1).stdout
    assert "loses to the best baseline, static EMSR-b" in text and "needs no clock" in text


def test_a_long_search_shows_progress(run, monkeypatch):
    monkeypatch.setattr(terminal, "_QUIET_SECONDS", 0)
    assert "Searching: 1 of 4 done." in run("policy", SAMPLE, "-K", 3, "-m", 2, "--json").stderr


@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([0.01, 1, 8, 40]))
def test_the_rough_shares_are_the_exact_ones(seed, count, scale):
    rng = np.random.default_rng(seed)
    tails = [
        -np.sort(-rng.choice(np.arange(1, rng.choice([6, 90])), count - 1, replace=False))
        for _ in range(4)
    ]
    vectors = np.array([[90, *tail] for tail in tails])
    rates = -np.sort(-scale * rng.random((25, 4, count)) * (rng.random((25, 1, 1)) < 0.8))
    assert rough_shares(vectors, rates) == pytest.approx(occupancy(vectors, rates)[0], abs=1e-7)


@pytest.mark.parametrize("step", [12, pytest.param(1, marks=pytest.mark.slow)])
def test_the_quick_guarantee_is_the_full_solves(monkeypatch, step):
    monkeypatch.setattr(lookup, "_shipped", dict)
    for row in [row for row in shipped_table().rows if row.thresholds <= 8][::step]:
        assert lookup.quick_guarantee(row.units, row.thresholds, None)[1] == pytest.approx(
            row.ratio, abs=1e-7
        )
    assert lookup.quick_guarantee(8, 3, Problem((8, 7, 6)))[1] == pytest.approx(0.7252864, abs=1e-7)


def test_the_climb_follows_a_ridge_to_the_exhaustive_winner(monkeypatch):
    monkeypatch.setattr(lookup, "_shipped", dict)
    assert lookup.quick_guarantee(50, 3, None)[0].switches == (50, 6, 2)


def test_a_descent_that_stalls_is_no_guarantee(monkeypatch):
    stalled = lookup.screen(Problem((11, 1)), ("1", "2"))
    monkeypatch.setattr(lookup, "_climbed", lambda *_: stalled)
    assert lookup.quick_guarantee(11, 2, None)[1] == guarantee(11, 2).ratio < stalled.value


def test_baselines_unpack_into_three_and_keep_the_fourth():
    found = policy(Forecast([100, 400], [[6, 0], [1, 1.5]]), 3, 2).baselines
    first_come, emsr_b, thresholds = found
    fourth = found.emsr_b_reoptimised
    assert found._asdict() == {
        "first_come": first_come,
        "emsr_b": emsr_b,
        "emsr_b_thresholds": thresholds,
        "emsr_b_reoptimised": fourth,
    }
    assert found._replace(emsr_b=0).emsr_b_reoptimised == fourth
    assert found._replace(emsr_b_reoptimised=1).emsr_b_reoptimised == 1
    assert pickle.loads(pickle.dumps(found))._asdict() == found._asdict()
