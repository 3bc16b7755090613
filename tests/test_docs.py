import json
import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from stock_thresholds import shipped_table
from stock_thresholds.digits import rounded

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere_and_python_blocks_run(page, tmp_path, monkeypatch):
    text = page.read_text(encoding="utf-8")
    links = re.findall(r"\]\((?!https:)([^)#]+)[^)]*\)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, {})


def test_the_tutorial_runs_and_draws(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(ROOT / "docs" / "tutorial.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert "The certificate is valid" in str(outputs[-1])


def test_the_readme_quotes_the_certificates():
    def quoted(label):
        lines = re.findall(rf"^\| {label} .*", PAGES[0].read_text(encoding="utf-8"), re.MULTILINE)
        return re.findall(r"0\.\d+", "".join(lines))

    rows = [row for row in shipped_table().rows if row.certified]
    assert quoted(r"m = \d, at least") == [rounded(row.certified, 6) for row in rows]
    assert quoted(r"m = \d, at most") == [rounded(row.at_most, 6, up=True) for row in rows]
    ceilings = sorted((ROOT / "data" / "ceiling-certificates").glob("?.json"))
    uppers = [json.loads(path.read_text())["upper"] for path in ceilings]
    assert quoted("ceiling") == [rounded(upper, 6, up=True) for upper in uppers]
    for units in (3, 4):
        two, three = shipped_table()[units, 2], shipped_table()[units, 3]
        claim = f"{rounded(two.at_most, 5, up=True)} < {rounded(three.certified, 5)}"
        assert claim in PAGES[0].read_text(encoding="utf-8")


def test_the_analysts_page_prints_what_it_shows(run, tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    text = (ROOT / "docs" / "policies.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```console\n\$ (.*?)\n(.*?)```", text, re.DOTALL)
    assert len(blocks) == 4
    for command, shown in blocks:
        program, *arguments = command.split()
        printed = Path(*arguments).read_text() if program == "cat" else run(*arguments).stdout
        assert printed == shown
