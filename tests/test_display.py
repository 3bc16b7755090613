import sys
from xml.etree import ElementTree

import pytest

import stock_thresholds as st
from stock_thresholds.digits import fare_format, money_format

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


def test_the_columns_of_a_table_are_kept_apart_and_a_schedule_has_commas():
    page = ElementTree.fromstring(st.solve(PROBLEM)._repr_html_())
    assert all("padding" in cell.get("style") for cell in page.iter("td"))
    assert "at level 1, " in "".join(page.itertext())


@pytest.mark.parametrize(
    ("problem", "options", "start", "end"),
    [
        (PROBLEM, {}, "Guarantee (proved):", "at least 0.6269 of"),
        (st.Problem((3, 2)), {}, "Guarantee (computed, not proved):", "3 units, 2 thresholds"),
        (
            st.Problem((3, 1), horizon=10),
            {},
            "Guarantee (computed, not proved):",
            "least 0.6725 of",
        ),
        (st.Problem((3, 1), horizon=1), {}, "This result is no guarantee:", "so small an M"),
        (PROBLEM, {"word": "1 2"}, "This result is no guarantee:", "custom word"),
        (PROBLEM, {"model": "collocation", "elements": 2}, "This result is no guarantee:", "mesh"),
    ],
)
def test_a_solve_leads_with_what_is_promised(problem, options, start, end):
    lead = st.solve(problem, starts=4, **options).describe().partition("\n")[0]
    assert lead.startswith(start) and end in lead


def decimals(cells):
    return {len(cell.partition(".")[2]) for cell in cells}


@pytest.mark.parametrize("scale", [1e-3, 1.45, 3e6])
def test_the_amounts_of_money_in_a_table_have_the_same_decimals(scale):
    forecast = st.Forecast([100 * scale, 400 * scale], [[6, 0], [1, 1.5]])
    *_, values, stress = st.policy(forecast, 3, 2, stress=[0.01, 1, 9])._blocks()
    assert len(decimals(amount for _, amount in values.lines[:6])) == 1
    assert len(decimals(amount for line in stress.lines[1:] for amount in line[1:])) == 1
    _, fares, _, values = st.limits(st.Forecast([399.5 * scale, 100], [[5, 160]]), 10)._blocks()
    assert len(decimals(line[0] for line in fares.lines[1:])) == 1
    assert len(decimals(amount for _, amount in values.lines)) == 1


@pytest.mark.parametrize("amount", [1e-90, 3e-9, 0.0, 999.99999999, 1e15, 9e99])
def test_an_amount_of_any_size_keeps_its_digits_and_stays_short(amount):
    for form in (money_format([amount]), fare_format([amount])):
        assert float(format(amount, form)) == pytest.approx(amount, rel=1e-7, abs=0)
        assert len(format(amount, form)) < 30
