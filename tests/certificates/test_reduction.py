"""Each step of "one island at the deepest level", on schedules of any word.

The steps are numbered as in docs/proofs/structure.md."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import gamma, poisson

from pyomo_models import (
    Controls,
    Problem,
    Schedule,
    evaluate,
    evaluate_controls,
    paper_variables,
    schedule_from_islands,
)
from pyomo_models.schedule import levels
from pyomo_models.words import contains


@st.composite
def schedules(draw, names=("1", "1+", "2", "2+")):
    """For (K, s, 1), with a band 2 of 1 to 5 units."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    second = draw(st.integers(2, 6))
    problem = Problem((second + draw(st.integers(1, 5)), second, 1))
    word = rng.permutation([*rng.choice(names, 9), "2"])
    return problem, Schedule(zip(word, rng.exponential(problem.units / 8, 10), strict=True))


def ratios(problem, schedule):
    return np.array(list(evaluate(problem, schedule).ratios.values()))


def filled_late(schedule):
    paper = paper_variables(schedule, 3)
    return schedule_from_islands(paper.total, paper.islands, paper.masses)


def gathered(problem, schedule):
    """Step 2: the time in mode 2 as one stretch from c, with alpha^2 where it was on that clock."""
    block = [segment for segment in schedule if segment.level[0] == "2"]
    rest = sum(length for level, length in schedule if level[0] == "1")

    def at(c):
        return Schedule([("1", c), *block, ("1", rest - c)])

    def miss(c):
        return evaluate(problem, at(c)).final_stock[1] - evaluate(problem, schedule).final_stock[1]

    assert miss(0) <= 1e-12 and miss(rest) >= -1e-12
    c = (
        brentq(miss, 0, rest, xtol=1e-14)
        if miss(0) * miss(rest) < 0
        else min(0, rest, key=lambda c: abs(miss(c)))
    )
    return at(c)


def left_in_mode_2(schedule, times):
    """phi: the time in mode 2 after each of the times."""
    ends = np.cumsum([0, *schedule.lengths])
    used = np.cumsum([0, *(length * (level[0] == "2") for level, length in schedule)])
    return used[-1] - np.interp(times, ends, used)


def entry_times(problem):
    """Equally likely values of T."""
    return gamma.ppf((np.arange(20_000) + 0.5) / 20_000, problem.units - problem.switches[1])


def capped(units, means):
    return poisson.sf(np.arange(units)[:, None], means).sum(axis=0)


@given(st.integers(0, 10**6))
def test_fractional_controls_are_limits_of_schedules(seed):
    rng, problem = np.random.default_rng(seed), Problem((4, 2, 1))
    durations, rates = rng.uniform(0.5, 2, 3), -np.sort(-rng.random((3, 5)))
    exact = list(evaluate_controls(problem, Controls(durations, rates)).ratios.values())
    fine = Controls(np.repeat(durations / 100, 100), np.repeat(rates, 100, axis=0))
    assert ratios(problem, fine.rounded()) == pytest.approx(exact, abs=3e-3)


@given(schedules(levels(3)))
def test_the_last_unit_changes_the_sales_by_its_own_chance(case):
    problem, schedule = case
    cut = Schedule((level.replace("3", "2+"), length) for level, length in schedule)
    before, after = evaluate(problem, schedule), evaluate(problem, cut)
    taken = [problem.units, *(poisson.sf(range(problem.units), a).sum() for a in before.masses)]
    fall = ratios(problem, schedule) - ratios(problem, cut)
    assert fall[[1, 4, 5]] * taken == pytest.approx([before.final_stock[0]] * 3, abs=1e-10)
    assert (*fall[2:4], *after.masses) == pytest.approx((0, 0, *before.masses), abs=1e-10)


@given(schedules(levels(3)))
def test_filling_late_raises_no_ratio(case):
    problem, schedule = case
    assert (ratios(problem, filled_late(schedule)) <= ratios(problem, schedule) + 1e-10).all()


@given(schedules())
def test_step_1_band_2_sells_in_the_time_that_is_left(case):
    problem, schedule = case
    second = problem.switches[1]
    left = left_in_mode_2(schedule, entry_times(problem))
    final = np.array(evaluate(*case).final_stock)
    assert poisson.cdf(second - 2, left).mean() == pytest.approx(final[2:].sum(), abs=2e-4)
    sold = final[:second] @ np.arange(second, 0, -1)
    assert capped(second - 1, left).mean() == pytest.approx(sold, abs=1e-3)


@given(schedules())
def test_step_2_a_ramp_keeps_the_chances_and_crosses_once(case):
    moved = gathered(*case)
    assert ratios(case[0], moved)[[0, 3]] == pytest.approx(ratios(*case)[[0, 3]], abs=1e-8)
    times = np.linspace(0, moved.total, 500)
    change = left_in_mode_2(moved, times) - left_in_mode_2(case[1], times)
    assert (np.diff(np.sign(change[abs(change) > 1e-9])) <= 0).all()


@pytest.mark.parametrize("units", [1, 2, 7, 30])
def test_step_3_both_slopes_fall(units):
    means = np.linspace(0.1, 60, 600)
    density = poisson.pmf(units - 1, means)
    for slope in (poisson.cdf(units - 1, means), -poisson.sf(units - 1, means)):
        assert (np.diff(slope / density) <= 1e-12).all()


@given(schedules())
def test_step_3_sales_do_not_rise(case):
    assert evaluate(case[0], gathered(*case)).sales <= evaluate(*case).sales + 1e-10


@given(schedules())
def test_step_4_the_first_cover_is_a_maximum_over_the_turn(case):
    problem, schedule = case
    found = evaluate(problem, filled_late(schedule))
    total = schedule.total
    mass = found.masses[0]
    times = entry_times(problem)
    left = left_in_mode_2(schedule, times)
    in_mode_2 = left_in_mode_2(schedule, 0)
    band_sales = capped(problem.switches[1] - 1, left).mean()

    def at(w):
        before = ((in_mode_2 - left) * (times < w)).mean()
        integral = (np.minimum(times, total) - np.minimum(times, w)).mean()
        return band_sales + before + (times > w).mean() * (mass - total + w) + integral

    gain = found.ratios["cover[1]"] * capped(problem.units, mass)[0]
    assert max(map(at, np.linspace(0, total, 200))) == pytest.approx(gain, abs=2e-3)


@given(schedules())
def test_step_4_the_first_cover_does_not_rise_and_two_cases_remain(case):
    problem, schedule = case
    moved = gathered(*case)
    times = entry_times(problem)
    old, new = (left_in_mode_2(given, times) for given in (schedule, moved))
    band = problem.switches[1] - 1
    change = capped(band, new) - capped(band, old)
    for w in np.linspace(0, schedule.total, 9):
        assert (change - (new - old) * (times < w)).mean() <= 1e-3
    paper = paper_variables(moved, 3)
    final = schedule_from_islands(paper.total, paper.islands, paper_variables(schedule, 3).masses)
    assert (ratios(problem, final) <= ratios(problem, schedule) + 1e-8).all()
    assert any(contains(word.split(), final.word) for word in ("1 1+ 2 2+ 1+", "1 2 2+ 1 1+"))


@given(schedules())
def test_step_5_the_second_cover_does_not_rise(case):
    problem, schedule = case
    moved = gathered(*case)
    old, new = (left_in_mode_2(given, entry_times(problem)) for given in (schedule, moved))
    for to_come in np.linspace(0, old.max(), 5):
        chances = [poisson.cdf(problem.switches[1] - 2, (v - to_come).clip(0)) for v in (old, new)]
        assert chances[1].mean() <= chances[0].mean() + 2e-4
    assert ratios(problem, moved)[5] <= ratios(*case)[5] + 1e-10


@given(schedules(("1", "1+", "2")))
def test_with_two_thresholds_one_island_raises_no_ratio(case):
    three, schedule = case
    problem = Problem((three.units - 1, three.switches[1] - 1))  # the same bands, less the last
    paper = paper_variables(gathered(three, schedule), 2)
    final = schedule_from_islands(paper.total, paper.islands, paper_variables(schedule, 2).masses)
    assert len(paper.islands[0]) == 1
    assert (ratios(problem, final) <= ratios(problem, schedule) + 1e-8).all()
