"""Booking snapshots with cancellations, and doubts that must not get lost."""

import json
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook

from stock_thresholds import InputError, read_forecast
from stock_thresholds.storage import DATA

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DAYS = ["D-30", "D-14", "D-7", "D-0"]
BOOKED = {400: [1, 2, 4, 8], 220: [3, 7, 10, 12], 90: [14, 20, 22, 21]}
STAYING = [[1, 3, 14], [1, 4, 6], [2, 3, 1], [4, 2, 0]]


def fares_down(booked, days=DAYS):
    lines = [["fare", *days], *([fare, *counts] for fare, counts in booked.items())]
    return "\n".join(",".join(map(str, line)) for line in lines)


def periods_down(booked):
    lines = [["days out", *booked], *zip(DAYS, *booked.values(), strict=True)]
    return "\n".join(",".join(map(str, line)) for line in lines)


def long(booked):
    rows = [f"{day},{fare},{booked[fare][t]}" for t, day in enumerate(DAYS) for fare in booked]
    return "\n".join(["days out,fare,bookings", *rows])


LAYOUTS = pytest.mark.parametrize("layout", [fares_down, periods_down, long])


@LAYOUTS
def test_those_who_stay_are_the_demand(read, layout):
    found = read(layout(BOOKED), counts="to-date")
    assert found.arrivals.tolist() == STAYING
    assert "1 of 42 bookings were cancelled" in found.describe()
    assert found.warnings == []


@LAYOUTS
def test_to_come_is_the_mirror_image(read, layout):
    mirrored = {fare: counts[::-1] for fare, counts in BOOKED.items()}
    assert read(layout(mirrored), counts="to-come").arrivals.tolist() == STAYING[::-1]
    assert "--counts to-come gives" in read(layout(mirrored)).warnings[0]


@pytest.mark.parametrize("seed", range(10))
def test_a_cancellation_takes_back_the_latest_booking(read, seed):
    changes = np.random.default_rng(seed).integers(-2, 9, 6).tolist()
    changes[0] = 12
    booked_in = []  # the period of each booking that is on hand
    for period, change in enumerate(changes):
        booked_in = booked_in + [period] * change if change >= 0 else booked_in[:change]
    text = fares_down({100: np.cumsum(changes)}, [f"week {n}" for n in range(1, 7)])
    found = read(text, counts="to-date", layout="fares-down")
    assert found.arrivals[:, 0].tolist() == np.bincount(booked_in, minlength=6).tolist()


@LAYOUTS
def test_a_cancellation_does_not_turn_the_warning_off(read, layout):
    (warning,) = read(layout(BOOKED)).warnings
    assert "total demand of 124" in warning
    assert "--counts to-date gives fares 90, 220, 400; total demand 41" in warning


def test_one_cancellation_among_few_bookings_does_not_either(read):
    days = [f"week {n}" for n in range(1, 6)]
    found = read(fares_down({100: [10, 11, 12, 13, 12]}, days), layout="fares-down")
    assert "--counts to-date gives fares 100; total demand 12" in found.warnings[0]


def test_a_title_that_says_cumulative_gets_the_right_reading(read):
    for booked in (BOOKED, BOOKED | {90: [14, 24, 20, 15]}):
        with pytest.raises(InputError) as refusal:
            read(f"Cumulative bookings\n{fares_down(booked)}")
        assert refusal.value.readings[0].flags == "--counts to-date"


@pytest.mark.parametrize(
    ("counts", "is_read"),
    [([3, 9, 6, 6], True), ([3, 9, 5.9, 5.9], False), ([9, 9, 9, 8], False), ([9, 10, 9, 9], True)],
)
def test_the_limit_on_cancellations(read, counts, is_read):
    text = fares_down({100: counts})
    if is_read:
        assert read(text, counts="to-date", layout="fares-down").arrivals.sum() == counts[-1]
    else:
        with pytest.raises(InputError, match="over a third, or end below their start"):
            read(text, counts="to-date", layout="fares-down")


@pytest.mark.parametrize("name", ["sample-forecast.csv", "sample-classes.csv"])
def test_the_samples_get_no_warning_of_running_totals(name):
    assert not any("running totals" in text for text in read_forecast(DATA / name).warnings)


@pytest.mark.parametrize(("command", "answer"), [("policy", "With "), ("forecast", "all values")])
def test_a_doubt_stands_before_the_answer(run, command, answer):
    Path("d.csv").write_text(fares_down(BOOKED))
    text = run(command, "d.csv", *["-K", 5] * (command == "policy")).stdout
    assert text.index("total demand  124") < text.index("Warning:") < text.index(answer)


def described(run, text):
    Path("d.csv").write_text(text)
    Path("how.json").write_text(run("forecast", "d.csv", "--describe").stdout)
    return json.loads(Path("how.json").read_text())


def test_doubted_counts_are_doubted_again_until_they_are_settled(run, run_json):
    assert "counts" not in described(run, fares_down(BOOKED))
    again = "forecast", "d.csv", "--description", "how.json"
    assert run_json(*again)["warnings"] == run_json("forecast", "d.csv")["warnings"] != []
    assert run_json(*again, "--counts", "per-period")["warnings"] == []


def test_a_possible_demand_curve_is_doubted_again(run, run_json):
    described(run, "period,price,demand\nearly,10,9\nearly,20,4\nlate,10,6\nlate,20,5")
    found = run_json("policy", "d.csv", "-K", 2, "--posted-prices", "--description", "how.json")
    assert "demand curve" in found["warnings"][0]


def test_any_other_doubt_is_kept_until_it_is_removed(run, run_json):
    how = described(run, "date,fare,demand\n2027-03-02,100,1\n2027-03-01,300,2")
    again = "forecast", "d.csv", "--description", "how.json"
    assert "were out of order" in run_json(*again)["warnings"][0]
    Path("how.json").write_text(json.dumps(how | {"doubts": []}))
    assert run_json(*again)["warnings"] == []


@pytest.mark.parametrize(
    ("text", "how"),
    [
        (
            "a,100,6\nb,100,1\nb,400,2",
            {"period": "column 1", "value": "column 2", "demand": "column 3"},
        ),
        ("100,6,1\n400,0,2", {"layout": "fares-down", "value": "column 1"}),
        ("100,400\n6,0\n1,2", {"layout": "fares-down", "value": "column 1", "turned": True}),
        (
            "a,6,0\nb,1,2",
            {
                "layout": "periods-down",
                "period": "column 1",
                "fares": {"column 2": 100, "column 3": 400},
            },
        ),
    ],
)
def test_a_file_with_no_header(read, text, how):
    found = read(text, description=how | {"header": 0})
    assert (found.values.tolist(), found.arrivals.tolist()) == ([400, 100], [[0, 6], [2, 1]])
    assert found.warnings == []
    assert read(text, description=found.description.to_dict()).description.header == 0


def test_no_header_and_no_fares_is_refused(read):
    with pytest.raises(InputError, match="column 2 has no fare"):
        read("a,6,0", description={"header": 0, "layout": "periods-down", "period": "column 1"})


def test_a_row_of_data_that_is_called_the_header_is_doubted(read):
    how = {"header": 1, "value": "column 1", "demand": "column 2"}
    assert "set `header` to 0" in read("100,6\n400,2", description=how).warnings[0]


def test_products_in_a_file_with_no_header_keep_their_own_rows(run, run_json):
    Path("d.csv").write_text("A,100,6\nA,400,2\nB,100,3\nB,300,1")
    how = {"header": 0, "value": "column 2", "demand": "column 3"}
    Path("how.json").write_text(
        json.dumps({"format": "stock-thresholds/description", "format_version": 1, **how})
    )
    found = run_json("limits", "d.csv", "-K", 3, "--each", "column 1", "--description", "how.json")
    assert [one["read"]["total_demand"] for one in found["products"]] == [8, 4]


WIDE = {"header": 1, "layout": "fares-down", "value": "fare", "counts": "per-period"}


@pytest.mark.parametrize(
    ("days", "option"),
    [
        (["D-0", "D-7", "D-30"], "--order countdown"),
        (["v0", "v7", "v30"], "--order descending"),
        (["2027-03-03", "2027-03-02", "2027-03-01"], "--order ascending"),
    ],
)
def test_an_order_that_is_left_out_and_seems_wrong_is_doubted(read, days, option):
    text = fares_down({100: [1, 5, 2]}, days)
    (warning,) = read(text, description=WIDE).warnings
    assert f"{option} gives" in warning
    assert read(text, description=WIDE | {"order": "file"}).warnings == []
    assert read(fares_down({100: [1, 5, 2]}, days[::-1]), description=WIDE).warnings == []


@pytest.mark.parametrize(
    ("days", "odd"),
    [
        (["v30", "v7", "raja", "v0"], ["raja"]),
        (["week 1", "week 2", "week 3", "limit 2"], ["limit 2"]),
        (["Jan", "Feb", "Mar", "paikat"], ["paikat"]),
        (["31+", "15-30", "1-14", "same day"], []),
        (["winter", "spring", "holidays", "sale"], []),
    ],
)
def test_a_heading_that_is_unlike_the_other_periods_is_doubted(read, days, odd):
    found = read(fares_down({100: [1, 5, 2, 3]}, days), description=WIDE | {"order": "file"})
    assert [warning.split("'")[1] for warning in found.warnings] == odd


def test_skip_columns_speaks_of_the_turned_table(read):
    text = "fare,100,400\nlimit,9,9\ndemand,6,2"
    how = {"header": 1, "turned": True, "value": "fare", "demand": "demand"}
    assert read(text, description=how | {"skip_columns": ["limit"]}).arrivals.sum() == 8


@pytest.mark.parametrize(
    ("last_row", "advice"),
    [(["late", 400, 2, 7], "Column 4 has no heading"), (["late", 400, "=1+1"], "recalculate")],
)
def test_a_workbook_gets_advice_that_suits_it(tmp_path, last_row, advice):
    book = Workbook()
    for row in (["period", "fare", "demand"], ["early", 100, 6], last_row):
        book.active.append(row)
    book.save(tmp_path / "d.xlsx")
    with pytest.raises(InputError, match=advice) as refusal:
        read_forecast(tmp_path / "d.xlsx")
    assert "delimiter" not in str(refusal.value)


def test_the_doubts_of_many_products_stand_first(run):
    rows = [f"{name},{row}" for name in "AB" for row in long(BOOKED).splitlines()[1:]]
    Path("d.csv").write_text("\n".join(["flight,days out,fare,bookings", *rows]))
    assert run("policy", "d.csv", "-K", 2, "--each", "flight").stdout.startswith("Warning: A:")
