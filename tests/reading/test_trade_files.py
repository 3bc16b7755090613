"""Files as sellers keep them: snapshots, dated class tables, other spreads, demand curves."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from stock_thresholds import Forecast, InputError, limits, policy
from stock_thresholds.reading.alternatives import DataAsHeader, Doubt
from stock_thresholds.reading.guess import advice
from tests.support import ROOT
from tests.support.layouts import DEMAND, VALUES, assert_read, long, text, turned, wide

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FARES = dict(zip("QBY", VALUES, strict=True))
CLASSES = [("Y", 400, 5, 4), ("M", 150, 12, 6), ("Q", 80, 16, 8)]


def snapshots(form, days, latest_first, fare_place):
    rows = [["class", *map(form.format, days)]]
    rows += [[name, *sold] for name, sold in zip(FARES, DEMAND.cumsum(axis=0).T, strict=True)]
    if latest_first:
        rows = [[row[0], *row[:0:-1]] for row in rows]
    fares = ["fare", *VALUES]
    return [[*r[:fare_place], f, *r[fare_place:]] for r, f in zip(rows, fares, strict=True)]


@pytest.mark.parametrize("form", ["sold_{}", "OTB {}", "Buchungen T-{}", "x{}", "cum_{}"])
@pytest.mark.parametrize("fares", [None, FARES])
def test_snapshots_are_offered_their_true_reading_first(read, form, fares):
    for days, latest_first, place in product(([30, 14, 7, 0], [28, 21, 14, 7]), (0, 1), (1, 5)):
        content = text(snapshots(form, days, latest_first, place), ";")
        with pytest.raises(InputError) as refusal:
            read(content, fares=fares)
        assert "have no fares" not in str(refusal.value)
        readings = refusal.value.readings
        assert {reading.values for reading in readings} == {tuple(VALUES[::-1])}
        assert_read(read(content, fares=fares, **readings[0].options))


@pytest.mark.parametrize("form", ["{}", "D-{}", "{} days out", "sold_{}"])
@pytest.mark.parametrize("latest_first", [False, True])
def test_snapshots_that_pass_for_periods_get_the_true_reading_as_advice(read, form, latest_first):
    content = text(snapshots(form, [3, 2, 1, 0], latest_first, 1))
    try:
        said = " ".join(read(content).warnings)
    except InputError as refusal:
        said = str(refusal)
    first, last = form.format(3), form.format(0)
    assert f"total demand 30, from {first!r} to {last!r}" in said


def test_a_row_of_data_is_no_header_without_a_warning(read):
    found = read(text(wide(demand=DEMAND + np.arange(1, 4))[1:]), layout="periods-down")
    assert "looks like a row of data" in found.warnings[0]
    assert read(text(wide(head=["viikko", *VALUES]))).warnings == []


def test_a_row_of_data_is_never_offered_as_the_header():
    def attempt(options):
        doubts = [DataAsHeader("data")] if options["order"] == "file" else []
        return Forecast([90, 210], [[1, len(options["order"])]]), doubts

    doubt = Doubt("Which?", {"order": "file"}, {"order": "ascending"})
    (reading,) = advice.refusal("f.csv", doubt, attempt, "").readings
    assert reading.options == {"order": "ascending"}
    assert "--order file" not in advice.warning(doubt, attempt)


def class_table(heading="sd", spread=lambda mean, sd: sd, **more):
    rows = [[name, fare, mean, spread(mean, sd)] for name, fare, mean, sd in CLASSES]
    return [[*more, "class", "fare", "forecast", heading], *([*more.values(), *r] for r in rows)]


@pytest.fixture
def truth(read):
    found = limits(read(text(class_table())), 20).policy_value
    assert found < limits(Forecast([400, 150, 80], [[5, 12, 16]]), 20).policy_value - 100
    return pytest.approx(found)


@pytest.mark.parametrize(
    "constant",
    [{"date": "2027-03-05"}, {"week": 12}, {"period": "all"}, {"date": "5 Mar", "day": "Fri"}],
)
@pytest.mark.parametrize("across", [False, True])
def test_a_column_with_one_label_is_no_period(read, truth, constant, across):
    rows = class_table(**constant)
    found = limits(read(text(turned(rows) if across else rows, "\t")), 20)
    assert (found.policy_value, found.forecast.warnings) == (truth, [])


def test_nor_is_it_once_the_rows_are_picked(read, truth):
    rows = class_table(date="2027-03-05") + class_table(date="2027-03-06")[1:]
    assert limits(read(text(rows), where={"date": "2027-03-06"}), 20).policy_value == truth


def test_a_constant_date_yields_to_the_true_periods(read):
    header, *rows = long(head=["booking week", "fare", "demand"])
    assert_read(read(text([["date", *header], *(["2027-03-05", *row] for row in rows)])))


def test_a_plain_forecast_of_one_period_keeps_it(read):
    assert read("period,value,arrivals\nspring,80,9\nspring,150,2\n").periods == ("spring",)


@pytest.mark.parametrize(
    ("heading", "spread"),
    [
        ("RMSE", lambda mean, sd: sd),
        ("Root mean squared error", lambda mean, sd: sd),
        ("MSE", lambda mean, sd: sd**2),
        ("CV", lambda mean, sd: sd / mean),
        ("Coefficient of variation", lambda mean, sd: sd / mean),
        ("coef_var", lambda mean, sd: f"{100 * sd / mean}%"),
        ("CV (%)", lambda mean, sd: 100 * sd / mean),
        ("relative std", lambda mean, sd: sd / mean),
    ],
)
def test_a_spread_under_a_known_name_is_used(read, truth, heading, spread):
    content = text(class_table(heading, spread))
    found = read(content)
    assert limits(found, 20).policy_value == truth
    described = json.loads(json.dumps(found.description.to_dict()))
    assert limits(read(content, description=described), 20).policy_value == truth


@pytest.mark.parametrize("heading", ["Forecast error", "uncertainty", "hajonta"])
def test_another_is_offered_as_the_spread_and_limits_says_poisson(run_json, truth, heading):
    Path("c.csv").write_text(text(class_table(heading)))
    left_out, poisson = run_json("limits", "c.csv", "-K", 20)["warnings"]
    assert "--deviation" in left_out and "total demand 33; deviations 8, 6, 4" in left_out
    assert ("--columns" in left_out) == (heading == "hajonta")
    assert "Poisson" in poisson and heading in poisson
    found = run_json("limits", "c.csv", "-K", 20, "--deviation", heading)
    assert (found["policy_value"], found["warnings"]) == (truth, [])


@pytest.mark.parametrize(
    ("heading", "spread"),
    [("Mean absolute deviation", lambda mean, sd: sd), ("CV", lambda mean, sd: 100 * sd / mean)],
)
def test_what_is_no_deviation_is_neither_used_nor_offered(read, heading, spread):
    found = limits(read(text(class_table(heading, spread))), 20)
    assert "gives" not in found.forecast.warnings[0]
    assert "Poisson" in found.forecast.warnings[1]


def test_limits_says_poisson_by_a_description_too(read):
    how = {"header": 1, "value": "fare", "demand": "forecast", "skip_columns": ["class", "sd"]}
    (warning,) = limits(read(text(class_table()), description=how), 20).forecast.warnings
    assert "Poisson" in warning and "'sd'" in warning


def test_a_deviation_is_taken_before_other_spreads_and_only_one_may_be_named(read, truth):
    content = text(class_table(cv="50%"))
    assert limits(read(content), 20).policy_value == truth
    with pytest.raises(InputError, match="Name the spread once"):
        read(content, cv="cv", deviation="sd")


CURVE = DEMAND[:, ::-1].cumsum(axis=1)[:, ::-1]


def curve_warnings(forecast, **options):
    found = policy(forecast, 3, 1, **options).forecast.warnings
    return [warning for warning in found if "--counts demand-curve" in warning]


@pytest.mark.parametrize(
    "rows",
    [wide(demand=CURVE), long(demand=CURVE), [row for row in long(demand=CURVE) if row[2] != 0]],
)
def test_posted_prices_doubt_counts_that_fall_with_the_price(read, rows):
    (warning,) = curve_warnings(read(text(rows)), posted_prices=True)
    assert "total demand 30." in warning
    assert_read(read(text(rows), counts="demand-curve"))
    assert curve_warnings(read(text(rows))) == []
    for counts in ("per-period", "demand-curve"):
        assert curve_warnings(read(text(rows), counts=counts), posted_prices=True) == []


def test_other_counts_and_the_samples_are_not_doubted(read):
    samples = [ROOT / "data" / f"sample-{name}.csv" for name in ("forecast", "classes")]
    for forecast in (read(text(wide())), *samples):
        assert curve_warnings(forecast, posted_prices=True) == []


def test_a_table_past_the_limit_is_refused_before_its_header_is_sought(read, monkeypatch):
    monkeypatch.setattr("stock_thresholds.reading.files.best_header", None)
    fares = np.arange(50_001) + 10
    with pytest.raises(InputError, match="50,001 columns, past the limit of 50,000"):
        read(text([["period", *fares], ["week 1", *fares]]))


def test_a_refusal_without_a_reading_ends_with_the_way_out(read):
    with pytest.raises(InputError, match=r'"Any other layout" in docs/forecasts.md\.$'):
        read("a,b\nc,d\n")
    with pytest.raises(InputError) as refusal:
        read("a,b\nc,d\n", description={"header": 1, "value": "a", "demand": "z"})
    assert "Any other layout" not in str(refusal.value)


def test_snapshots_with_a_total_or_a_broken_cell(read):
    rows = snapshots("sold_{}", [30, 14, 7, 0], True, 5)
    options = {"layout": "fares-down", "order": "countdown", "counts": "to-date"}
    total = ["Total", *np.sum([row[1:] for row in rows[1:]], axis=0)]
    assert_read(read(text([*rows, total]), **options))
    rows[1][2] = "n/a"
    for fares in (None, FARES):
        with pytest.raises(InputError, match="line 2, column 3: the demand 'n/a'"):
            read(text(rows), fares=fares, **options)
