"""One version, stated once, and recorded with what it computes."""

import json
import re
import shutil
from importlib.metadata import version

import pytest

import stock_thresholds as st
from tests.support import ROOT

RELEASE = ROOT / "tests" / "releases" / "27ade6b"


def test_the_citation_and_the_installed_package_agree_with_it():
    cited = re.findall(r"(?m)^version: (.*)", (ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert cited == [st.__version__] == [version("stock-thresholds")]


@pytest.mark.parametrize(
    ("kind", "compute", "older"),
    [
        (st.Result, lambda: st.solve(st.Problem((1,))), "result.json"),
        (
            st.CollocationResult,
            lambda: st.solve(st.Problem((1,)), "collocation", elements=2, starts=2),
            "collocation.json",
        ),
        (st.Ceiling, lambda: st.ceiling(2), "ceiling.json"),
        (st.ThresholdCeiling, lambda: st.ceiling(1, 1), "threshold-ceiling.json"),
    ],
)
def test_a_result_keeps_the_version_that_computed_it(tmp_path, kind, compute, older):
    data = compute().to_dict()
    assert data["package_version"] == st.__version__
    (tmp_path / "r.json").write_text(json.dumps(data | {"package_version": "1.0.0rc1"}))
    assert kind.load(tmp_path / "r.json").package_version == "1.0.0rc1"
    assert kind.load(RELEASE / older).package_version is None


def test_each_row_of_a_resumed_sweep_has_its_own_version(tmp_path):
    shutil.copy(RELEASE / "sweep.csv.json", tmp_path)
    table = st.table(3, 2, output=tmp_path / "sweep.csv")
    assert [row.package_version for row in table.rows] == [None] * 2 + [st.__version__] * 3
    assert f",{st.__version__}," in table.render("csv").splitlines()[-1]
    for format in ("latex", "markdown"):
        assert f"by stock-thresholds {st.__version__}, before 1.0.0" in table.render(format)
