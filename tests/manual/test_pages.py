import doctest
import json
import re
import shutil
from pathlib import Path

import nbformat
import pytest
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from nbclient import NotebookClient

from stock_thresholds import shipped_table
from stock_thresholds.digits import rounded
from tests.support import ROOT

PAGES = [
    *(ROOT / f"{name}.md" for name in ("README", "CHANGELOG", "CONTRIBUTING")),
    *sorted((ROOT / "docs").rglob("*.md")),
]


def python_blocks():
    """A block without imports goes on from the one before. One with `ipopt` needs that program."""
    for page in PAGES:
        script = ""
        text = page.read_text(encoding="utf-8")
        for number, block in enumerate(re.findall(r"```python\n(.*?)```", text, re.DOTALL)):
            script = block if "import " in block else script + block
            marks = [pytest.mark.official] if 'SolverFactory("ipopt")' in script else []
            yield pytest.param(script, id=f"{page.stem}-{number}", marks=marks)


def test_the_manual_is_short_and_the_proofs_are_apart():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in pages) <= 17_000


@pytest.fixture
def beside_the_data():
    shutil.copytree(ROOT / "data", "data")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https:)([^)#]+)[^)]*\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.usefixtures("beside_the_data")
@pytest.mark.parametrize("block", list(python_blocks()))
def test_a_snippet_prints_what_its_arrows_say(block, capsys):
    expected = "".join(re.findall(r"# -> (.*\n)", block))
    exec(block, {})
    printed = capsys.readouterr().out
    assert expected
    assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed


def commands_with_a_figure():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    return re.findall(r"(?m)^stock-thresholds (.*?) +# (0\.\d+)", text)


@pytest.mark.parametrize(("command", "figure"), commands_with_a_figure())
def test_a_command_prints_the_figure_beside_it(run, command, figure):
    assert figure in run(*command.split()).stdout


def shares(notebook):
    """Each number from 0 to 1 in the cells' text, but for gaps like 1.3e-07."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    texts = [output.get("text") or output["data"]["text/plain"] for output in outputs]
    return [float(share) for share in re.findall(r"(?<![\d.])0\.\d+(?![\d.e])", " ".join(texts))]


def test_the_tutorial_gives_its_stored_numbers_and_draws(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(ROOT / "docs" / "tutorial.ipynb", 4)
    stored = shares(notebook)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert shares(notebook) == pytest.approx(stored, abs=1e-6)
    assert stored[0] == pytest.approx(shipped_table()[3, 2].certified, abs=1e-6)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert "The certificate is valid" in str(outputs[-1])


def quoted(page, label):
    """The figures in the table's rows that have this label."""
    lines = re.findall(rf"(?m)^\| {label} \|.*", (ROOT / page).read_text(encoding="utf-8"))
    return re.findall(r"0\.\d+", "".join(lines))


def test_the_readme_sets_the_papers_table_beside_the_certified_one():
    rows = [row for row in shipped_table().rows if row.published]
    assert quoted("README.md", r"m = \d, paper") == [f"{row.published:.4f}" for row in rows]
    for end in ("certified", "ratio"):
        assert quoted("README.md", r"m = \d, ours") == [f"{getattr(row, end):.4f}" for row in rows]
    assert max(row.at_most - row.at_least_free for row in rows) < 0.015
    assert min(row.at_least_fixed / row.ceiling for row in rows if row.thresholds == 3) > 0.972


def test_the_page_of_results_quotes_the_certificates():
    page = "docs/results.md"
    rows = [row for row in shipped_table().rows if row.published]
    assert quoted(page, r"m = \d: at least") == [rounded(row.certified, 6) for row in rows]
    fixed = [rounded(row.at_most_fixed, 6, up=True) for row in rows]
    assert quoted(page, r"m = \d(?:, fixed)?: at most") == fixed
    free = [rounded(row.at_most, 6, up=True) for row in rows]
    assert quoted(page, r"m = \d(?:, free)?: at most") == free
    ceilings = sorted((ROOT / "data" / "ceiling-certificates").glob("[1-8].json"))
    uppers = [rounded(json.loads(path.read_text())["upper"], 6, up=True) for path in ceilings]
    assert quoted(page, "any online policy: at most") == uppers
    for m in (1, 2, 3):
        larger = [shipped_table()[units, m] for units in (10, 20, 50, 100)]
        ends = [(rounded(row.at_least, 5), rounded(row.at_most, 5, up=True)) for row in larger]
        assert quoted(page, f"m = {m}") == [end for pair in ends for end in pair]
    laddered = [row for row in rows if row.thresholds > 1 and row.units > 2]
    by_ladder = [rounded(row.at_least_free, 6) for row in laddered]
    assert quoted(page, r"m = \d, \w+: by a ladder") == by_ladder
    assert all(row.at_least_free > row.at_most_fixed for row in laddered if row.thresholds == 2)
    larger = [shipped_table()[units, m].at_least_free for m in (2, 3) for units in (10, 20, 50)]
    assert quoted(page, r"[a-z ]+ switches, m = \d") == [rounded(lower, 5) for lower in larger]
    pairs = [(shipped_table()[units, 2], shipped_table()[units, 3]) for units in range(3, 9)]
    assert [two.units for two, three in pairs if two.at_most < three.at_least_free] == [3, 4]


def faults_in_formulas(text):
    """Formulas that do not parse, and dollar signs that a repository browser may misread."""
    inline = r"\$`(.+?)`\$"
    faults = []
    for formula in re.findall(inline, text) + re.findall(r"(?s)```math\n(.*?)```", text):
        try:
            tex2mathml(formula)
        except MathError:
            faults.append(formula)
        if formula.count("{") != formula.count("}"):  # the converter closes an open brace
            faults.append(formula)
    prose = re.sub(rf"(?s:```.*?```)|{inline}|`.*?`", "", text)
    return faults + re.findall(r".*\$.*", prose)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_formula_parses(page):
    assert faults_in_formulas(page.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize("text", [r"$`\thetta`$", "```math\nx_{i\n```", "$x$", "$`x"])
def test_a_bad_formula_is_found(text):
    assert faults_in_formulas(text)


@pytest.mark.usefixtures("beside_the_data")
def test_the_analysts_page_prints_what_it_shows(run):
    text = (ROOT / "docs" / "policies.md").read_text(encoding="utf-8")
    sessions = re.findall(r"```console\n\$ (.*?)\n(.*?)```", text, re.DOTALL)
    assert len(sessions) == 4
    for command, shown in sessions:
        program, *arguments = command.split()
        printed = Path(*arguments).read_text() if program == "cat" else run(*arguments).stdout
        assert printed == shown
