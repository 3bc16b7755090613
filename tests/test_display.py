import sys
from xml.etree import ElementTree

import pytest

import stock_thresholds as st

MARKUP = "<script>alert('$1 & $2')</script>"
FORECAST = st.Forecast([100, 400], [[6, 0], [1, 1.5]], [MARKUP, "late"])
PROBLEM = st.Problem((2, 1))
RULE = st.Policy([3, 2], [(100, 1), (400, 1)])
SHOWN = {
    "result": (lambda: st.solve(PROBLEM), "0.6269012", "length"),
    "collocation": (lambda: st.solve(PROBLEM, "collocation", starts=2, elements=4), "0.62", "1+"),
    "table": (lambda: st.table(2, 2), "0.6269013", "ratio"),
    "comparison": (lambda: st.compare(PROBLEM, [4], starts=2), "verdict", "gap"),
    "policy result": (lambda: st.policy(FORECAST, 3, 2), MARKUP, "tie_probability"),
    "policy": (lambda: RULE, "sell at 400", "lowest_stock"),
    "prices": (lambda: st.policy(FORECAST, 3, 1, posted_prices=True).policy, MARKUP, "price"),
    "forecast": (lambda: FORECAST, MARKUP, "arrivals"),
    "ceiling": (lambda: st.ceiling(3), "0.685235374", None),
    "certificate": (lambda: st.certify_ceiling(2), "certified", None),
    "worst case": (lambda: st.worst_case(PROBLEM), "0.6269013", None),
    "worst values": (lambda: st.worst_values(RULE, FORECAST), "share of the prophet", None),
    "simulation": (lambda: st.simulate(RULE, FORECAST, 100), "95% interval", None),
    "performance": (lambda: RULE.evaluate(FORECAST), "587.614", None),
    "limits": (lambda: st.limits(st.Forecast([400, 100], [[5, 16]]), 10), "fare", "booking_limit"),
    "ceiling of thresholds": (lambda: st.ceiling(2, 1), "0.58587", None),
}


@pytest.mark.parametrize(("make", "words", "column"), SHOWN.values(), ids=SHOWN)
def test_each_result_shows_as_a_table_with_its_text_escaped(make, words, column):
    found = make()
    page = ElementTree.fromstring(found._repr_html_())
    assert page.find("table") is not None and page.find(".//script") is None
    assert words in "".join(page.itertext()) and words in found.describe()
    assert column is None or column in found.to_frame().columns


def test_a_frame_without_pandas_names_the_cure(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(st.InputError, match="pip install pandas"):
        FORECAST.to_frame()


def test_the_version_and_the_groups_of_the_help(run):
    assert run("--version").stdout == f"stock-thresholds {st.__version__}\n"
    shown = run("policy", "--help").stdout
    places = [shown.index(s) for s in ("Options:", "Reading the file:", "--sheet", "Output:")]
    assert places == sorted(places) and shown.count("Arguments:") == 1
