"""The rule of Theorem 1."""

import numpy as np
import pytest

from stock_thresholds import Forecast, SolveError, shipped_table
from stock_thresholds.policies.worst_instance import instance
from stock_thresholds.rules.ranking import Ranking
from stock_thresholds.search.construction import guaranteed_masses
from stock_thresholds.search.guaranteed import Promise, rule_meeting
from stock_thresholds.search.rule_search import OBJECTIVES, RuleSearch
from tests.support.forecasts import TWO_FARES


def awkward(rng, units):
    """Demand with ties, empty periods, and sometimes a flood or next to nothing."""
    shape = rng.integers(1, 8, 2)
    arrivals = (
        rng.exponential(1, shape) * (rng.random(shape) < 0.5) * (rng.random((shape[0], 1)) < 0.8)
    )
    arrivals[rng.integers(shape[0]), rng.integers(shape[1])] += 0.1
    if rng.random() < 0.4:
        arrivals = np.diag(rng.exponential(1, shape[1]) * np.geomspace(1, 1e-3, shape[1]))
    scale = rng.choice([1e-7, 0.01, 0.5, 1.5, 4, 30, 3000]) * units
    return Forecast(np.arange(1, shape[1] + 1), scale * arrivals / arrivals.sum())


def rare(rng, units):
    """Masses over 15 orders of magnitude, in any order or with the rarest dearest and last."""
    count = rng.integers(2, 7)
    masses = 10 ** rng.uniform(-13, 2, count)
    masses[rng.integers(count)] = units * 10 ** rng.uniform(-0.5, 1)
    arrivals = np.diag(np.sort(masses)[::-1])
    if rng.random() < 0.5:
        arrivals = rng.permutation(np.diag(masses))
    return Forecast(np.geomspace(1, 1e13, count), arrivals)


def test_m_bisections_keep_a_unit_for_a_very_rare_value():
    ranking = Ranking(Forecast([1, 1e13], [[40, 0], [0, 1e-12]]), 8)
    masses = guaranteed_masses(ranking, (8, 1), 0.760679)
    assert ranking.cover_ratio((8, 1), masses) > 0.760679 - 1e-9


@pytest.mark.parametrize("switches", [(1,), (5,), (2, 1), (8, 1), (3, 2, 1), (4, 2, 1), (8, 2, 1)])
def test_m_bisections_reach_the_guarantee_on_every_forecast(switches):
    row, rng = shipped_table()[switches[0], len(switches)], np.random.default_rng(switches)
    forecasts = [instance(row.problem, row.schedule), *(awkward(rng, row.units) for _ in range(40))]
    forecasts += [rare(rng, row.units) for _ in range(40)]
    for forecast in forecasts:
        ranking = Ranking(forecast, row.units)
        masses = guaranteed_masses(ranking, switches, row.certified)
        assert (np.diff(masses) <= 0).all()
        assert ranking.cover_ratio(switches, masses) > row.certified - 1e-9, forecast.arrivals


def test_a_cover_ratio_below_the_guarantee_is_no_result():
    with pytest.raises(SolveError, match="below the computed guarantee"):
        rule_meeting(Promise((3,), 0.9), RuleSearch(Ranking(TWO_FARES, 3), OBJECTIVES["robust"], 1))
