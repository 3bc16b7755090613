"""Tables for a paper: the grid, the legend, and a user's own proofs."""

import json
import re
import shutil
import subprocess
from decimal import Decimal

import pytest

from stock_thresholds import InputError, Problem, Table, certify, shipped_table, table
from stock_thresholds.storage import DATA


def grid_cells(markdown):
    """{(K, m): text} from all parts of a grid."""
    cells = {}
    for line in markdown.splitlines():
        label, *rest = (cell.strip() for cell in line.strip("|").split("|"))
        if label == "K":
            units = list(map(int, rest))
        elif label.startswith("m = "):
            cells |= {(k, int(label[4:])): c for k, c in zip(units, rest, strict=True) if c}
    return cells


def test_the_grid_rounds_down_and_marks_what_is_not_proved():
    shipped = shipped_table()
    cells = grid_cells(shipped.render("markdown", layout="grid"))
    assert set(cells) == {(row.units, row.thresholds) for row in shipped.rows}
    for entry, cell in cells.items():
        row = shipped[entry]
        assert re.fullmatch(r"0\.\d{4}\??", cell)
        claim = row.ratio if cell.endswith("?") else row.at_least
        assert 0 <= Decimal(claim) - Decimal(cell.rstrip("?")) < Decimal("1e-4")
        assert cell.endswith("?") == (row.ratio - row.at_least > 1e-4)
    assert (cells[8, 3], cells[100, 3], cells[1, 1]) == ("0.7706", "0.9007?", "0.4999")


def test_to_the_nearest_the_grid_is_the_papers_table_and_claims_no_bound(run):
    printed = run(
        "table", "--shipped", "--layout", "grid", "--round", "nearest", "--format", "markdown"
    ).stdout
    cells = grid_cells(printed)
    papers = {(r.units, r.thresholds): r.published for r in shipped_table().rows if r.published}
    differing = {entry for entry, figure in papers.items() if cells[entry] != f"{figure:.4f}"}
    assert (len(papers), differing) == (21, {(8, 1), (3, 3)})
    assert "bound" not in printed
    assert "down or nearest" in run("table", "--round", "up", status=2).stderr


def test_a_grid_with_a_horizon_shows_the_ratio_and_the_guarantee():
    found = table(2, 1, horizon=3, starts=2)
    text = found.render("markdown", "grid")
    assert float(grid_cells(text)[2, 1].rstrip("?")) == pytest.approx(
        found[2, 1].guarantee, abs=1e-4
    )
    assert "M = 3, and its correction is taken off" in text
    (ratios,) = (line for line in text.splitlines() if line.startswith("| PoisOPTRe, m = 1"))
    assert float(re.findall(r"0\.\d+", ratios)[1]) == pytest.approx(found[2, 1].ratio, abs=1e-4)


def test_a_large_horizon_is_typeset_as_a_power_of_ten():
    assert "$M = 10^{6}$" in table(1, 1, horizon=1e6, starts=2).render("latex", "grid")


@pytest.mark.parametrize("layout", ["rows", "grid"])
def test_the_legend_is_typeset(layout):
    lines = shipped_table().render("latex", layout).splitlines()
    typeset = " ".join(line for line in lines if not line.startswith("%"))
    assert len(lines) - sum(not line.startswith("%") for line in lines) == 2
    for word in ("certified", "computed", "rounded down"):
        assert word in typeset


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("layout", ["rows", "grid"])
def test_the_latex_fits_a_page(layout, tmp_path):
    body = shipped_table().render("latex", layout)
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    line = ["pdflatex", "-interaction=nonstopmode", "t.tex"]
    log = subprocess.check_output(line, cwd=tmp_path, text=True)
    assert "Overfull" not in log
    assert layout == "rows" or "(1 page" in log


def test_only_the_rounded_forms_leave_out_empty_columns(run):
    arguments = "table", "--units", 11, "--max-thresholds", 1, "--starts", 2, "--format"
    for format in ("text", "markdown", "latex"):
        printed = run(*arguments, format).stdout
        assert "computed" in printed
        assert not re.search("paper|adaptive|least|free", printed)
    assert "published" in run(*arguments, "csv", "--layout", "grid").stdout


def test_the_command_prints_and_saves_the_grid(run, run_json, tmp_path):
    printed = run("table", "--max-units", 2, "--layout", "grid", "--output", "t.md").stdout
    assert [line.split() for line in printed.splitlines()[:3]] == [
        ["K", "1", "2"],
        ["m", "=", "1", "0.4999", "0.5858"],
        ["m", "=", "2", "0.6269"],
    ]
    assert grid_cells((tmp_path / "t.md").read_text())[2, 2] == "0.6269"
    assert len(run_json("table", "--max-units", 2, "--layout", "grid")["rows"]) == 3
    assert "rows or grid" in run("table", "--layout", "gird", status=2).stderr
    with pytest.raises(InputError, match="rows or grid"):
        shipped_table().render("json", "gird")


@pytest.fixture(scope="module")
def proof(tmp_path_factory):
    path = tmp_path_factory.mktemp("proofs") / "11-1.json"
    certify(Problem((11, 1)), 1e-6, starts=4).save(path)
    return path


def test_a_proof_counts_for_its_own_row_and_those_with_more_thresholds(proof, tmp_path):
    lower = json.loads(proof.read_text())["lower"]
    output = tmp_path / "t.json"
    found = table(
        entries=[(11, 1), (11, 2), (11, 3), (3, 2)], starts=4, proofs=[proof], output=output
    )
    assert (found[11, 1].certified, found[11, 1].at_least) == (None, None)
    assert (found[11, 2].certified, found[11, 2].at_least) == (lower, lower)
    assert (found[11, 3].certified, found[11, 3].at_least) == (None, lower)
    assert found[3, 2].at_least == shipped_table()[3, 2].certified
    assert "(11,1)" in found.describe()
    marked = {k for k, cell in grid_cells(found.render("markdown", "grid")).items() if "?" in cell}
    assert marked == {(11, 1), (11, 3)}
    assert Table.load(output)[11, 2].certified is None
    assert Table.load(output, proofs=proof)[11, 2].certified == lower


def test_a_weaker_proof_lowers_nothing_and_an_idle_one_is_named(run, proof):
    certify(Problem((3, 1)), 0.1, starts=2).save("weak.json")
    result = run("table", "--shipped", "--json", "--proofs", "weak.json", "--proofs", proof)
    assert json.loads(result.stdout) == json.loads(shipped_table().render("json"))
    assert f"{proof} bears on no entry" in result.stderr
    assert "weak.json" not in result.stderr


def test_a_proof_that_is_no_guarantee_is_refused_by_name_before_any_work(run, proof, tmp_path):
    data = json.loads(proof.read_text())
    (tmp_path / "false.json").write_text(json.dumps(data | {"lower": 0.9, "upper": 0.95}))
    (tmp_path / "cut.json").write_text(proof.read_text()[:200])
    certify(Problem((3, 2)), 1e-2, word="1+ 2 1").save("word.json")
    shutil.copy(DATA / "ceiling-certificates" / "3.json", "top.json")
    for name, said in [
        ("false.json", "is rejected"),
        ("cut.json", "is rejected"),
        ("word.json", "holds for one word only"),
        ("top.json", "is of a ceiling"),
    ]:
        refusal = run("table", "--proofs", proof, "--proofs", name, "--output", "t.csv", status=2)
        assert f"{name} {said}" in refusal.stderr
    assert not (tmp_path / "t.csv").exists()
    overwriting = "table", "--shipped", "--proofs", proof, "--output", proof
    assert "is a certificate file" in run(*overwriting, status=2).stderr
    with pytest.raises(InputError, match="paths of files"):
        shipped_table(proofs=[certify(Problem((1,)))])
