"""The climb, on functions whose maxima are known."""

import numpy as np
import pytest

from stock_thresholds.search.moves import Candidate
from stock_thresholds.search.trust_region import Climber, Strides, moved

FINE = Strides(first=1.0, last=1e-7, gain=0.0)


def climbed(score, *starts, edges=(0, 10)):
    climber = Climber(score, np.array(edges, dtype=float), lambda _: 7, racers=50)
    rules = [Candidate(0.0, switches, np.array(masses, float)) for switches, masses in starts]
    return climber.climb(rules, FINE)


def bowl(peak):
    return lambda _, masses: 1 - ((masses - peak) ** 2).sum(axis=1, keepdims=True)


@pytest.mark.parametrize("seed", range(5))
def test_a_smooth_peak(seed):
    peak = np.sort(np.random.default_rng(seed).uniform(0.5, 9.5, 3))[::-1]
    found = climbed(bowl(peak), ((3, 2, 1), [6, 5, 4]))
    assert found.masses == pytest.approx(peak, abs=1e-4)
    assert found.score == pytest.approx(1, abs=1e-8)


def test_a_peak_outside_the_range_gives_the_ends():
    assert climbed(bowl([12, -1]), ((2, 1), [5, 4])).masses == pytest.approx([10, 0])


def test_thresholds_stay_in_order():
    assert climbed(bowl([2, 6]), ((2, 1), [9, 1])).masses == pytest.approx([4, 4], abs=1e-3)


def test_a_peak_on_a_kink_is_met_exactly():
    found = climbed(lambda _, masses: -abs(masses - np.pi), ((1,), [8]), edges=(0, np.pi, 10))
    assert found.masses[0] == np.pi


def test_the_least_of_several_scores_along_a_ridge():
    """No single threshold can raise the least score from the start. All three meet at (6, 3)."""

    def planes(_, masses):
        first, second = masses.T
        return np.column_stack([first - 3, second, 12 - first - second])

    found = climbed(planes, ((2, 1), [4, 1]))
    assert found.masses == pytest.approx([6, 3], abs=1e-5)
    assert found.score == pytest.approx(3, abs=1e-5)


def test_the_best_vector_wins_from_a_poor_start():
    def score(vectors, masses):
        return bowl([5, 2])(vectors, masses) - 0.01 * abs(vectors[:, 1:] - 3)

    starts = [((9, second), [6, 2] if second == 3 else [5, 2]) for second in range(1, 9)]
    found = climbed(score, *starts)
    assert found.switches == (9, 3)
    assert found.score == pytest.approx(1, abs=1e-8)


def test_a_threshold_pushes_those_that_it_passes():
    masses = np.array([5.0, 3.0, 1.0])
    assert moved(masses, 2, np.array(4.0)).tolist() == [5, 4, 4]
    assert moved(masses, 0, np.array(2.0)).tolist() == [2, 2, 1]
