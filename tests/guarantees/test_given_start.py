"""A start of the user's own, and the optimum in the paper's variables."""

import re

import pytest

import pyomo_models
from pyomo_models import Schedule
from stock_thresholds import InputError, Problem, solve


@pytest.fixture(scope="module")
def earlier():
    return solve(Problem((3, 2, 1)), starts=4)


@pytest.mark.parametrize("problem", [Problem((3, 2, 1), 2), Problem((5, 3, 1))], ids=str)
def test_an_earlier_result_is_one_more_start(earlier, problem):
    alone = solve(problem, starts=4)
    helped = solve(problem, starts=4, start=earlier)
    assert helped.starts.total == alone.starts.total + 1
    assert helped.ratio == pytest.approx(alone.ratio, abs=1e-8)


def test_collocation_takes_a_start_and_gives_one(earlier):
    on_a_mesh = solve(earlier.problem, "collocation", elements=6, starts=2, start=earlier)
    assert on_a_mesh.starts.total == 3
    assert solve(earlier.problem, starts=2, start=on_a_mesh).ratio == pytest.approx(earlier.ratio)


def test_the_solver_starts_from_the_schedule_given(monkeypatch):
    given = Schedule([("1", 0.123), ("2", 1.5)])
    loaded = []
    load = pyomo_models.load_schedule

    def recording(model, schedule):
        loaded.append(schedule)
        load(model, schedule)

    monkeypatch.setattr(pyomo_models, "load_schedule", recording)
    solve(Problem((2, 1)), starts=2, start=given)
    assert given in loaded


@pytest.mark.parametrize(
    ("start", "said"),
    [
        ([1, 2], "must be a Schedule"),
        (Schedule([("3", 1)]), "Level 3"),
        (Schedule([]), "no length"),
    ],
)
def test_a_bad_start_is_refused(start, said):
    with pytest.raises(InputError, match=said):
        solve(Problem((2, 1)), start=start)


def test_the_text_has_the_papers_four_variables():
    found = solve(Problem((3, 1)), starts=4)
    (line,) = (line for line in found.describe().splitlines() if "paper's variables" in line)
    named = dict(re.findall(r"(\w+) = ([\d.]+)", line))
    assert list(named) == ["S", "a", "b", "Lambda_1"]
    shown = [float(number) for number in named.values()]
    assert shown == pytest.approx(found.paper_variables.two_thresholds(), abs=1e-5)
