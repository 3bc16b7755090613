"""Making and verifying the certificates of guarantees, and those that ship."""

import json
import subprocess
import sys

import pytest

from pyomo_models import covering_word
from stock_thresholds import InputError, Problem, SolveError, certify, shipped_table, verify
from stock_thresholds.certificates import certificate, verifier, verify_file
from stock_thresholds.storage import DATA

SHIPPED = sorted((DATA / "certificates").glob("*.json"))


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
