"""A stored description meets an export that has gained a product or a total."""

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


@pytest.mark.parametrize("reason", [None, "the same on every row", "no period, value or demand"])
@pytest.mark.parametrize("heading", COLUMNS)
@pytest.mark.parametrize("table", TABLES)
def test_another_product_is_read_and_several_are_refused(read, table, heading, reason):
    first, second = COLUMNS[heading]
    how = read(export(table, heading, first)).description
    if reason:
        how = replace(how, format_version=1, skip_columns={heading: reason})
    assert read(export(table, heading, second), description=how).arrivals.sum() == 14
    both = export(table, heading, first, second)
    with pytest.raises(InputError, match=heading):
        read(both, description=how)
    assert read(both, description=how, where={heading: "*"}).arrivals.sum() == 28


@pytest.mark.parametrize("table", TABLES)
def test_a_block_that_is_pasted_twice_or_has_no_product_is_refused(read, table):
    how = read(export(table, "flight", "XY1")).description
    for labels in (("XY1", "XY1"), ("XY1", ""), ("", "XY1")):
        with pytest.raises(InputError, match=r"repeats|tells rows apart"):
            read(export(table, "flight", *labels), description=how)


def test_a_column_that_the_user_left_out_hides_no_repeats(read):
    content = export("long", "channel", "web", "desk")
    with pytest.raises(InputError, match="--repeats add"):
        read(content, skip_columns=["channel"])


def test_each_works_with_the_description(read):
    how = read(export("long", "flight", "XY1")).description
    Path("two.csv").write_text(export("long", "flight", "XY1", "XY2"))
    found = each_product(policy, "two.csv", "flight", units=3, description=how)
    assert [result.forecast.arrivals.sum() for result in found.results.values()] == [14, 14]


ACROSS = "fare,week 1,week 2,week 3\n100,8,4,1\n200,1,4,6"
DOWN = "week,100,200\n1,8,1\n2,4,4\n3,1,6"


def with_column(table, *cells):
    return "\n".join(f"{line},{cell}" for line, cell in zip(table.split("\n"), cells, strict=True))


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("table", "later"),
    [
        (ACROSS, with_column(ACROSS, "Total", 13, 11)),
        (ACROSS, f"{ACROSS}\nTotal,9,8,7"),
        (ACROSS, with_column(f"{ACROSS}\nTotal,9,8,7", "Sum", 13, 11, 24)),
        (DOWN, with_column(DOWN, "Total", 9, 8, 7)),
        (DOWN, f"{DOWN}\nGrand total,13,11"),
    ],
)
def test_a_new_total_is_left_out(read, table, later, version):
    how = replace(read(table).description, format_version=version)
    assert read(later, description=how).arrivals.sum() == 24


CLASSES = "class,fare,mean\nY,400,5\nM,250,6"


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("table", "later", "named"),
    [
        (ACROSS, with_column(ACROSS, "Yhteensä", 13, 11), "Yhteensä"),
        (ACROSS, with_column(ACROSS, "Average", 4.3, 3.7), "Average"),
        (DOWN, with_column(DOWN, "Huomio", 1300, 2200, 900), "Huomio"),
        (CLASSES, f"{CLASSES}\nYhteensä,318,11", "Yhteensä"),
    ],
)
def test_any_other_new_line_is_refused_by_name(read, table, later, named, version):
    how = replace(read(table).description, format_version=version)
    with pytest.raises(InputError, match=f"'{named}'"):
        read(later, description=how)


@pytest.mark.parametrize(
    ("table", "later", "doubt", "total"),
    [
        (DOWN, f"{DOWN}\n3,1,6", "repeats the labels", 31),
        (CLASSES, f"{CLASSES}\nAll inclusive,100,11", "is the sum of others", 22),
        (DOWN, "week,100,200\n1,1,1\n2,4,4\n3,8,6", "never fall", 24),
    ],
)
def test_version_1_reads_what_it_always_read_and_warns(read, table, later, doubt, total):
    how = read(table).description
    with pytest.raises(InputError, match=doubt):
        read(later, description=how)
    with pytest.warns(UserWarning, match=doubt):
        assert read(later, description=replace(how, format_version=1)).arrivals.sum() == total
