"""A stored description meets an export that has gained a product or a total."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import pytest

from stock_thresholds import InputError, each_product, policy

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# A header, and one product's rows. Each has 14 customers.
TABLES = {
    "long": ("{},week,fare,demand", ["1,100,6", "2,100,3", "1,300,1", "2,300,4"]),
    "periods-down": ("{},week,100,300", ["1,6,1", "2,3,4"]),
    "fares-down": ("{},fare,week 1,week 2", ["100,6,3", "300,1,4"]),
    "classes": ("{},class,fare,mean,sd", ["Y,300,5,2", "Q,100,9,3"]),
}
COLUMNS = {
    "flight": ("XY1", "XY2"),
    "flight no": ("101", "102"),
    "departure date": ("2027-03-01", "2027-03-02"),
    "lento": ("XY1", "XY2"),
}


def export(table, heading, *labels):
    header, rows = TABLES[table]
    lines = [f"{label},{row}" for label in labels for row in rows]
    return "\n".join([header.format(heading), *lines])


def as_release_1_0_stored_it(description, heading):
    reasons = {**description.skip_columns, heading: "no period, value or demand"}
    return replace(description, skip_columns=reasons)


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize("heading", COLUMNS)
@pytest.mark.parametrize("table", TABLES)
def test_another_product_is_read_and_several_are_refused(read, table, heading, is_old):
    first, second = COLUMNS[heading]
    how = read(export(table, heading, first)).description
    if is_old:
        how = as_release_1_0_stored_it(how, heading)
    assert read(export(table, heading, second), description=how).arrivals.sum() == 14
    both = export(table, heading, first, second)
    with pytest.raises(InputError, match=f"'{heading}' tells rows apart.*--each") as refusal:
        read(both, description=how)
    assert [reading.total_demand for reading in refusal.value.readings] == [14, 14]
    added = read(both, description=how, where={heading: "*"})
    assert added.arrivals.sum() == 28
    assert "the same on every row" not in added.describe()


def test_two_dates_in_a_class_table_are_refused(read):
    how = read(export("classes", "date", "2027-03-01")).description
    with pytest.raises(InputError, match="'date' tells rows apart"):
        read(export("classes", "date", "2027-03-01", "2027-03-02"), description=how)


@pytest.mark.parametrize(("heading", "is_old"), [("lento", False), ("flight", True)])
def test_products_are_refused_though_no_rows_repeat(read, heading, is_old):
    one = export("long", heading, "XY1")
    how = read(one).description
    if is_old:
        how = as_release_1_0_stored_it(how, heading)
    with pytest.raises(InputError, match="tells rows apart"):
        read(f"{one}\nXY2,3,100,5", description=how)


def test_a_label_that_is_written_once_counts_for_the_rows_below(read):
    how = as_release_1_0_stored_it(read(export("long", "lento", "XY1")).description, "lento")
    lines = export("long", "lento", "XY1", "XY2").split("\n")
    once = [line if n in (0, 1, 5) else line[3:] for n, line in enumerate(lines)]
    assert read("\n".join(once[:5]), description=how).arrivals.sum() == 14
    with pytest.raises(InputError, match="tells rows apart"):
        read("\n".join(once), description=how)


def test_the_advice_of_each_works_with_the_description(read):
    how = read(export("long", "flight", "XY1")).description
    Path("two.csv").write_text(export("long", "flight", "XY1", "XY2"))
    found = each_product(policy, "two.csv", "flight", units=3, description=how)
    assert [result.forecast.arrivals.sum() for result in found.results.values()] == [14, 14]


def test_a_column_that_the_user_left_out_is_added_over_with_a_warning(read):
    how = {"header": 1, "period": "week", "value": "fare", "demand": "demand"}
    how["skip_columns"] = ["channel"]
    with pytest.warns(UserWarning, match="All rows share one stock.*'channel'"):
        assert read(export("long", "channel", "web", "desk"), description=how).arrivals.sum() == 28


def test_a_column_that_varied_before_may_vary_again(read):
    content = "agent,week,fare,demand\nAB,1,100,6\nCD,2,100,3\nAB,1,300,1\nEF,2,300,4"
    how = read(content).description
    with warnings.catch_warnings(action="error"):
        assert read(content.replace("EF", "GH"), description=how).arrivals.sum() == 14


def test_a_second_table_is_not_added_in_silence(read):
    table = "week,fare,demand\n1,100,6\n2,300,4\n"
    with pytest.warns(UserWarning, match="header repeats"):
        read(table + table, description=read(table).description)


def test_the_guess_sees_a_second_product_however_far_down(read):
    rows = [f"XY1,{week},{fare},0.5" for week in range(1, 51) for fare in range(100, 150)]
    with pytest.raises(InputError, match="'flight' tells rows apart"):
        read("\n".join(["flight,week,fare,demand", *rows, "XY2,1,100,1"]))


ACROSS = "fare,week 1,week 2,week 3\n100,8,4,1\n200,1,4,6"
COUNTDOWN = ACROSS.replace("week 1,week 2,week 3", "D-60,D-30,D-0")
DOWN = "week,100,200\n1,8,1\n2,4,4\n3,1,6"


def with_column(table, *cells):
    return "\n".join(f"{line},{cell}" for line, cell in zip(table.split("\n"), cells, strict=True))


@pytest.mark.parametrize(
    ("table", "later", "named"),
    [
        (ACROSS, with_column(ACROSS, "Total", 13, 11), "column 'Total'"),
        (ACROSS, with_column(ACROSS, "Yhteensä", 13, 11), "column 'Yhteensä'"),
        (ACROSS, with_column(ACROSS, "Average", 4.3, 3.7), "column 'Average'"),
        (COUNTDOWN, with_column(COUNTDOWN, "Total", 13, 11), "column 'Total'"),
        (ACROSS, f"{ACROSS}\nTotal,9,8,7", "row 'Total'"),
        (ACROSS, with_column(f"{ACROSS}\nTotal,9,8,7", "Sum", 13, 11, 24), "row 'Total'"),
        (DOWN, with_column(DOWN, "Total", 9, 8, 7), "column 'Total'"),
        (DOWN, f"{DOWN}\nGrand total,13,11", "row 'Grand total'"),
    ],
)
def test_a_new_total_is_named_and_the_advice_leaves_it_out(read, table, later, named):
    with pytest.raises(InputError, match=f"the {named} looks like a total") as refusal:
        read(later, description=read(table).description)
    assert [reading.total_demand for reading in refusal.value.readings] == [24]


@pytest.mark.parametrize("table", TABLES)
def test_a_block_with_a_blank_product_is_not_added_to_the_product(read, table):
    how = read(export(table, "flight", "XY1")).description
    for labels in (("XY1", ""), ("", "XY1")):
        with pytest.raises(InputError, match="'flight' tells rows apart"):
            read(export(table, "flight", *labels), description=how)


@pytest.mark.parametrize("table", TABLES)
def test_rows_that_were_pasted_twice_are_noted_as_by_the_guess(read, table):
    how = read(export(table, "flight", "XY1")).description
    twice = export(table, "flight", "XY1", "XY1")
    notes = read(twice, description=how).account.notes
    assert notes == read(twice).account.notes
    assert "rows repeat an earlier one's labels" in notes[0]


@pytest.mark.parametrize("heading", ["Revenue", "Huomio"])
@pytest.mark.parametrize("table", [ACROSS, DOWN], ids=["across", "down"])
def test_a_new_column_is_blamed_and_not_its_neighbours(read, table, heading):
    cells = [1300, 2200, 900][: table.count("\n")]
    with pytest.raises(InputError, match=f"'{heading}'") as refusal:
        read(with_column(table, heading, *cells), description=read(table).description)
    assert not re.search("week 1|100", str(refusal.value).partition(".csv")[2].partition("#")[0])
