import runpy

import pytest

from tests.support import ROOT

EXAMPLES = sorted((ROOT / "examples").glob("*.py"))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_reproduces_its_known_value(path):
    computed, known = runpy.run_path(str(path))["main"]()
    assert computed == pytest.approx(known, rel=1e-6)
