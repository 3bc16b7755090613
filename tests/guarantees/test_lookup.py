"""The quick guarantee that `policy` quotes."""

import pytest

from stock_thresholds import Problem, guarantee, shipped_table
from stock_thresholds.guarantees import lookup


@pytest.fixture(autouse=True)
def forget_guarantees():
    lookup.quick_guarantee.cache_clear()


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
