"""Certificates for the ceiling of m thresholds."""

import json
import math
from itertools import combinations, pairwise
from pathlib import Path

import pytest

from stock_thresholds import (
    shipped_table,
    verify,
)
from stock_thresholds.storage import DATA

SHIPPED = DATA / "ceiling-certificates"


def test_the_shipped_certificates_make_the_table_a_bracket():
    rows = {(row.units, row.thresholds): row for row in shipped_table().rows if row.published}
    assert len(rows) == 21
    for (units, thresholds), row in rows.items():
        found = verify(SHIPPED / f"{units}-m{thresholds}.json")
        assert (found.valid, found.units, found.thresholds) == (True, units, thresholds)
        assert row.certified < row.at_most <= found.upper < row.at_most + 1e-6
    for (k, m), (other, n) in combinations(rows, 2):
        if k == other and n == m + 1:  # the next threshold is proved to be needed, except here
            assert (rows[k, m].at_most < rows[k, n].certified) == (k < 5 or m == 1)
    for a, b in pairwise(rows[k, 2] for k in range(2, 9)):
        assert a.at_most < b.at_most < b.ceiling


SAMPLE = ["9", "100", "10-m1", "100-m1", "20-m2", "9-m3"]
BEYOND = [path for path in sorted(SHIPPED.glob("*.json")) if int(path.stem.split("-")[0]) > 8]


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, id=path.stem, marks=[] if path.stem in SAMPLE else [pytest.mark.slow])
        for path in BEYOND
    ],
)
def test_the_ceilings_beyond_the_paper_are_valid(path):
    found = verify(path)
    assert (found.valid, found.switches) == (True, None)
    assert path.stem == (
        f"{found.units}-m{found.thresholds}" if found.thresholds else f"{found.units}"
    )


def test_every_entry_up_to_100_units_has_the_least_upper_bound_that_ships():
    assert set(SAMPLE) <= {path.stem for path in BEYOND}
    files = [json.loads(path.read_text()) for path in SHIPPED.glob("*.json")]
    for row in shipped_table().rows:
        if row.units > 100:
            assert (row.at_most, row.at_most_fixed) == (None, None)
            continue
        of_these_units = [data for data in files if data["units"] == row.units]
        holding = [d for d in of_these_units if d.get("thresholds", 99) >= row.thresholds]
        assert row.at_most == min(data["upper"] for data in holding if "vectors" not in data)
        assert row.at_most_fixed == min(data["upper"] for data in holding)
        assert row.at_least < row.ratio < row.at_most_fixed <= row.at_most < row.ceiling + 1e-8
        if row.thresholds <= 2 or (row.thresholds == 3 and row.units <= 20):
            assert (SHIPPED / f"{row.units}-m{row.thresholds}.json").is_file()


def block(data, n, **changes):
    data["instance"][n].update(changes)


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda d: d.update(upper=d["upper"] - 1e-6), "not within `upper`"),
        (lambda d: d.update(upper=d["upper"] - 3e-9), "not within `upper`"),
        (lambda d: d.update(thresholds=3), "not within `upper`"),
        (lambda d: d.update(units=5), "not within `upper`"),
        (lambda d: d.update(thresholds=5), "out of range"),
        (lambda d: d.update(thresholds=0), "out of range"),
        (lambda d: d.update(thresholds=True), "whole number"),
        (lambda d: d.update(units=90, thresholds=9), "too many"),
        (lambda d: d.update(upper=True), "out of range"),
        (lambda d: d.update(upper=math.nan), "out of range"),
        (lambda d: d.update(lower=0.7), "lower bound"),
        (lambda d: d.update(benchmark="lp"), "not the prophet"),
        (lambda d: d.update(instance=[]), "empty"),
        (lambda d: d.update(instance=[{"value": 1, "mass": 0}]), "no customer"),
        (lambda d: d["instance"].reverse(), "do not rise"),
        (lambda d: block(d, 1, value=d["instance"][0]["value"]), "do not rise"),
        (lambda d: block(d, 0, mass="50"), "out of range"),
        (lambda d: block(d, 0, mass=-1), "out of range"),
        (lambda d: d["instance"].pop(), "not within `upper`"),
        (lambda d: d.pop("thresholds"), "missing or malformed"),
    ],
)
def test_a_forgery_is_rejected(tmp_path, run_json, edit, reason):
    data = json.loads((SHIPPED / "4-m2.json").read_text())
    edit(data)
    (tmp_path / "c.json").write_text(json.dumps(data))
    assert reason in run_json("verify", "c.json", status=1)["reason"]


@pytest.mark.parametrize("upper", [1e20, 10**29])
def test_a_true_but_useless_bound_is_printed(run, upper):
    data = json.loads((SHIPPED / "2-m1.json").read_text())
    Path("c.json").write_text(json.dumps(data | {"upper": upper}))
    assert "100000000000000000000" in run("verify", "c.json").stdout
    assert "2 of 2 are valid" in run("verify", "c.json", "c.json").stdout
