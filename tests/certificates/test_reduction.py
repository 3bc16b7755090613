"""Each step that frees the table from the structure theorem, on schedules of any word.

The steps are numbered as in docs/certificates.md."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq
from scipy.stats import poisson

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
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    problem, word = Problem((draw(st.integers(3, 8)), 2, 1)), [*rng.choice(names, 9), "2"]
    return problem, Schedule(zip(rng.permutation(word), rng.exponential(0.7, 10), strict=True))


def ratios(problem, schedule):
    return np.array(list(evaluate(problem, schedule).ratios.values()))


def filled_late(schedule):
    paper = paper_variables(schedule, 3)
    return schedule_from_islands(paper.total, paper.islands, paper.masses)


def gathered(problem, schedule):
    """Step 2: the time in mode 2 as one stretch from c, with alpha^2 where it was on that clock."""
    block = [segment for segment in schedule if segment.level[0] == "2"]
    rest = schedule.total - sum(length for _, length in block)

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


def on_the_clock(problem, schedule):
    """u, z(u) and U_2(u), by the equation of step 1."""
    starts = np.cumsum([0, *schedule.lengths])
    stretches = [(t, h) for t, (level, h) in zip(starts, schedule, strict=False) if level[0] == "2"]
    clock = np.cumsum([0, *(h for _, h in stretches)])
    u, t = (
        np.concatenate(
            [np.linspace(a, a + h, 400) for a, (_, h) in zip(ends, stretches, strict=False)]
        )
        for ends in (clock, [t for t, _ in stretches])
    )
    z = poisson.cdf(problem.units - 3, t)
    return u, z, np.exp(-u) * (1 + cumulative_trapezoid(np.exp(u) * z, u, initial=0))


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
def test_step_1_the_second_unit_follows_its_own_clock(case):
    final = evaluate(*case).final_stock
    assert on_the_clock(*case)[2][-1] == pytest.approx(sum(final[2:]), abs=1e-4)


@given(schedules())
def test_step_2_gathering_keeps_the_final_stock(case):
    after = evaluate(case[0], gathered(*case))
    assert after.final_stock == pytest.approx(evaluate(*case).final_stock, abs=1e-10)


@given(schedules())
def test_step_3_the_curves_cross_once_and_the_second_cover_does_not_rise(case):
    (_, old, held), (_, new, now) = on_the_clock(*case), on_the_clock(case[0], gathered(*case))
    signs = np.sign(new - old)[abs(new - old) > 1e-9]
    assert (np.diff(signs) >= 0).all()
    assert (now <= held + 1e-5).all()
    assert ratios(case[0], gathered(*case))[5] <= ratios(*case)[5] + 1e-10


@given(schedules())
def test_step_4_the_first_cover_does_not_rise_and_two_cases_remain(case):
    problem, schedule = case
    moved = gathered(*case)
    (u, old, _), (_, new, _) = on_the_clock(*case), on_the_clock(problem, moved)
    for level in np.linspace(0, 1, 11):
        assert np.trapezoid((new - level).clip(0) - (old - level).clip(0), u) <= 1e-5
    paper = paper_variables(moved, 3)
    final = schedule_from_islands(paper.total, paper.islands, paper_variables(schedule, 3).masses)
    assert (ratios(problem, final) <= ratios(problem, schedule) + 1e-10).all()
    assert any(contains(word.split(), final.word) for word in ("1 1+ 2 2+ 1+", "1 2 2+ 1 1+"))
