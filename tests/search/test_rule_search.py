"""The search for a rule."""

from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stock_thresholds import Forecast, Policy, policy
from stock_thresholds.search import no_lottery
from stock_thresholds.search.moves import Candidate, carried, cut_down
from stock_thresholds.search.rule_search import RuleSearch
from tests.support.forecasts import TWO_FARES, forecasts, value_by_expm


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
        best_static = max(found.baselines.first_come, found.baselines.emsr_b)
        assert found.policy_value >= best_static * (1 - 1e-7)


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
