from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from stock_thresholds import Forecast, InputError, read_forecast

CLEAN = "period,value,arrivals\nearly,100,6\nlate,100,1\nlate,1400,1.5\n"
EXPECTED = ([1400, 100], [[0, 6], [1.5, 1]], ("early", "late"))


def content(forecast):
    return forecast.values.tolist(), forecast.arrivals.tolist(), forecast.periods


@pytest.mark.parametrize(
    "text",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("late,1400", "\uff4cate.,1400"),
        "Demand; spring\n\nWeek,12\n" + CLEAN.replace("late,100,1\n", "late,100,1\n,,\n"),
        "sep=;\nPeriod;Fare (€);Demand\nearly;100 €;6\nlate;100 €;1\nlate;1.400 €;1,5\n",
        'note,Expected Arrivals,PRICE,stage\nx,6,$100,early\n,1,$100,late\n,1.5,"$1,400.00",late\n',
        "period,value,arrivals\nearly,100,6\nlate,1400,1.5\nLate ,100,1\n",
        "period,100,1400,Total\nearly,6,0,6\nlate,1,1.5,2.5\n",
        ";1 400;100\nearly;0;6\nlate;1,5;1\n",
    ],
)
def test_each_spelling_gives_the_clean_result(read, text):
    assert content(read(text)) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace(",6", ",-6"), "line 2.*at least 0"),
        (CLEAN.replace(",6", ",(6)"), "line 2.*at least 0"),
        (CLEAN.replace(",6", ","), "line 2.*missing"),
        (CLEAN.replace(",6", ",NaN"), "line 2.*finite"),
        (CLEAN.replace(",6", ",1e999"), "line 2.*finite"),
        (CLEAN.replace("1400", "1e308"), "below 1e100"),
        (CLEAN.replace(",6", ",6%"), "line 2.*number"),
        (CLEAN.replace("1.5", "1,5"), "line 4, column 4 has no heading"),
        (CLEAN.replace("late,100", ",100"), "line 3.*period is missing"),
        (CLEAN.replace("period", "batch"), "--columns batch,value,arrivals"),
        (CLEAN.replace("value", "fare,price"), "could each be the value"),
        (CLEAN.replace("y,100", "y,$100").replace("e,100", "e,€100"), "line 3.*currency"),
        ("period;value;arrivals\na;1.400;6\n", "line 2.*--decimal"),
        ("period;value;arrivals\na;1.5;6,5\n", "line 2.*another decimal mark"),
        ("period,100,class 4\na,1,2\n", "no fare is known for 'class 4'"),
        (CLEAN.partition("\n")[2], "no header"),
        ("period,100,NaN\na,1,2\n", "'NaN' is not a finite number"),
        ("period,,400\na,1,2\n", "no header"),
        ("", "empty"),
        ("period,value,arrivals\na,5,0\n", "Nobody"),
        ("period,value,arrivals\n" + "".join(f"p{n},5,1\n" for n in range(5001)), "limits"),
        (b"PK\x03\x04broken", "no readable xlsx"),
    ],
    ids=lambda case: str(case)[-30:],
)
def test_what_is_wrong_or_ambiguous_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_options_settle_what_is_ambiguous(read):
    text = "batch;net;pax\nżniwa;1.400;6\n".encode("cp1250")
    options = {"columns": ["batch", "net", "pax"], "decimal": ",", "encoding": "cp1250"}
    assert content(read(text, **options)) == ([1400], [[6]], ("żniwa",))


def test_naming_the_decimal_mark_does_not_excuse_two_currencies(read):
    with pytest.raises(InputError, match=r"line 3.*currency"):
        read("period,value,arrivals\na,$5,1\nb,€5,1\n", decimal=".")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16"])
def test_excels_encodings(read, encoding):
    text = CLEAN.replace("early", "été").replace("100", "100 €").replace("1400", "1400 €")
    assert read(text.encode(encoding)).periods[0] == "été"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("labels", [("10", "9"), ("week 10", "week 9"), ("Apr", "Mar")])
def test_a_direction_in_doubt_is_refused(read, labels):
    text = CLEAN.replace("early", labels[0]).replace("late", labels[1])
    with pytest.raises(InputError, match=r"how time runs.*--order"):
        read(text)
    assert read(text, order="file").periods == read(text, order="descending").periods == labels
    assert read(text, order="ascending").arrivals.tolist() == EXPECTED[1][::-1]


def test_ambiguous_dates_are_not_sorted(read):
    text = CLEAN.replace("early", "01/02/2026").replace("late", "02/01/2026")
    with pytest.raises(InputError, match="day first or month first"):
        read(text, order="ascending")
    with pytest.raises(InputError, match="--order file"):
        read(text)


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "demand.xlsx"
    book.active.append(["About this file"])
    page = book.create_sheet("May")
    for row in (["Forecast"], [], ["Date", 100, 1400], [datetime(2026, 5, 1), 6, "1.5"]):
        page.append(row)
    book.save(path)
    assert content(read_forecast(path)) == ([1400, 100], [[1.5, 6]], ("2026-05-01",))
    book.copy_worksheet(page)
    book.save(path)
    with pytest.raises(InputError, match="--sheet"):
        read_forecast(path)
    assert read_forecast(path, sheet="May").periods == ("2026-05-01",)


def test_arrays_and_data_frames():
    assert content(Forecast([100, 1400, 100], [[6, 0, 0], [0, 1.5, 1]], EXPECTED[2])) == EXPECTED
    long = pd.DataFrame({"period": ["early", "late", "late"], "fare": [100, 100, 1400]})
    long["demand"] = [6, 1, 1.5]
    wide = long.pivot(index="period", columns="fare", values="demand").fillna(0)
    for frame in (long, wide, wide.rename_axis(None)):
        assert content(read_forecast(frame)) == EXPECTED
    with pytest.raises(InputError, match="missing"):
        read_forecast(long.assign(demand=np.nan))
    with pytest.raises(InputError, match="at least 0"):
        Forecast([1], [[-1]])


def test_a_saved_forecast_keeps_its_labels_as_text(tmp_path):
    forecast = Forecast([1e-7, 1.234], [[0.1, 2], [0, 0], [1 / 3, 0]], ["=1+1", "idle", 'a,"b'])
    forecast.save(tmp_path / "f.csv")
    assert "\n'=1+1," in (tmp_path / "f.csv").read_text()
    assert content(read_forecast(tmp_path / "f.csv")) == content(forecast)
