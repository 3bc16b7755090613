"""The evaluator against routes that share no code with it."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.stats import poisson

from pyomo_models import (
    Controls,
    InputError,
    Problem,
    Schedule,
    covering_word,
    evaluate,
    evaluate_controls,
    horizon_correction,
    load_schedule,
    paper_variables,
    schedule_from_islands,
    structured_model,
    two_threshold_schedule,
)
from pyomo_models.costates import Costates
from pyomo_models.starts import informed_schedule
from pyomo_models.words import contains
from tests.support.strategies import adversaries


def papers_ratios(units, s, total, a, b, mass):
    """R_1..R_4 for m = 2, by integrating the paper's ODE under its late-fill rule."""
    spare = mass - (b - a)
    fill_from = total - spare if spare <= total - b else a - (spare - (total - b))

    def flow(t, y, beta, alpha):
        x = y[:-2]
        rate = np.array([0] + [beta if k <= s else 1 for k in range(1, units + 1)]) * x
        gain = beta * x[1 : s + 1].sum() + alpha * x[s + 1 :].sum()
        return [*(np.append(rate[1:], 0) - rate), rate.sum(), gain]

    y = np.eye(units + 3)[units]
    cuts = sorted({0, a, b, fill_from, total})
    for start, stop in zip(cuts, cuts[1:], strict=False):  # noqa: RUF007
        t = (start + stop) / 2
        controls = (a < t < b, a < t < b or t > fill_from)
        y = solve_ivp(flow, (start, stop), y, args=controls, rtol=1e-11, atol=1e-13).y[:, -1]
    return [
        y[1 : units + 1].sum(),
        y[-2] / units,
        y[s + 1 : units + 1].sum() / poisson.cdf(units - 1, mass),
        y[-1] / poisson.sf(range(units), mass).sum(),
    ]


@pytest.mark.parametrize(("units", "s"), [(2, 1), (5, 3), (8, 7)])
@pytest.mark.parametrize("z", [(2.1, 0.9, 1.6, 1.2), (4, 1, 2, 1.3), (4, 1.5, 3, 3.5)])
def test_matches_the_papers_ode(units, s, z):
    found = evaluate(Problem((units, s)), two_threshold_schedule(*z))
    assert list(found.ratios.values()) == pytest.approx(papers_ratios(units, s, *z), abs=1e-8)
    assert paper_variables(two_threshold_schedule(*z), 2).two_thresholds() == pytest.approx(z)


@given(adversaries())
def test_matches_matrix_exponentials(case):
    problem, schedule = case
    exact = evaluate_controls(problem, Controls.of(schedule, problem.thresholds))
    found = evaluate(problem, schedule)
    assert found.ratios == pytest.approx(exact.ratios, abs=1e-9)
    assert found.final_stock == pytest.approx(exact.final_stock, abs=1e-12)


@given(adversaries())
def test_matches_the_structured_model(case):
    problem, schedule = case
    model = structured_model(problem, schedule.word)
    load_schedule(model, schedule)
    found = evaluate(problem, schedule)
    assert pyo.value(model.sold[len(schedule)]) == pytest.approx(found.sales, abs=1e-10)
    for i in model.inner:
        tangency = pyo.value(model.left[i] / model.P[i])
        assert tangency == pytest.approx(found.ratios[f"tangency[{i}]"], abs=1e-9)
        gain = found.ratios[f"cover[{i}]"] * pyo.value(model.H[i])
        assert pyo.value(model.gain[i]) == pytest.approx(gain, abs=1e-9)


@given(adversaries(), st.integers(0, 6))
def test_costates_match_finite_differences(case, index):
    problem, schedule = case
    schedule = Schedule((level, length + 0.1) for level, length in schedule)
    index %= len(schedule)

    def ratios(step):
        moved = Schedule((a, h + step * (j == index)) for j, (a, h) in enumerate(schedule))
        return np.array(list(evaluate(problem, moved).ratios.values()))

    slopes = Costates(problem, schedule).jacobian()[:, index]
    assert slopes == pytest.approx((ratios(1e-6) - ratios(-1e-6)) / 2e-6, abs=1e-6)


@pytest.mark.parametrize("switches", [(90, 60, 2), (700, 9, 4)], ids=str)
def test_the_slopes_of_a_new_segment_hold_for_many_units(switches):
    problem = Problem(switches)
    segments = list(informed_schedule(problem, covering_word(3)))
    costates = Costates(problem, Schedule(segments))

    def ratios(position, level, length):
        grown = Schedule([*segments[:position], (level, length), *segments[position:]])
        return np.array(list(evaluate(problem, grown).ratios.values()))

    for position, level in [(0, "3"), (2, "1"), (5, "1+"), (9, "2+"), (12, "2")]:
        rise = ratios(position, level, 1e-5) - ratios(position, level, 0)
        assert costates.slopes(position, level) == pytest.approx(rise / 1e-5, abs=1e-6)


@given(adversaries())
def test_late_filling_keeps_the_stock_and_never_raises_theta(case):
    problem, schedule = case
    paper = paper_variables(schedule, problem.thresholds)
    before = evaluate(problem, schedule)
    after = evaluate(problem, schedule_from_islands(paper.total, paper.islands, paper.masses))
    assert after.final_stock == pytest.approx(before.final_stock, abs=1e-9)
    assert after.masses == pytest.approx(before.masses, abs=1e-9)
    assert after.theta <= before.theta + 1e-9


@given(st.lists(st.floats(0, 1), min_size=8, max_size=8))
def test_the_covering_word_holds_the_papers_structure(u):
    a, b = sorted(u[:2])
    ends = sorted(x * (b - a) for x in u[2:6])
    top = ends[1] - ends[0] + ends[3] - ends[2]
    masses = (b - a + u[6] * (1 - b + a), top + u[7] * (b - a - top))
    schedule = schedule_from_islands(1, [[(a, b)], [ends[:2], ends[2:]]], masses)
    assert contains(covering_word(3), schedule.word)


def test_stays_finite_where_both_sides_underflow():
    found = evaluate(Problem((3, 1)), Schedule([("1", 2.0), ("2", 800.0)]))
    expected = arb(-2).exp() * (1 + 802) / (1 + 800 + 800**2 / 2)
    assert found.ratios["tangency[1]"] == pytest.approx(float(expected), rel=1e-9)
    assert math.isfinite(evaluate(Problem((5000, 9)), Schedule([("1+", 6000.0)])).theta)


def test_a_tiny_mass_keeps_its_digits():
    found = evaluate(Problem((8, 1)), Schedule([("1+", 1e-14)]))
    assert found.ratios["cover[1]"] == pytest.approx(1, abs=1e-12)


def test_horizon_correction():
    taken = 2 - 5 * math.exp(-3)
    assert horizon_correction(Problem((2, 1), 3)) == pytest.approx((2 - taken) / taken)
    assert horizon_correction(Problem((2, 1))) == 0


@pytest.mark.parametrize(
    "build",
    [
        lambda: Problem(()),
        lambda: Problem((2, 2)),
        lambda: Problem((2.5,)),
        lambda: Problem("21"),
        lambda: Problem((2,), math.nan),
        lambda: Schedule([("0", 1)]),
        lambda: Schedule([("1", -1)]),
        lambda: evaluate(Problem((2, 1)), Schedule([("2+", 1)])),
        lambda: evaluate(Problem((2, 1), 3), Schedule([("1", 4)])),
        lambda: two_threshold_schedule(2, 1.5, 1, 1),
        lambda: two_threshold_schedule(2, 0.5, 1.5, 0.2),
    ],
)
def test_bad_data_is_refused(build):
    with pytest.raises(InputError):
        build()
