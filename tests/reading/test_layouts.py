"""An ordinary file is read with no option. Any other is refused, with the option that reads it."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stock_thresholds import InputError, read_forecast
from tests.support.layouts import DEMAND, VALUES, assert_read, long, text, wide, with_column
from tests.support.saved_files import ALIGNED, IN_DOUBT, ORDINARY, TWO, aligned

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("kind", ORDINARY)
def test_an_ordinary_file_is_read(read, kind, delimiter):
    assert_read(read(text(ORDINARY[kind], delimiter)))


@pytest.mark.parametrize("kind", ALIGNED)
def test_columns_aligned_with_spaces_are_read(read, kind):
    assert_read(read(ALIGNED[kind]))


@pytest.mark.parametrize("kind", IN_DOUBT)
def test_a_doubt_is_refused_and_its_option_reads_the_file(read, run_json, kind):
    rows, cause, flags = IN_DOUBT[kind]
    with pytest.raises(InputError, match=cause) as refusal:
        read(text(rows))
    message = str(refusal.value)
    flag, value, *_ = arguments = shlex.split(flags)
    has_blanks = any(blank in message for blank in ("FARE", "HEADING"))
    assert f"{flag} {shlex.quote(value)}" in message or (has_blanks and flag in message)
    assert "\n" not in message

    Path("f.csv").write_text(text(rows), encoding="utf-8")
    found = run_json("forecast", "f.csv", *arguments)
    assert found["values"] == VALUES[::-1]
    assert np.fliplr(found["arrivals"]) == pytest.approx(DEMAND)
    assert found["warnings"] == []


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (long(head=["week", "fare", "demand [%]"]), r"'demand \[%\]' speaks of shares"),
        (long(head=["week", "fare", "demand (>= fare)"]), "says that the counts are added up"),
        (long(head=["week", "fare", "demand (000s)"]), "or of a scale"),
        (wide(["week 1", "week 2", "week 3", "#REF!"]), "the error #REF!"),
        (long(demand=[[f"${n}" for n in row] for row in DEMAND]), "the demand is money"),
        ([["booking id", "date", "price"], [1, "2026-03-01", 90]], "no header is known"),
    ],
)
def test_what_is_no_count_of_customers_is_refused(read, rows, cause):
    with pytest.raises(InputError, match=cause):
        read(text(rows))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fares": {"week 1": 5}}, "--fares has no effect"),
        ({"fares": {"Z": 5}}, "no 'Z'. Correct --fares"),
        ({"skip_columns": ["note"]}, "Correct --skip-columns"),
        ({"skip_rows": ["week 9"]}, "--skip-rows has no effect"),
        ({"sheet": "May"}, "--sheet has no effect"),
        ({"hidden": "skip"}, "--hidden has no effect"),
        ({"arrivals": "mixed"}, "Drop --arrivals"),
        ({"where": {"period": "week 9"}}, "Choose from"),
        ({"counts": "to-date"}, "negative demand"),
        ({"colums": ["a", "b", "c"]}, "no option 'colums'"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(read, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text(long()), **options)


def test_a_star_adds_products_up(read):
    assert_read(read(text(TWO), where={"Room Type": "*"}), demand=2 * DEMAND)


def test_a_second_product_is_seen_however_far_down(read):
    rows = [f"XY1,{week},{fare},0.5" for week in range(1, 51) for fare in range(100, 150)]
    with pytest.raises(InputError, match="'flight' tells rows apart"):
        read("\n".join(["flight,week,fare,demand", *rows, "XY2,1,100,1"]))


def test_a_row_of_data_is_no_header(read):
    with pytest.raises(InputError, match="line 1 is no header"):
        read(text(wide(demand=DEMAND + np.arange(1, 4))[1:]), layout="periods-down")


def test_a_table_past_the_limit_is_refused_at_once(read):
    fares = np.arange(50_001) + 10
    with pytest.raises(InputError, match="50,001 columns, past the limit of 50,000"):
        read(text([["period", *fares], ["week 1", *fares]]))


def test_what_pandas_makes_of_a_log(read):
    rng = np.random.default_rng(0)
    log = pd.DataFrame({"lead_time": rng.integers(0, 90, 400), "fare": rng.choice(VALUES, 400)})
    log["days_out"] = pd.cut(log["lead_time"], [-1, 20, 30, 70, 999])
    counts = log.groupby(["days_out", "fare"], observed=True).size().rename("demand")
    table = counts.unstack()
    for shaped in (counts, counts.reset_index(), table, table.T, counts.to_frame().unstack()):
        assert_read(read_forecast(shaped), demand=table.to_numpy()[::-1])
    for shaped in (counts, counts.reset_index(), table):
        assert_read(read(shaped.to_csv()), demand=table.to_numpy()[::-1])


@pytest.mark.parametrize("note", ['"open', '"open\nweek 9,90,1,shut"'])
def test_an_open_quote_loses_no_row(read, note):
    rows = text(with_column(long(), "note", lambda *_: "x"))
    with pytest.raises(InputError, match="line 2 opens a quote"):
        read(rows.replace(",x\n", f",{note}\n", 1))


def test_an_empty_cell_between_spaces_shifts_nothing(read):
    rows = with_column(long(), "last year", lambda *_: 3)
    rows[4][2] = ""
    with pytest.raises(InputError, match="line 5 has 3 cells"):
        read(aligned(rows, "  "))


def test_a_constant_date_yields_to_the_true_periods(read):
    header, *rows = long(head=["booking week", "fare", "demand"])
    assert_read(read(text([["date", *header], *(["2027-03-05", *row] for row in rows)])))


def test_a_plain_forecast_of_one_period_keeps_it(read):
    assert read("period,value,arrivals\nspring,80,9\nspring,150,2\n").periods == ("spring",)
