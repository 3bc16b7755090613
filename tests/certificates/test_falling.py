"""Proofs for falling blocks, and for the ratio with fixed switches."""

import json
from pathlib import Path

import pytest

from stock_thresholds import ceiling, certify_ceiling, shipped_table, verify
from stock_thresholds.storage import DATA

SHIPPED = DATA / "ceiling-certificates"


@pytest.fixture(scope="module")
def proof():
    return certify_ceiling(switches=(8, 2), falling=True).proof


def test_the_bound_is_close_and_names_its_vector(proof, run, run_json):
    Path("c.json").write_text(json.dumps(proof))
    found = run_json("verify", "c.json")
    assert (found["kind"], found["switches"], found["lower"]) == ("switches-ceiling", [8, 2], None)
    assert 0 < found["upper"] - ceiling(switches=(8, 2), falling=True).ratio < 1e-6
    assert "with the fixed switches 8,2" in run("verify", "c.json").stdout


def for_all_vectors(data):
    del data["switches"]
    data["thresholds"] = 2


def as_the_first_format(data):
    for_all_vectors(data)
    data["format_version"] = 1


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda d: d.update(upper=d["upper"] - 2e-6), "not within `upper`"),
        (lambda d: d.update(upper=d["upper"] - 2e-7), "not within `upper`"),
        (lambda d: d.update(switches=[8, 1]), "not within `upper`"),
        (lambda d: d.update(switches=[8, 3]), "not within `upper`"),
        (lambda d: d.update(switches=[9, 2], units=9), "not within `upper`"),
        (lambda d: d.update(falling=False), "not within `upper`"),
        (for_all_vectors, "not within `upper`"),
        (as_the_first_format, "later format"),
        (lambda d: d.update(format_version=3), "format version"),
        (lambda d: d.update(thresholds=2), "speaks of all"),
        (lambda d: d.update(switches=[8, 2, 1]), "one or two thresholds"),
        (lambda d: d.update(switches=[7, 2]), "do not fall from K"),
        (lambda d: d.update(switches=[8, 8]), "do not fall from K"),
        (lambda d: d.update(switches=[8, 0]), "do not fall from K"),
        (lambda d: d.update(switches=[8, 2.0]), "whole number"),
        (lambda d: d.update(switches=[]), "malformed"),
        (lambda d: d.update(switches=[21, 2], units=21), "past the limit"),
        (lambda d: d.update(falling="no"), "true or false"),
        (lambda d: d.pop("falling"), "malformed"),
        (lambda d: d.update(lower=0.75), "lower bound"),
        (lambda d: d["instance"].reverse(), "do not rise"),
        (lambda d: d["instance"].pop(0), "not within `upper`"),
    ],
)
def test_a_forgery_is_rejected(proof, run_json, edit, reason):
    data = json.loads(json.dumps(proof))
    edit(data)
    Path("c.json").write_text(json.dumps(data))
    assert reason in run_json("verify", "c.json", status=1)["reason"]


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda d: d.update(upper=d["upper"] - 2e-6), "not within `upper`"),
        (lambda d: d["vectors"].pop(1), "each switching vector once"),
        (lambda d: d["vectors"][0].update(d["vectors"][1]), "each switching vector once"),
        (lambda d: d.update(thresholds=3), "each switching vector once"),
        (lambda d: [entry.update(falling=False) for entry in d["vectors"]], "not within `upper`"),
        (lambda d: d.update(format="stock-thresholds/threshold-ceiling-certificate"), "malformed"),
    ],
)
def test_a_forged_proof_for_all_fixed_switches_is_rejected(run_json, edit, reason):
    data = json.loads((SHIPPED / "8-m2-fixed.json").read_text())
    edit(data)
    Path("c.json").write_text(json.dumps(data))
    assert reason in run_json("verify", "c.json", status=1)["reason"]


def test_with_fixed_switches_two_rows_are_exact_and_a_third_threshold_is_needed():
    proofs = [verify(path) for path in SHIPPED.glob("*-fixed.json")]
    assert {(found.valid, found.kind) for found in proofs} == {(True, "fixed-ceiling")}
    uppers = {(found.units, found.thresholds): found.upper for found in proofs}
    table = shipped_table()
    rows = [row for row in table.rows if row.published]
    assert len(rows) == 21
    for row in rows:
        one_vector = row.thresholds in (1, row.units)
        proved = row.at_most if one_vector else uppers[row.units, row.thresholds]
        assert row.certified < row.at_most_fixed == proved <= row.at_most
        assert (row.at_most_fixed - row.certified < 2e-6) == (row.thresholds <= 2)
    for units in range(3, 9):
        assert table[units, 2].at_most_fixed < table[units, 3].certified
