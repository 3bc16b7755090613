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
    rows = {(row.units, row.thresholds): row for row in shipped_table().rows if row.at_most}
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
