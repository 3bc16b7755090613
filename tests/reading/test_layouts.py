"""One forecast as people save it. Each way gives it back, or a refusal that names the cause."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from stock_thresholds import InputError, read_forecast
from tests.support.layouts import (
    DEMAND,
    VALUES,
    WEEKS,
    assert_read,
    backward,
    long,
    text,
    turned,
    wide,
    with_column,
)
from tests.support.saved_files import READ, REFUSED, TWO, saved_at_random

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("kind", READ)
def test_each_kind_is_read(read, kind, delimiter):
    assert_read(read(text(READ[kind], delimiter)))


@pytest.mark.parametrize("message", REFUSED)
def test_each_doubt_is_refused(read, message):
    with pytest.raises(InputError, match=message):
        read(text(REFUSED[message]))


@pytest.mark.parametrize("note", ['"open', '"open\nweek 9,90,1,shut"'])
def test_an_open_quote_loses_no_row(read, note):
    rows = text(with_column(long(), "note", lambda *_: "x"))
    with pytest.raises(InputError, match="line 2 opens a quote"):
        read(rows.replace(",x\n", f",{note}\n", 1))


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (TWO, {"where": {"Room Type": "suite"}}),
        (long(demand=DEMAND.cumsum(0)), {"counts": "to-date"}),
        (wide(demand=DEMAND[::-1].cumsum(0)[::-1]), {"counts": "to-come"}),
        (wide(demand=DEMAND[:, ::-1].cumsum(1)[:, ::-1]), {"counts": "demand-curve"}),
        (
            backward(wide([30, 14, 7, 0], ["days out", *VALUES], DEMAND.cumsum(0))),
            {"counts": "to-date"},
        ),
        (wide([0, 7, 14, 30], ["days out", *VALUES]), {"order": "file"}),
        (READ["new year"], {"order": "ascending"}),
        (backward(READ["new year"]), {"order": "ascending"}),
        (
            [["Days before departure"], *turned(backward(wide([30, 14, 7, 0], ["fare", *VALUES])))],
            {"layout": "fares-down"},
        ),
        (REFUSED["--layout"], {"layout": "fares-down"}),
    ],
)
def test_options_settle_a_reading(read, rows, options):
    assert_read(read(text(rows), **options))


def test_options_that_do_not_fit(read):
    assert_read(read(text(TWO), where={"room type": "*"}), demand=2 * DEMAND)
    with pytest.raises(InputError, match="negative demand"):
        read(text(long()), counts="to-date")
    with pytest.raises(InputError, match="Choose from"):
        read(text(TWO), where={"room type": "attic"})


@pytest.mark.parametrize("labels", [WEEKS[:3], ["early", "mid", "late"], [1, 2, 3]])
def test_a_period_may_equal_the_sum_of_others(read, labels):
    demand = np.array([[1, 2, 3], [2, 1, 1], [3, 3, 4]])
    assert_read(read(text(wide(labels, demand=demand))), demand=demand)


CLASSES = [
    ["Class", "Fare", "Mean", "Std dev"],
    ["Y", 520, 4, 2],
    ["B", 210, 9, 3],
    ["Q", 90, 13, 9],
]


@pytest.mark.parametrize("rows", [CLASSES, turned(CLASSES), [*CLASSES, ["Kaikki", 820, 26, ""]]])
def test_a_class_table(read, rows):
    with pytest.warns(UserWarning, match="far from Poisson.* 9 against 3.61"):
        mixed = read(text(rows))
    assert_read(mixed, demand=np.array([[13, 9, 4]]))
    assert "mixed" in mixed.account.order
    assert_read(read(text(rows), arrivals="cheapest-first"), demand=np.diag([13, 9, 4]))


def workbook(path, rows, *merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for span in merged:
        book.active.merge_cells(span)
    book.save(path)
    return path


def test_workbooks_with_merges_and_formulas(tmp_path):
    path = tmp_path / "f.xlsx"
    assert_read(read_forecast(workbook(path, [["Plan"], *long()], "A1:C1", "A3:A5", "A9:A11")))
    with pytest.raises(InputError, match="merged"):
        read_forecast(workbook(path, wide(), "B2:C2"))
    with pytest.raises(InputError, match="cell A6 was never calculated"):
        read_forecast(workbook(path, [*wide(), ["=A5", "=B5", "=C5", "=D5"]]))


def test_what_pandas_makes_of_a_log(read):
    rng = np.random.default_rng(0)
    log = pd.DataFrame({"lead_time": rng.integers(0, 90, 400), "fare": rng.choice(VALUES, 400)})
    log["days_out"] = pd.cut(log["lead_time"], [-1, 3, 14, 30, 999])
    counts = log.groupby(["days_out", "fare"], observed=True).size().rename("demand")
    table = counts.unstack()
    for shaped in (counts, counts.reset_index(), table, table.T, counts.to_frame().unstack()):
        assert_read(read_forecast(shaped), demand=table.to_numpy()[::-1])
    for shaped in (counts, counts.reset_index(), table, counts.to_frame().unstack()):
        assert_read(read(shaped.to_csv()), demand=table.to_numpy()[::-1])


def test_a_random_mix_comes_back_equal_or_is_refused(read):
    refused = 0
    for seed in range(400):
        content, values, demand = saved_at_random(np.random.default_rng(seed))
        try:
            found = read(content)
        except InputError:
            refused += 1
            continue
        assert found.values[::-1].tolist() == values, content
        assert found.arrivals[:, ::-1] == pytest.approx(demand), content
    assert refused < 40


def test_a_turned_table_with_a_second_count_is_refused_in_words(read):
    with pytest.raises(InputError, match="--"):
        read(
            "fare / day|pax|29 Dec|5 Jan|12 Jan|All\n80|9.1|8.9|-|3.9|21.9\n"
            "450|4.7|6|5.6|3.9|20.2\n810|1.8|2.8|4.3|2.4|11.3\n"
        )


@pytest.mark.parametrize("headings", [["Advance purchase"], ["LOS"], ["LOS", "Allotment 2026"]])
@pytest.mark.parametrize("is_last", [False, True])
@pytest.mark.parametrize(
    ("corner", "periods"),
    [
        ("Days out", [28, 21, 14, 7]),
        ("Days out", ["31+", "15-30", "4-14", "0-3"]),
        ("Day", ["Monday", "Tuesday", "Wednesday", "Thursday"]),
        ("Date", [f"2026-03-0{day}" for day in range(1, 5)]),
    ],
)
def test_a_further_line_of_headings_is_no_period(read, corner, periods, is_last, headings):
    head, *rows = wide(periods, [corner, *VALUES])
    more = [[heading, 3, 17, 21] for heading in headings]
    content = text([head, *rows, *more] if is_last else [head, *more, *rows])
    with pytest.raises(InputError, match=f"'{headings[0]}' is unlike the periods") as refusal:
        read(content)
    with pytest.warns(UserWarning, match="is no period"):
        assert_read(read(content, **refusal.value.readings[0].options))
