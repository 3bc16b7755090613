"""Making and verifying the certificates of guarantees, and those that ship."""

import json
import subprocess
import sys

import pytest

from pyomo_models import covering_word
from stock_thresholds import (
    InputError,
    Problem,
    Result,
    SolveError,
    certify,
    guarantee,
    shipped_table,
    solve,
    verify,
)
from stock_thresholds.certificates import verify_file
from stock_thresholds.certificates.provers import proving
from stock_thresholds.certificates.trusted import verifier
from stock_thresholds.digits import rounded
from stock_thresholds.guarantees.results import proved
from stock_thresholds.storage import DATA

SHIPPED = sorted((DATA / "certificates").glob("*.json"))


SAMPLE = ["1", "1000", "2-1", "8-1", "20-2", "100-4", "3-2-1", "8-2-1", "20-3-1", "100-6-1"]


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(p, id=p.stem, marks=[pytest.mark.slow] * (p.stem not in SAMPLE))
        for p in SHIPPED
    ],
)
def test_the_shipped_certificates_are_valid(path):
    found = verify(path)
    assert (found.valid, found.covering, found.structure_theorem) == (True, True, False)
    assert found.best_switches or found.units > 40
    assert "-".join(map(str, found.switches)) == path.stem


def test_every_shipped_entry_has_a_proved_bound():
    rows = shipped_table().rows
    assert set(SAMPLE) <= {path.stem for path in SHIPPED}
    for row in rows:
        if proving.is_provable(row.switches):
            assert 0 < row.ratio - row.certified <= 1.01e-7
            assert (row.at_least, row.at_least_switches) == (row.certified, row.switches)
        else:
            assert row.certified is None
            assert 0 < row.ratio - row.at_least < 0.009
            assert row.at_least_switches[::2] == (row.units, 1)
            assert "for a proof, use the switches" in row.describe()
            assert f"they are proved to reach {rounded(row.at_least)}" in row.describe()
    assert sum(row.certified is not None for row in rows) == 71
    assert sum(path.stat().st_size for path in DATA.rglob("*")) < 5_000_000


def test_a_result_has_the_proved_bounds_that_the_command_prints(run, tmp_path):
    found = guarantee(3, 2)
    assert found.certified == found.at_least < found.ratio < found.at_most_fixed < found.at_most
    assert found.describe() == run("solve", "-K", 3, "-m", 2).stdout.rstrip("\n")
    found.save(tmp_path / "result.json")
    assert Result.load(tmp_path / "result.json").describe() == found.describe()
    other = solve(Problem((3, 2)))
    assert (other.certified, other.at_least, other.at_least_switches) == (
        None,
        found.certified,
        (3, 1),
    )
    assert "to do better, use the switches 3,1 instead" in other.describe()
    assert "\nat least, fixed" not in other.describe()
    for without in (solve(Problem((3, 1), 9)), solve(Problem((11,)))):
        assert (without.certified, without.at_least, without.at_least_switches) == (None,) * 3


def test_a_certificate_for_one_word_among_the_shipped_is_no_guarantee(tmp_path, monkeypatch):
    certify(Problem((3, 2)), 1e-2, word="1+ 2 1").save(tmp_path / "3-2.json")
    monkeypatch.setattr(proved, "_FOLDER", tmp_path)
    monkeypatch.setattr(proved, "_bounds", proved._bounds.__wrapped__)
    with pytest.raises(InputError, match=r"3-2\.json is a certificate for one word"):
        solve(Problem((3, 2)), starts=2).describe()


def test_a_certificate_for_one_word_names_it_before_any_figure(run):
    made = run("certify", "--switches", "3,2", "--word", "1+ 2 1", "--gap", 0.01, "--output", "c")
    for said in (made.stdout, run("verify", "c").stdout):
        assert said.index("no guarantee") < said.index("the word 1+ 2 1") < said.index("0.")
        assert "certified" not in said


def test_a_table_names_the_switches_of_a_borrowed_bound():
    table = shipped_table()
    assert f"{rounded(table[8, 3].certified)} (8,2,1)" in table.describe()
    assert ",10 3 1," in table.render("csv").splitlines()[-1]


@pytest.mark.parametrize(
    ("switches", "word", "covering"),
    [
        ((3, 2), None, True),
        ((5000,), None, True),
        ((5, 3, 1), None, True),
        ((2, 1), "1 2", False),
        pytest.param((8, 7), None, True, marks=pytest.mark.slow),
        pytest.param((8, 7, 1), None, True, marks=pytest.mark.slow),
        pytest.param((20, 13), None, True, marks=pytest.mark.slow),
    ],
)
def test_certify(switches, word, covering):
    found = certify(Problem(switches), 1e-7, word=word)
    assert 0 < found.upper - found.lower <= 1e-7
    assert found.proof["format_version"] == (2 if covering else 1)
    assert found.covering == covering


def test_a_false_bound_cannot_be_found():
    with pytest.raises(SolveError, match="fails"):
        proving.prove_over_word(Problem((2, 1)), covering_word(2), 0.63, 10**6, None, None)
    with pytest.raises(SolveError, match="fails"):
        proving.prove_over_modes(Problem((3, 2, 1)), 0.68152, 10**6, None, None)


@pytest.mark.parametrize("switches", [(8, 2, 1), (20, 2)], ids=str)
def test_the_search_needs_few_boxes_and_predicts_the_verifier(switches, monkeypatch):
    proof = certify(Problem(switches), 1e-7, max_boxes=500).proof
    halvings = []
    halves = verifier.halves
    monkeypatch.setattr(verifier, "halves", lambda *box: halvings.append(box) or halves(*box))
    # The tree is walked twice: for its shape, and for its boxes.
    assert verify_file.verify_data(proof).boxes == len(halvings) / 2 + 1


def test_other_switches_are_told_beforehand_that_they_get_no_guarantee(run):
    said = run("certify", "--switches", "6,4,2", "--max-boxes", 1, status=1).stderr
    assert said.index("will be no guarantee") < said.index("K,s,1") < said.index("Error")
    assert "K,s,1" in run("certify", "--switches", "60,4,2", status=2).stderr
    for switches in ("1001,10", "5000,4,1", "300,101"):
        assert "For a certificate" in run("certify", "--switches", switches, status=2).stderr


def test_a_long_proof_reports_to_a_log(run, monkeypatch):
    monkeypatch.setattr("stock_thresholds.cli.progress._QUIET_SECONDS", -1)
    assert "done." in run("certify", "--switches", "2,1").stderr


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
    monkeypatch.setattr(verifier, "_BATCH", 80)
    alone, shared = (certify(Problem((4, 2)), 1e-6, jobs=jobs) for jobs in (1, 2))
    assert alone == shared and alone.boxes > 40


def test_several_files_are_each_verified(run, run_json, tmp_path, monkeypatch):
    good = [DATA / "certificates" / "2-1.json", *DATA.glob("ceiling-certificates/3[-.]*json")]
    forged = json.loads(good[0].read_text()) | {"lower": 0.62690129, "upper": 0.7}
    (tmp_path / "c.json").write_text(json.dumps(forged))
    found = run_json("verify", "c.json", *good, "--jobs", 2, status=1)
    verdicts = [checked["valid"] for checked in (found, *found["files"])]
    assert verdicts == [False] * 2 + [True] * len(good)
    assert "Name one or more" in run("verify", status=2).stderr
    assert len(verify_file.shipped_certificates()) == len(SHIPPED) + 22 + 54 + 11 + 24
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
        "assert not {'solvers', 'cyipopt', f'{s.__name__}.certificates.proving'} & {*sys.modules}"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_best_vector_is_proved(run, run_json):
    made = run_json("certify", "-K", 4, "-m", 2, "--output", "c.json")
    assert (made["switches"], made["best_switches"]) == ([4, 1], True)
    assert "none exceeds upper" in run("verify", "c.json").stdout
    assert not certify(Problem((4, 1))).best_switches
    with pytest.raises(SolveError, match=r"\(4, 1\) are computed at|\(4, 2\) are computed at"):
        certify(Problem((4, 3)), best_switches=True)
    with pytest.raises(InputError, match="too many vectors"):
        certify(Problem((200, 5)), best_switches=True)


def test_past_the_limits_a_vector_is_proved_and_the_command_says_which(run, monkeypatch):
    result = run("certify", "-K", 12, "-m", 4, "--gap", 1e-3)
    assert "so 12,3,1 is proved" in result.stderr
    assert "not examined" in result.stdout
    monkeypatch.setattr(verifier, "MAX_VECTORS", 2)
    result = run("certify", "-K", 4, "-m", 2)
    assert "too many vectors" in result.stderr
    assert "not examined" in result.stdout
