import re
import runpy

import pytest

from tests.support import ROOT

EXAMPLES = sorted((ROOT / "examples").glob("*.py"))
TIME = re.compile(r"\d+\.\d+ s$", re.MULTILINE)


def marked(path):
    return pytest.param(path, marks=pytest.mark.slow) if path.stem == "a_pause_helps" else path


@pytest.mark.parametrize("path", [marked(path) for path in EXAMPLES], ids=lambda path: path.stem)
def test_each_example_reproduces_its_known_value_and_the_manuals_output(path, capsys):
    names = runpy.run_path(str(path), run_name="__main__")
    assert names["computed"] == pytest.approx(names["known"], rel=1e-6)
    page = (ROOT / "docs" / "examples.md").read_text(encoding="utf-8")
    (shown,) = re.findall(rf"\$ python examples/{path.name}\n(.*?)```", page, re.DOTALL)
    assert TIME.sub("", capsys.readouterr().out) == TIME.sub("", shown)
