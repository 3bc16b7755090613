"""A description reads a file with nothing to recognise."""

import json
import pickle
import re
from dataclasses import replace
from pathlib import Path

import pytest

from stock_thresholds import Description, InputError, read_forecast
from tests.support import ROOT
from tests.support.layouts import DEMAND, WEEKS, assert_read, long, text, turned, wide, with_column
from tests.support.saved_files import ORDINARY


@pytest.mark.parametrize("kind", ORDINARY)
def test_a_description_reads_alone_what_was_recognised(read, monkeypatch, kind):
    content = text(ORDINARY[kind], ";")
    how = read(content).description
    monkeypatch.setattr("stock_thresholds.reading.files.recognised", None)
    again = read(content, description=json.loads(json.dumps(how.to_dict())))
    assert_read(again)
    assert again.description == how == pickle.loads(pickle.dumps(how))


def export(weeks, demand, printed):
    rows = with_column(wide(weeks, demand=demand), "min stay", lambda week, *_: week[-1])
    return text([["Plan"], *rows, ["Yhteensä", *demand.sum(0), ""], [], [f"Printed on {printed}"]])


def test_the_next_export_needs_no_options(run, run_json):
    Path("old.csv").write_text(export(WEEKS[:3], DEMAND[:3], "3 May"), encoding="utf-8")
    Path("new.csv").write_text(export(WEEKS, DEMAND, "10 May"), encoding="utf-8")
    options = "--skip-rows", "Yhteensä", "--skip-columns", "min stay"
    Path("how.json").write_text(run("forecast", "old.csv", *options, "--describe").stdout)
    found = run_json("forecast", "new.csv", "--description", "how.json")
    assert (found["read"]["total_demand"], found["warnings"]) == (30, [])
    how = Description.load("how.json")
    assert how.format_version == 2
    assert_read(read_forecast("new.csv", description=how, fares={"90": 95}), [95, 210, 520])
    with pytest.raises(InputError, match="no role is known for 'min stay'"):
        read_forecast("new.csv", description=replace(how, skip_columns=[]))
    Path("how.json").write_text(Path("how.json").read_text().replace("period", "periode"))
    assert "no field" in run("forecast", "new.csv", "--description", "how.json", status=2).stderr


def test_the_manuals_own_layout(run_json):
    page = (ROOT / "docs" / "forecasts.md").read_text(encoding="utf-8")
    section = page.partition("### Any other layout")[2]
    export, description = re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)[:2]
    Path("f.csv").write_text(export)
    Path("layout.json").write_text(description)
    found = run_json("forecast", "f.csv", "--description", "layout.json")
    assert found["periods"] == ["v30", "v7", "v0"]
    assert found["arrivals"] == [[0, 9], [1.5, 5], [3.5, 2]]


UNKNOWN = {
    "a long table on its side": (
        text([["Plan"], *turned(long(head=["jakso", "hinta", "kpl"]))]),
        {"header": 1, "turned": True, "period": "jakso", "value": "hinta", "demand": "kpl"},
    ),
    "fares in a last row, and a column between": (
        text(
            [
                ["jakso", "a", "b", "sää", "c"],
                *([week, q, b, 20, y] for week, (q, b, y) in zip(WEEKS, DEMAND, strict=True)),
                ["hinta", 90, 210, "", 520],
            ]
        ),
        {"header": 1, "layout": "periods-down", "period": "jakso", "fares_row": "hinta"}
        | {"skip_columns": ["sää"]},
    ),
    "no headings, and demand still to come": (
        text([["-", "-", "-"], *long(demand=DEMAND[::-1].cumsum(axis=0)[::-1])[1:]]),
        {"header": 1, "period": "column 1", "value": "column 2", "demand": "column 3"}
        | {"counts": "to-come"},
    ),
}


@pytest.mark.parametrize(("content", "description"), UNKNOWN.values(), ids=UNKNOWN)
def test_a_layout_that_is_not_recognised_is_read_by_a_description(read, content, description):
    with pytest.raises(InputError):
        read(content)
    assert_read(read(content, description=description))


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
    with pytest.raises(InputError, match="no fare is known for 'column 2'"):
        read("a,6,0", description={"header": 0, "layout": "periods-down", "period": "column 1"})


def test_products_in_a_file_with_no_header_keep_their_own_rows(run, run_json):
    Path("d.csv").write_text("A,100,6\nA,400,2\nB,100,3\nB,300,1")
    how = {"header": 0, "value": "column 2", "demand": "column 3"}
    Path("how.json").write_text(
        json.dumps({"format": "stock-thresholds/description", "format_version": 1, **how})
    )
    found = run_json("limits", "d.csv", "-K", 3, "--each", "column 1", "--description", "how.json")
    assert [one["read"]["total_demand"] for one in found["products"]] == [8, 4]


@pytest.mark.filterwarnings("ignore:No column is the period")
def test_skip_columns_speaks_of_the_turned_table(read):
    text = "fare,100,400\nlimit,9,9\ndemand,6,2"
    how = {"header": 1, "turned": True, "value": "fare", "demand": "demand"}
    assert read(text, description=how | {"skip_columns": ["limit"]}).arrivals.sum() == 8
