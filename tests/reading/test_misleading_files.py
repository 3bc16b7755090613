"""Small files that invite a wrong reading."""

from pathlib import Path

import pytest

from stock_thresholds import InputError, each_product, limits

pytestmark = pytest.mark.filterwarnings("ignore:No column is the period")

NO_SHOWS = "class,demand,no_show_rate\nSaver,30,0.02\nFlex,18,0.07\nFirst,9,0.11"
FARES = {"Saver": 80, "Flex": 150, "First": 390}


def test_a_rate_is_never_the_fare(read):
    with pytest.raises(InputError, match="no fare is known for 'Saver'"):
        read(NO_SHOWS)
    with pytest.raises(InputError, match="--skip-columns no_show_rate"):
        read(NO_SHOWS, fares=FARES)
    found = limits(read(NO_SHOWS, fares=FARES, skip_columns=["no_show_rate"]), 40)
    assert [limit.protection_level for limit in found.limits] == [0, 10, 29]


def test_fares_that_are_given_are_not_ignored(read):
    content = "class,fare,demand\nSaver,60,30\nFlex,90,18\nFirst,130,9"
    with pytest.raises(InputError, match="--skip-columns fare"):
        read(content, fares=FARES)
    assert read(content, fares=FARES, skip_columns=["fare"]).values.tolist() == [390, 150, 80]


def test_no_column_is_offered_as_the_fare(read):
    with pytest.raises(InputError, match=r"--columns DaysLeft,FARE,Bookings\.$"):
        read("Train,DaysLeft,Bookings\n7101,14,9\n7101,0,23")


def test_a_first_column_without_a_heading_names_the_classes(read):
    found = read(",Fare,Mean\nBand 1,300,4\nBand 2,120,11\nBand 3,70,20")
    assert (found.account.layout, found.arrivals.sum()) == ("class table", 35)


def test_a_subtotal_that_is_off_by_rounding_is_refused(read):
    content = "month,fare,demand\nApr,90,5.4\nMay,90,2.4\nJun,90,1.4\nQ2,90,9.3"
    with pytest.raises(InputError, match=r"line 5: 'Q2' is the sum .* --skip-rows Q2"):
        read(content)
    assert read(content, skip_rows=["Q2"]).arrivals.sum() == pytest.approx(9.2)


def test_products_that_differ_in_case_are_not_merged(read):
    content = "product,fare,mean\nkQ7,100,6\nkQ7,400,2\nKq7,100,3\nKq7,400,1"
    assert read(content, where={"product": "Kq7"}).arrivals.sum() == 4
    with pytest.raises(InputError, match="Choose from 'kQ7', 'Kq7'"):
        read(content, where={"product": "kq7"})
    Path("f.csv").write_text(content)
    with pytest.raises(InputError, match="'kQ7' and 'Kq7' under 'product' may be one"):
        each_product(limits, "f.csv", "product", units=3)


def test_classes_that_differ_in_case_keep_their_fares(read):
    content = "period,class,demand\nearly,B,1\nearly,b,9\nlate,B,4\nlate,b,2"
    found = read(content, fares={"B": 300, "b": 80})
    assert (found.values.tolist(), found.arrivals.sum(axis=0).tolist()) == ([300, 80], [5, 11])


def test_a_product_that_was_pasted_twice_fails_alone():
    rows = ["A,400,2", "A,100,6", "B,400,3", "B,100,8"]
    Path("f.csv").write_text("\n".join(["flight,fare,mean", *rows, *rows[2:]]))
    found = each_product(limits, "f.csv", "flight", units=5)
    assert list(found.results) == ["A"]
    assert "line 6 repeats the labels of line 4" in found.failed["B"]


@pytest.mark.parametrize(("fare", "mark"), [("1.400", ","), ('"1,400"', ".")])
def test_a_mark_that_nothing_shows_is_asked_for(read, fare, mark):
    content = f"class,fare,mean\nF,{fare},5\nY,950,16"
    with pytest.raises(InputError, match=r"line 2, column 2.*--decimal"):
        read(content)
    assert read(content, decimal=mark).values.tolist() == [1400, 950]


def test_two_periods_of_running_totals_are_enough_for_a_refusal(read):
    content = "week,fare,bookings\n1,100,8\n2,100,17\n1,400,1\n2,400,5"
    with pytest.raises(InputError, match="never fall"):
        read(content)
    assert read(content, counts="to-date").arrivals.sum() == 22
    assert read(content.replace("bookings", "demand")).arrivals.sum() == 31


def test_a_class_may_start_with_any_sign(read):
    assert read("Class,Fare,Mean\nY,400,5\n#1 Deal,100,16\n%10 off,320,8").arrivals.sum() == 29
