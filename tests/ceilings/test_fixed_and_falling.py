"""Ceilings with fixed switches, and on falling blocks."""

import json
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from pyomo_models.problem import all_vectors
from stock_thresholds import (
    FixedCeiling,
    InputError,
    SolveError,
    ThresholdCeiling,
    ceiling,
    certify_ceiling,
    shipped_table,
)
from stock_thresholds.ceilings import falling_rules, falling_search, of_thresholds
from stock_thresholds.ceilings.streams import Stream, prophet_value
from stock_thresholds.digits import rounded
from tests.support import ROOT
from tests.support.falling import random_stream, value_by_expm


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


@pytest.mark.parametrize("seed", range(12))
def test_no_thresholds_in_any_order_beat_the_best_rule(seed):
    rng = np.random.default_rng(seed)
    switches = tuple(sorted(rng.choice(7, 1 + seed % 3, replace=False) + 1, reverse=True))
    stream = random_stream(rng, 1 + seed % 4)
    best = falling_rules.best_rule(stream, switches, ridges=True)
    assert value_by_expm(stream, switches, best.times) == pytest.approx(best.value, abs=1e-12)
    anywhere = rng.uniform(0, min(sum(stream.masses), 12), (100, len(switches)))
    nearby = best.times + 0.01 * np.array(list(product((-1, 0, 1), repeat=len(switches))))
    for above in [*anywhere, *nearby]:
        assert value_by_expm(stream, switches, above) <= best.value + 1e-10


@pytest.mark.parametrize("seed", range(6))
def test_thresholds_out_of_order_are_valued_rightly(seed):
    rng = np.random.default_rng(seed)
    stream = random_stream(rng, 3)
    rules = falling_rules.Rules(rng.integers(0, 3, (8, 3)), rng.random((8, 3)))
    masses = np.array(stream.masses)
    earned = falling_rules.earned((6, 3, 1), stream.rare, np.array(stream.values), masses, rules)
    aboves = np.cumsum(masses)[rules.blocks] - (1 - rules.shares) * masses[rules.blocks]
    assert earned == pytest.approx([value_by_expm(stream, (6, 3, 1), above) for above in aboves])


def test_a_summit_on_a_level_ridge_is_found():
    """The grid shows only the ridge's other end, which earns 9e-7 less."""
    values = (1.000000009014853, 0.7357216578215336, 0.5887629091826624, 0.5813321454264376)
    masses = (0.940961393941529, 0.9503990088474348, 2.124311243889973, 48.588457268119896)
    stream = Stream(1.0, values, masses)
    (best,) = falling_search.best_rules(stream, [(3, 2)])
    assert best.value > value_by_expm(stream, (3, 2), (25, masses[0] + 0.477)) - 1e-9


@pytest.mark.parametrize(
    ("switches", "rising", "falling"),
    [
        ((8, 1), 0.760679, 0.760679),
        ((8, 2), 0.764931, 0.755811),
        ((5, 2), 0.722500, 0.71226),
        ((3, 2, 1), 0.685236, 0.685236),
        slow((8, 3), 0.763611, 0.74858),
        slow((16, 2), 0.814079, 0.807855),
        slow((8, 2, 1), 0.773923, 0.773923),
        slow((8, 3, 1), 0.779022, 0.777049),
    ],
)
def test_the_values_of_an_independent_prototype(switches, rising, falling):
    assert ceiling(switches=switches).ratio == pytest.approx(rising, abs=2e-6)
    found = ceiling(switches=switches, falling=True)
    assert max(found.guarantee - 1e-8, falling - 3e-5) < found.ratio < falling + 1e-6


def test_a_second_flood_is_tried():
    assert certify_ceiling(switches=(8, 4), falling=True).upper < 0.7414  # one flood gives 0.7471


@pytest.mark.parametrize(("units", "most"), [(3, 0.680381), slow(8, 0.776918)])
def test_falling_blocks_are_proved_worse_than_any_rising_stream(units, most):
    assert certify_ceiling(units, 2, falling=True).upper < most < ceiling(units, 2).ratio - 4e-5


@pytest.mark.slow
@pytest.mark.parametrize("switches", [v for k in range(2, 9) for v in all_vectors(k, 2)])
def test_the_proof_finds_no_rule_that_the_search_missed(switches):
    proved = certify_ceiling(switches=switches, falling=True)
    assert proved.upper > ceiling(switches=switches).guarantee


@pytest.mark.slow
def test_the_manuals_table():
    page = (ROOT / "docs" / "proofs" / "tightness.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| (.*?) \| (0\.\d+) \| (0\.\d+) \| (0\.\d+) \|", page)
    assert len(rows) == 10
    for name, *shown in rows:
        numbers = [int(number) for number in re.findall(r"\d+", name)]
        asked = {"switches": numbers}
        if name.startswith("free"):
            asked = {"units": numbers[0], "thresholds": numbers[1]}
        falling = ceiling(**asked, falling=True)
        bounds = (rounded(found.ratio, 6, up=True) for found in (ceiling(**asked), falling))
        assert shown == [rounded(falling.guarantee, 6), *bounds]


@pytest.mark.parametrize(
    "options",
    [
        "--switches 4,2",
        "--switches 5,2 --falling",
        "--switches 4,3 --falling",
        "--switches 3 --falling",
        slow("--switches 8,3,1 --falling"),
        slow("-K 4 -m 2 --falling"),
    ],
)
def test_our_own_policy_reaches_the_figure_on_the_instance(run_json, options):
    files = "--instance i.csv --output r.json --plot r.png"
    made = run_json("ceiling", *options.split(), *files.split())
    found = run_json("policy", "i.csv", *options.removesuffix(" --falling").split())
    share = found["policy_value"] / found["prophet_value"]
    assert share == pytest.approx(made["ratio"], abs=1e-4)
    assert made["format_version"] == 2
    loaded = ThresholdCeiling.load("r.json")
    assert json.loads(json.dumps(loaded.to_dict())) == made
    assert loaded.rule.value / prophet_value(loaded.stream, loaded.units) == made["ratio"]
    Path("r.json").write_text(json.dumps({**made, "ratio": made["ratio"] - 1e-6}))
    with pytest.raises(InputError, match="damaged"):
        ThresholdCeiling.load("r.json")


def test_a_figure_under_the_guarantee_is_no_result(monkeypatch):
    def careless(*arguments):
        found = falling_search.worst_falling_stream(*arguments)
        return found._replace(ratio=found.ratio - 1e-6)

    monkeypatch.setattr(of_thresholds, "worst_falling_stream", careless)
    with pytest.raises(SolveError, match="below the guarantee"):
        ceiling(switches=(4, 1), falling=True)


def test_the_text_says_which_ratio_is_bounded(run):
    assert "4,1, fixed in advance" in run("ceiling", "--switches", "4,1").stdout
    assert "chosen for each instance" in run("ceiling", "-K", 2, "-m", 2).stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Give the number of units"),
        ("-K 4 --falling", "Give -m or --switches"),
        ("-K 5 --switches 4,1", "make them match"),
        ("--switches 4,4", "decrease strictly"),
        ("--switches 21,1 --falling", "from 1 to 20"),
        ("--switches 101,1", "from 1 to 100"),
        ("--switches 4,3,2,1 --falling", "from 1 to 3"),
        ("--switches 4,1 --benchmark lp", "no benchmark"),
        ("--switches 8,2,1 --falling --certificate c.json", "only for m <= 2"),
    ],
)
def test_bad_requests(run, options, message):
    assert message in run("ceiling", *options.split(), status=2).stderr


def test_the_ceiling_of_all_fixed_switches_is_the_tables(run, run_json):
    outputs = "--certificate", "c.json", "--output", "r.json", "--plot", "r.png"
    made = run_json("ceiling", "-K", 3, "-m", 2, "--fixed", *outputs, "--instance", "i.csv")
    assert (made["units"], made["thresholds"], made["status"]) == (3, 2, "computed")
    assert made["ratio"] == pytest.approx(shipped_table()[3, 2].at_most_fixed, abs=1e-6)
    proved = run_json("verify", "c.json")
    assert (proved["kind"], proved["upper"]) == ("fixed-ceiling", made["ratio"])
    loaded = FixedCeiling.load("r.json")
    assert (loaded.ratio, loaded.highest.switches) == (made["ratio"], (3, 1))
    assert "the switches 3,1" in loaded.describe()
    for damage in ({"ratio": 0.6}, {"guarantee": 0.7}, {"vectors": made["vectors"][1:]}):
        Path("r.json").write_text(json.dumps(made | damage))
        with pytest.raises(InputError, match="damaged"):
            FixedCeiling.load("r.json")


def test_with_three_thresholds_the_fixed_ceiling_says_that_it_may_be_loose():
    assert "Only rising streams" in ceiling(3, 3, fixed=True).describe()
    assert certify_ceiling(1, 1, fixed=True).upper == pytest.approx(0.5, abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-K 3", "Give it -K and -m"),
        ("--switches 3,1", "neither --switches"),
        ("-K 3 -m 2 --falling", "nor --falling"),
        ("-K 30 -m 3", "at most 200"),
    ],
)
def test_fixed_refuses(run, arguments, cause):
    assert cause in run("ceiling", "--fixed", *arguments.split(), status=2).stderr
