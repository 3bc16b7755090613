"""A description reads a file with no guess."""

import json
import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from stock_thresholds import Description, InputError, read_forecast
from tests.support import ROOT
from tests.support.layouts import DEMAND, WEEKS, assert_read, long, text, turned, wide, with_column
from tests.support.saved_files import ORDINARY, READ, TOTALS, saved_at_random

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_a_description_reads_alone_what_the_guess_read(read, monkeypatch):
    contents = [*map(text, READ.values()), *ORDINARY.values()]
    contents += [saved_at_random(np.random.default_rng(seed))[0] for seed in range(60)]
    compared = 0
    for content in contents:
        try:
            guessed = read(content)
        except InputError:
            continue
        compared += 1
        stored = json.loads(json.dumps(guessed.description.to_dict()))
        with monkeypatch.context() as patch:
            patch.setattr("stock_thresholds.reading.files.guess", None)
            again = read(content, description=stored)
        assert (
            again.description
            == guessed.description
            == pickle.loads(pickle.dumps(again.description))
        )
        assert (again.periods, again.arrivals.tolist()) == (
            guessed.periods,
            guessed.arrivals.tolist(),
        )
    assert compared > 0.8 * len(contents)


def export(weeks, demand, printed):
    rows = with_column(wide(weeks, demand=demand), "min stay", lambda *_: 2)
    return text([["Plan"], *rows, ["Yhteensä", *demand.sum(0), ""], [], [f"Printed on {printed}"]])


def test_the_next_export_needs_no_guess(run, run_json):
    Path("old.csv").write_text(export(WEEKS[:3], DEMAND[:3], "3 May"))
    Path("new.csv").write_text(export(WEEKS, DEMAND, "10 May"))
    Path("how.json").write_text(run("forecast", "old.csv", "--describe").stdout)
    found = run_json("forecast", "new.csv", "--description", "how.json")
    assert (found["read"]["total_demand"], found["warnings"]) == (30, [])
    how = Description.load("how.json")
    assert_read(
        read_forecast("new.csv", description=replace(how, fares={"90": 95})), [95, 210, 520]
    )
    with pytest.raises(InputError, match="'min stay' is no plain value"):
        read_forecast("new.csv", description=replace(how, skip_columns=[]))
    Path("how.json").write_text(Path("how.json").read_text().replace("period", "periode"))
    assert "no field" in run("forecast", "new.csv", "--description", "how.json", status=2).stderr


def test_a_description_accounts_for_every_column_and_doubts_a_new_total(read):
    how = Description(header=1, period="period", value="value", demand="arrivals")
    with pytest.raises(InputError, match="says nothing of the column 'more'"):
        read(text(with_column(long(), "more", lambda *_: 1)), description=how)
    with_total = text(long([*WEEKS, "Total"], demand=[*DEMAND, TOTALS]))
    with pytest.raises(InputError, match="the row 'Total' looks like a total"):
        read(with_total, description=how)
    assert read(with_total, description=how, totals="keep").periods[-1] == "Total"


def test_the_manuals_own_layout(run_json):
    page = (ROOT / "docs" / "forecasts.md").read_text(encoding="utf-8")
    section = page.partition("### Any other layout")[2]
    export, description = re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)[:2]
    Path("f.csv").write_text(export)
    Path("layout.json").write_text(description)
    found = run_json("forecast", "f.csv", "--description", "layout.json")
    assert found["periods"] == ["v30", "v7", "v0"]
    assert found["arrivals"] == [[0, 9], [1.5, 5], [3.5, 2]]


UNGUESSED = {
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


@pytest.mark.parametrize(("content", "description"), UNGUESSED.values(), ids=UNGUESSED)
def test_a_layout_that_is_not_guessed_is_read_by_a_description(read, content, description):
    with pytest.raises(InputError):
        read(content)
    assert_read(read(content, description=description))
