"""The instance made from a worst schedule."""

import pytest

from stock_thresholds import Problem, solve, worst_case
from stock_thresholds.policies.worst_instance import instance
from stock_thresholds.rules.ranking import Ranking
from stock_thresholds.search.guaranteed import Promise, rule_meeting
from stock_thresholds.search.rule_search import OBJECTIVES, RuleSearch
from tests.support.forecasts import SAMPLE


@pytest.mark.parametrize("units", [2, 5, 8])
def test_the_bound_is_tight_with_one_unit_reserved(units):
    assert worst_case(Problem((units, 1))).gap < 1e-5


def test_sliding_the_top_block_leaves_the_gap_at_three_thresholds():
    problem = Problem((3, 2, 1))
    found = worst_case(problem)
    assert (found.lower, found.upper) == pytest.approx((0.6815, 0.7022), abs=1e-4)
    for word in ("1 2 3 2+ 1+", "1 2 2+ 3 1+"):
        slid = solve(problem, word=word)
        search = RuleSearch(
            Ranking(instance(problem, slid.schedule), 3), OBJECTIVES["robust"], 3, (3, 2, 1)
        )
        best = rule_meeting(Promise((3, 2, 1), slid.ratio), search)
        assert (slid.ratio, best.score) == pytest.approx((found.lower, found.upper), abs=1e-5)


def test_the_worst_case_file_is_a_forecast(run, run_json):
    bounds = run_json("worst-case", "--switches", "2,1", "--output", "w.csv")
    options = ["--switches", "2,1", "--objective", "robust", "--output", "p.json"]
    found = run_json("policy", "w.csv", *options, "--plot", "p.png")
    assert found["cover_ratio"] == pytest.approx(bounds["upper"], abs=1e-7)
    assert found["guarantee"] == bounds["lower"]
    again = run_json("policy", "w.csv", "--load", "p.json", "--simulate", 100)
    assert (again["policy_value"], again["guarantee"]) == (found["policy_value"], None)
    assert "optimal auction" in run("policy", SAMPLE, "-K", 3, "-m", 1, "--posted-prices").stdout
