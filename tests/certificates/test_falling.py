"""Proofs for falling blocks, and for the ratio with fixed switches."""

import json
from pathlib import Path

import numpy as np
import pytest
from flint import arb, arb_mat, ctx

from stock_thresholds import ceiling, certify_ceiling, shipped_table, verify
from stock_thresholds.ceilings.falling_rules import best_rule
from stock_thresholds.certificates import falling_verifier
from stock_thresholds.storage import DATA
from tests.support.falling import random_stream, value_by_expm

SHIPPED = DATA / "ceiling-certificates"


@pytest.fixture(autouse=True)
def precise():
    with ctx.workprec(128):
        yield


@pytest.fixture(scope="module")
def proof():
    return certify_ceiling(switches=(8, 2), falling=True).proof


def as_blocks(stream):
    values = [stream.values[0] + stream.rare * 1e13, *stream.values]
    return list(map(arb, values)), list(map(arb, [1e-13, *stream.masses]))


def random_case(seed):
    rng = np.random.default_rng(seed)
    switches = tuple(sorted((rng.choice(8, 2, replace=False) + 1).tolist(), reverse=True))
    return rng, switches, random_stream(rng, 1 + seed % 4)


def value_in(cell, a, b):
    units = cell.form.nrows() - 1
    left, right = (arb_mat([falling_verifier.basis(units, arb(x))]) for x in (a, b))
    return float((left * cell.form * right.transpose())[0, 0])


@pytest.mark.parametrize("seed", range(8))
def test_every_pair_of_thresholds_is_a_point_of_some_cell(seed):
    rng, switches, stream = random_case(seed)
    cells = list(falling_verifier.cells(switches, *as_blocks(stream)))
    starts = np.cumsum(stream.masses) - stream.masses
    for _ in range(20):
        blocks = rng.integers(len(starts), size=2)
        first, second = rng.random(2) * np.array(stream.masses)[blocks]
        wanted = value_by_expm(stream, switches, starts[blocks] + [first, second])
        if blocks[1] > blocks[0]:
            second = stream.masses[blocks[0]]
        shared = blocks[1] >= blocks[0]
        a, b = (min(first, second), abs(first - second)) if shared else (first, second)
        fitting = [cell for cell in cells if cell.shared == shared]
        fitting = [cell for cell in fitting if a <= cell.masses[0] and b <= cell.masses[1]]
        assert min(abs(value_in(cell, a, b) - wanted) for cell in fitting) < 1e-10


@pytest.mark.parametrize("seed", range(16))
def test_the_boxes_and_the_search_agree_on_the_best_rule(seed):
    _, switches, stream = random_case(seed)
    best = best_rule(stream, switches, ridges=True).value
    assert falling_verifier.is_within(switches, *as_blocks(stream), arb(best + 1e-7))
    assert not falling_verifier.is_within(switches, *as_blocks(stream), arb(best - 1e-8))


@pytest.mark.parametrize("seed", range(8))
def test_no_cell_has_a_gap(seed):
    """A bound just under a cell's own best point fails in that cell, even if it does not win."""
    _, switches, stream = random_case(seed)
    shares = np.linspace(0, 1, 9) ** 2
    for cell in falling_verifier.cells(switches, *as_blocks(stream)):
        points = [(a, b) for a in shares for b in shares if a + b <= 1 or not cell.shared]
        wide, high = map(float, cell.masses)
        best = max(value_in(cell, a * wide, b * high) for a, b in points)
        assert not all(falling_verifier._settled_boxes(cell, arb(best - 1e-6)))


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
    rows = [row for row in table.rows if row.at_most_fixed]
    assert len(rows) == 21
    for row in rows:
        one_vector = row.thresholds in (1, row.units)
        proved = row.at_most if one_vector else uppers[row.units, row.thresholds]
        assert row.certified < row.at_most_fixed == proved <= row.at_most
        assert (row.at_most_fixed - row.certified < 2e-6) == (row.thresholds <= 2)
    for units in range(3, 9):
        assert table[units, 2].at_most_fixed < table[units, 3].certified
