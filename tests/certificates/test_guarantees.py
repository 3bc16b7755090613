"""Each step of the verifier's argument is tested against the evaluator, which it does not share."""

import json
import subprocess
import sys

import numpy as np
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson

from pyomo_models import Schedule, covering_word, evaluate, paper_variables, schedule_from_islands
from pyomo_models.words import contains
from stock_thresholds import InputError, Problem, SolveError, certify, shipped_table, verify
from stock_thresholds.certificates import certificate, verifier, verify_file
from stock_thresholds.storage import DATA
from tests.support.strategies import adversaries

SHIPPED = sorted((DATA / "certificates").glob("*.json"))
THETA = 0.7
SEEDS = st.integers(0, 10**6)


def gaps_by_evaluator(problem, word, lengths):
    found = evaluate(problem, Schedule(zip(word, lengths, strict=True)))
    units = problem.units
    room = [poisson.cdf(units - 1, mass) for mass in found.masses]
    taken = [poisson.sf(range(units), mass).sum() for mass in found.masses]
    return (np.array(list(found.ratios.values())) - THETA) * [1, units, *room, *taken]


def gaps_by_verifier(problem, word, last_unit=False):
    levels = verifier.read_word(list(word), problem.thresholds)
    return verifier.Gaps(list(problem.switches), levels, arb(THETA), last_unit)


@given(adversaries())
def test_the_gaps_are_the_evaluators(case):
    problem, schedule = case
    found = gaps_by_verifier(problem, schedule.word).at(schedule.lengths).entries()
    expected = gaps_by_evaluator(problem, schedule.word, schedule.lengths)
    assert list(map(float, found)) == pytest.approx(expected, abs=1e-10)


@given(adversaries(), SEEDS, st.sampled_from([0, 0.05, 2]))
def test_the_curvature_encloses_second_differences(case, seed, width):
    (problem, schedule), rng = case, np.random.default_rng(seed)
    low = np.array(schedule.lengths) + 0.01
    high = low + width * rng.random(len(low))
    weights, point = rng.integers(0, 4, 2 * problem.thresholds), rng.uniform(low, high)
    gaps = gaps_by_verifier(problem, schedule.word)
    bends = gaps.curvatures(weights.tolist(), tuple(low.tolist()), tuple(high.tolist()))
    for step, bend in zip(1e-3 * np.eye(len(low)), bends, strict=True):
        line = [
            weights @ gaps_by_evaluator(problem, schedule.word, point + n * step)
            for n in (-1, 0, 1)
        ]
        second = np.diff(line, 2)[0] / 1e-6
        assert float(bend.lower()) - 1e-4 < second < float(bend.upper()) + 1e-4


def test_a_dip_between_the_corners_is_not_missed():
    problem, word, weights = Problem((2, 1)), ["1+"], [0, 0, 1, 0]
    ends = [weights @ gaps_by_evaluator(problem, word, [h]) for h in (0.0, 1.5, 6.0)]
    assert ends[1] < min(ends[0], ends[2]) - 0.01
    gaps = gaps_by_verifier(problem, word)
    assert not gaps.exceed(arb(ends[1] + 0.001), weights, (0.0,), (6.0,))
    assert gaps.exceed(arb(ends[1] - 0.01), weights, (1.4,), (1.6,))


@given(st.sampled_from([(2, 1), (5, 3), (3, 2, 1), (7, 4, 1), (6, 4, 2)]), SEEDS)
def test_every_covering_schedule_is_dominated_by_one_of_the_cases(switches, seed):
    problem, rng = Problem(switches), np.random.default_rng(seed)
    count, word, last_unit = problem.thresholds, covering_word(len(switches)), switches[-1] == 1
    assert " ".join(word) == verifier.COVERING[count]
    lengths = rng.exponential(0.5, len(word)) + 0.01
    before = gaps_by_evaluator(problem, word, lengths)
    cut = [f"{count - 1}+" if last_unit and level == str(count) else level for level in word]
    paper = paper_variables(Schedule(zip(cut, lengths, strict=True)), count)
    late = schedule_from_islands(paper.total, paper.islands, paper.masses)
    assert any(
        contains(case, late.word) for case in certificate._cases(problem, word, True, last_unit)
    )
    after = list(map(float, gaps_by_verifier(problem, late.word, last_unit).at(late.lengths)))
    # The credit of 1 - theta exceeds the last unit's true sale by just the in_stock gap.
    credited = np.array([0, 1] + [0] * (count - 1) + [1] * (count - 1)) * before[0] * last_unit
    assert (after <= (before + credited)[last_unit:] + 1e-9).all()


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(
            p, id=p.stem, marks=[pytest.mark.slow] * (p.stem.count("-") > 1 and p.stem[0] > "3")
        )
        for p in SHIPPED
    ],
)
def test_the_shipped_certificates_are_valid(path):
    found = verify(path)
    assert (found.valid, found.covering, found.best_switches) == (True, True, True)
    assert not found.structure_theorem
    assert "-".join(map(str, found.switches)) == path.stem


def test_the_papers_whole_table_is_certified():
    rows = [row for row in shipped_table().rows if row.published]
    assert len(rows) == len(SHIPPED) == 21
    assert all(0 < row.ratio - row.certified <= 1e-7 for row in rows)


@pytest.mark.parametrize(
    ("switches", "word", "covering"), [((3, 2), None, True), ((2, 1), "1 2", False)]
)
def test_certify(switches, word, covering):
    found = certify(Problem(switches), 1e-4, word=word)
    assert 0 < found.upper - found.lower <= 1e-4
    assert found.covering == covering


def test_a_false_bound_cannot_be_found():
    with pytest.raises(SolveError, match="fails"):
        certificate._prove(Problem((2, 1)), covering_word(2), 0.63, 10**6, None, None)


def test_the_commands(run, run_json):
    made = run_json("certify", "--switches", "2,1", "--gap", "1e-5", "--output", "c.json")
    assert made["lower"] < 0.62690128 < made["upper"] <= made["lower"] + 1e-5
    checked = run_json("verify", "c.json")
    assert (checked["valid"], checked["lower"]) == (True, made["lower"])
    assert (
        "Nothing is certified"
        in run("certify", "--switches", "2,1", "--max-boxes", 5, status=1).stderr
    )
    run("verify", "missing.json", status=2)


def test_workers_change_no_proof(monkeypatch):
    monkeypatch.setattr(verifier, "_BATCH", 20)
    alone, shared = (certify(Problem((4, 1)), 1e-6, jobs=jobs) for jobs in (1, 2))
    assert alone == shared and alone.boxes > 40


def test_several_files_are_each_verified(run, run_json, tmp_path, monkeypatch):
    good = [DATA / "certificates" / "2-1.json", *DATA.glob("ceiling-certificates/3*.json")]
    forged = json.loads(good[0].read_text()) | {"lower": 0.62690129, "upper": 0.7}
    (tmp_path / "c.json").write_text(json.dumps(forged))
    found = run_json("verify", "c.json", *good, "--jobs", 2, status=1)
    verdicts = [checked["valid"] for checked in (found, *found["files"])]
    assert verdicts == [False] * 2 + [True] * len(good)
    assert "Name one or more" in run("verify", status=2).stderr
    assert len(verify_file.shipped_certificates()) == 21 + 8 + 21 + 11
    monkeypatch.setattr(verify_file, "shipped_certificates", lambda: good)
    assert "6 of 6 are valid" in run("verify", "--shipped").stdout


@pytest.mark.parametrize(
    "options", [{"gap": 0}, {"gap": float("nan")}, {"max_boxes": 0}, {"word": "1 2 " * 9}]
)
def test_bad_requests(options):
    with pytest.raises(InputError):
        certify(Problem((3, 2)), **options)


def first_leaf(data):
    return next(node for node in data["trees"][0] if isinstance(node, list))


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda d: d.update(lower=0.62690129, upper=0.7), "is not proved on the box"),
        (lambda d: d.update(lower=0.627), "not in order"),
        (lambda d: d.update(lower=float("nan")), "no fit number"),
        (lambda d: d.update(upper=True), "True is no fit number"),
        (lambda d: d.update(lower=False), "False is no fit number"),
        (lambda d: d.update(longest=True), "no fit number"),
        (lambda d: d.update(format_version=True), "format version"),
        (lambda d: d.update(last_unit=1), "neither true nor false"),
        (
            lambda d: d["schedule"][0].update(length=str(d["schedule"][0]["length"])),
            "no fit number",
        ),
        (lambda d: d["schedule"].append({"level": "1+", "length": False}), "no fit number"),
        (lambda d: d.update(upper=d["lower"]), "above `upper`"),
        (lambda d: d["trees"][0].pop(), "a box is missing"),
        (lambda d: d["trees"][0].append([1, 1, 1]), "more nodes than boxes"),
        (lambda d: d.update(trees=[]), "one a case"),
        (lambda d: d.update(trees=[[[0, 0, 0]]]), "is not proved"),
        (lambda d: first_leaf(d).__setitem__(0, -1), "bad weights"),
        (lambda d: d.update(switches=[3, 1]), "above `upper`"),
        (lambda d: d.update(switches=[3, 2]), "s_m = 1"),
        (lambda d: d.update(longest=2), "is not proved"),
        (lambda d: d.update(word=["1"]), "does not follow the word"),
        (lambda d: d.update(format_version=2), "format version"),
        (lambda d: d.pop("schedule"), "missing or malformed"),
    ],
)
def test_a_changed_certificate_is_rejected(tmp_path, run_json, edit, reason):
    data = json.loads((DATA / "certificates" / "2-1.json").read_text())
    edit(data)
    (tmp_path / "c.json").write_text(json.dumps(data))
    found = run_json("verify", "c.json", status=1)
    assert (found["valid"], found["lower"]) == (False, None)
    assert reason in found["reason"]


def test_a_truncated_or_two_faced_file_is_rejected(tmp_path):
    text, path = (DATA / "certificates" / "2-1.json").read_text(), tmp_path / "c.json"
    path.write_text(text[:-100])
    assert "truncated" in verify(path).reason
    path.write_text('{"lower": 0.9,' + text[1:])
    assert "repeated" in verify(path).reason


def test_verifying_loads_no_solver_and_no_search():
    code = (
        f"import sys, stock_thresholds as s; assert s.verify({str(SHIPPED[0])!r}).valid; "
        "assert not {'solvers', 'cyipopt', f'{s.__name__}.certificates.branching'} & {*sys.modules}"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_best_vector_is_proved(run, run_json):
    made = run_json("certify", "-K", 4, "-m", 2, "--output", "c.json")
    assert (made["switches"], made["best_switches"]) == ([4, 1], True)
    assert "none exceeds upper" in run("verify", "c.json").stdout
    assert not certify(Problem((4, 1))).best_switches
    assert certify(Problem((3, 2)), 1e-3).structure_theorem
    with pytest.raises(SolveError, match=r"\(4, 1\) are computed at|\(4, 2\) are computed at"):
        certify(Problem((4, 3)), best_switches=True)
    assert "to 3" in run("certify", "-K", 8, "-m", 4, status=2).stderr


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda rivals: rivals.pop(), "[4, 2] is missing"),
        (lambda rivals: rivals.clear(), "is missing"),
        (lambda rivals: rivals.__setitem__(1, rivals[0]), "[4, 2] is missing"),
        (lambda rivals: rivals.append(rivals[0]), "repeated"),
        (lambda rivals: rivals[0]["schedule"][0].update(length=0.1), "[4, 3] is above `upper`"),
    ],
)
def test_a_damaged_rival_is_rejected(tmp_path, edit, reason):
    data = json.loads((DATA / "certificates" / "4-1.json").read_text())
    edit(data["rivals"])
    (tmp_path / "c.json").write_text(json.dumps(data))
    found = verify(tmp_path / "c.json")
    assert (found.valid, found.best_switches) == (False, False)
    assert reason in found.reason
