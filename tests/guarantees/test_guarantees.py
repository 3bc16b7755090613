"""Known values come from an independent prototype: SQP, evaluated by matrix exponentials."""

import math
from itertools import combinations

import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition
from scipy.optimize import brentq
from scipy.stats import poisson

import solvers
from solvers import Outcome
from stock_thresholds import InputError, Problem, Result, SolveError, guarantee, solve, table
from stock_thresholds.guarantees import one_vector
from stock_thresholds.guarantees.multistart.settings import Settings

KNOWN = [
    (Problem((8,)), 0.7239469),
    (Problem((2, 1)), 0.6269013),
    (Problem((3, 2, 1)), 0.6815193),
    (Problem((8, 7)), 0.7241104),
    (Problem((8, 7, 6)), 0.7252864),
    (Problem((2, 1), 3), 0.6694059),
    (Problem((20, 3, 1)), 0.8312244),
]


@pytest.fixture(scope="module")
def papers_table():
    return table()


def test_the_table_differs_from_the_paper_in_two_entries(papers_table):
    assert len(papers_table.rows) == 21
    rows = papers_table.rows
    assert [row.switches for row in rows if round(row.ratio, 4) != row.published] == [
        (8,),
        (3, 2, 1),
    ]
    assert [row.switches for row in rows if row.differs] == [(8,), (3, 2, 1)]
    assert all(0 < row.published - row.ratio < 1e-4 for row in rows if row.differs)


@pytest.mark.parametrize("units", range(1, 9))
def test_one_threshold_matches_its_closed_form(papers_table, units):
    def excess(c):
        return poisson.cdf(units - 1, c) - poisson.sf(range(units), c).mean()

    expected = poisson.cdf(units - 1, brentq(excess, 0, 2 * units, xtol=1e-14))
    assert papers_table[units, 1].ratio == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (7, *range(10, 40)))]
)
@pytest.mark.parametrize(("problem", "value"), KNOWN)
def test_known_values(problem, value, seed):
    assert solve(problem, seed=seed).ratio == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize(
    ("switches", "value"),
    [
        ((4, 3, 2, 1), 0.7141819),
        ((20, 3, 1), 0.8312244),
        pytest.param((1000, 10), 0.9538690, marks=pytest.mark.slow),
    ],
)
def test_beyond_the_paper(switches, value):
    found = guarantee(switches[0], len(switches))
    assert found.switches == switches
    assert found.ratio == pytest.approx(value, abs=1e-6)


def test_pruning_keeps_the_winner():
    values = {s: solve(Problem((6, *s))).ratio for s in combinations(range(5, 0, -1), 2)}
    found = guarantee(6, 3)
    assert found.search.exhaustive
    assert found.switches[1:] == max(values, key=values.get)


def test_a_local_search_says_so():
    found = guarantee(40, 5, starts=4)
    assert not found.search.exhaustive
    assert found.search.examined < found.search.vectors


def test_a_vector_that_once_stalled_does_not():
    assert solve(Problem((20, 15, 14))).ratio < 0.82


@pytest.mark.parametrize("ending", [TerminationCondition.optimal, TerminationCondition.error])
def test_a_solver_that_does_nothing_gives_no_result(monkeypatch, either_ipopt, ending):
    monkeypatch.setattr(either_ipopt, "solve", lambda _: Outcome(ending, "", 1.0))
    with pytest.raises(SolveError, match="No trustworthy value"):
        guarantee(4, 2)


def test_insertion_repairs_a_poor_word():
    problem, settings = Problem((3, 2, 1)), Settings.checked("cyipopt", 1, 0)
    poor = solve(problem, word="1 2 3")
    assert poor.guarantee is None
    assert poor.structure.gain > 1e-3
    start = solvers.Attempt(poor.schedule, poor.ratio, poor.ratio, True, "")
    grown, insertions = one_vector.grow(problem, start, settings)
    assert insertions > 0
    assert grown.value == pytest.approx(0.6815193, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("switches", [(4, 3, 2, 1), (6, 4, 2, 1)])
def test_the_short_word_matches_the_covering_word(switches):
    short, full = solve(Problem(switches)), solve(Problem(switches), word="covering", starts=6)
    assert (short.structure.kind, full.structure.kind) == ("short", "covering")
    assert short.ratio == pytest.approx(full.ratio, abs=1e-7)


def test_every_local_solver_gives_the_same_optimum():
    names = [s.name for s in solvers.list_solvers() if s.available and s.kind == "local"]
    assert "pounce" in names
    for solver in [*names, pyo.SolverFactory("cyipopt_ad")]:
        found = solve(Problem((3, 2, 1)), solver=solver)
        assert found.ratio == pytest.approx(0.6815193, abs=1e-6), solver


def test_scip_gives_the_same_optimum():
    assert solve(Problem((2,)), solver="scip_direct").ratio == pytest.approx(0.585877, abs=1e-5)


def test_a_finite_horizon_is_corrected():
    found = solve(Problem((2, 1), 3))
    assert found.guarantee == pytest.approx(found.ratio + 1 - 2 / (2 - 5 * math.exp(-3)))
    assert found.guarantee < 0.6269013 < found.ratio


def test_workers_do_not_change_the_answer():
    assert guarantee(12, 3, seed=3, jobs=2) == guarantee(12, 3, seed=3)


def test_a_stored_result_is_evaluated_again(tmp_path):
    found, path = guarantee(3, 2), tmp_path / "result.json"
    found.save(path)
    assert Result.load(path) == found
    path.write_text(path.read_text().replace('"ratio": 0.67', '"ratio": 0.68'))
    with pytest.raises(InputError, match="edited or damaged"):
        Result.load(path)


def test_a_small_horizon_gives_no_guarantee_and_names_one_that_does(run):
    said = run("solve", "-K", 8, "-m", 2, "--horizon", 3).stdout
    assert "so small an M gives none. M = 6 gives one, and from M = 18 on" in said
    assert "-0.6" not in said
    assert solve(Problem((8, 1), 6)).guarantee > 0
    assert solve(Problem((8, 1), 18)).correction < 1e-3 < solve(Problem((8, 1), 17)).correction
    assert "gives no guarantee" in run("table", "--max-units", 4, "--horizon", 2).stdout
