"""Making a ladder's certificate, those that ship, and how tables show them."""

import json
from pathlib import Path

import pytest

from pyomo_models import Ladder, Problem
from stock_thresholds import (
    InputError,
    SolveError,
    certify,
    choose_ladder,
    shipped_table,
    solve,
    table,
    verify,
)
from stock_thresholds.certificates.verify_file import verify_data
from stock_thresholds.guarantees.multistart.settings import Settings
from stock_thresholds.ladders.branching import Aim, cover
from stock_thresholds.ladders.choosing import two_rules
from stock_thresholds.ladders.reach import reach
from stock_thresholds.storage import DATA
from tests.support.ladders import FREE, SMALL

SHIPPED = DATA / "ladder-certificates"
UNITS = 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 50


def shipped(units, thresholds):
    return json.loads((SHIPPED / f"{units}-m{thresholds}.json").read_text())


def ladder_of(data):
    total = sum(rule["share"] for rule in data["rules"])
    return Ladder((r["share"] / total, r["switches"], r["rungs"]) for r in data["rules"])


def test_the_command_chooses_solves_and_proves(run, run_json):
    found = run_json("certify", "-K", 3, "-m", 3, "--ladder", "--gap", 1e-2, "--output", "p.json")
    assert (found["kind"], found["switches"], found["upper"]) == ("fixed-ladder", [3, 2, 1], None)
    assert found["lower"] == pytest.approx(found["ratio"] - 1e-2, abs=2e-6)
    assert json.loads(Path("p.json").read_text())["lower"] == found["lower"]
    assert "the fixed switches 3,2,1" in run("verify", "p.json").stdout


def test_a_bound_of_ones_own_is_proved_whatever_the_workers():
    proved = certify(SMALL, lower=0.66)
    assert (proved.lower, proved.kind, proved.switches) == (0.66, "free-ladder", None)
    assert certify(SMALL, lower=0.66, jobs=2).proof == proved.proof


@pytest.mark.parametrize("rule", [((3,), (1,)), ((3, 1), (1, 2)), ((2, 1), (1, 3))])
def test_one_rule_is_proved_to_reach_nearly_the_papers_value(rule):
    proved = certify(Ladder([(1, *rule)]), 0.02)
    assert proved.lower == pytest.approx(solve(Problem(rule[0])).ratio - 0.02, abs=2e-6)


def test_a_bound_past_the_value_is_no_result():
    value = solve(SMALL).ratio
    with pytest.raises(SolveError, match="can prove more than"):
        certify(SMALL, lower=value + 1e-6)
    with pytest.raises(SolveError, match="no boxes prove"):
        cover(SMALL, Aim(value + 1e-6, 0.05, may_fall=False), 10_000, None, None)
    with pytest.raises(SolveError, match="more boxes"):
        certify(SMALL, max_boxes=10)


def test_an_aim_that_is_too_high_falls_to_what_can_be_proved():
    found = cover(SMALL, Aim(0.69, 0.02, may_fall=True), 10_000, None, None)
    assert verify_data(shipped(3, 2) | found._asdict()).valid
    assert 0.6 < found.lower < 0.678


def test_a_lottery_of_orders_keeps_some_values_out_of_reach():
    settings = Settings.checked("cyipopt", 1, 0)
    assert reach(FREE, settings).value == pytest.approx(0.7695543, abs=1e-6)
    ladder = two_rules(5, 3, 3, 75)
    assert reach(ladder, settings).value < solve(ladder).ratio - 9e-4


@pytest.mark.parametrize(
    ("ladder", "options", "said"),
    [
        (Ladder([(1, (3, 1), (1, 4))]), {}, "three rungs, and not 4"),
        (Ladder([(1, (3, 1), (2, 3))]), {}, "start on rung 1"),
        (Ladder([(1, (3, 2), (1, 3))]), {}, "at most the last unit"),
        (Ladder([(1, (101, 1), (1, 3))]), {}, "2 to 100"),
        (Ladder([(1 / 9, (3,), (1,))] * 9), {}, "number of rules"),
        (SMALL, {"gap": 1e-6}, "from 1e-05"),
        (SMALL, {"lower": 1}, "between 0 and 1"),
        (SMALL, {"lower": 0.6, "gap": 0.1}, "not both"),
        (SMALL, {"word": "1 2"}, "all adversaries"),
        (Problem((3, 1)), {"lower": 0.6}, "Only a ladder"),
    ],
)
def test_what_the_check_does_not_cover_is_refused(ladder, options, said):
    with pytest.raises(InputError, match=said):
        certify(ladder, **options)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("-K 2 -m 2", "3 to 100"),
        ("-K 8 -m 4", "2 to 3"),
        ("--switches 8,1", "-K and -m alone"),
        ("-K 8 -m 2 --gap 1e-7", "gap must be"),
    ],
)
def test_the_command_refuses_what_has_no_ladder(run, arguments, said):
    assert said in run("certify", "--ladder", *arguments.split(), status=2).stderr


def each_shipped(quick):
    for units in UNITS:
        for thresholds in (2, 3):
            marks = () if (units, thresholds) == quick else pytest.mark.slow
            yield pytest.param(units, thresholds, marks=marks)


@pytest.mark.parametrize(("units", "thresholds"), list(each_shipped(quick=(3, 2))))
def test_a_shipped_proof_holds_and_fails_past_a_known_schedule(units, thresholds):
    data = shipped(units, thresholds)
    found = verify(SHIPPED / f"{units}-m{thresholds}.json")
    assert (found.valid, found.units, found.thresholds) == (True, units, thresholds)
    value = solve(ladder_of(data)).ratio
    assert value - 1e-3 < found.lower < value
    assert "do not show" in verify_data(data | {"lower": value + 1e-6}).reason


@pytest.mark.slow
@pytest.mark.parametrize(("units", "thresholds"), [(5, 2), (4, 3)])
def test_the_shipped_mixtures_are_the_chosen_ones(units, thresholds):
    assert choose_ladder(units, thresholds) == ladder_of(shipped(units, thresholds))


def test_each_bound_is_shown_only_for_its_own_ratio():
    rows = shipped_table()
    for units in UNITS:
        one, two, three = (rows[units, m] for m in (1, 2, 3))
        free, fixed = shipped(units, 2)["lower"], shipped(units, 3)["lower"]
        assert one.at_least_fixed == one.at_least_free == one.at_least
        assert (two.at_least_fixed, two.at_least_free) == (two.at_least, free)
        assert three.at_least_fixed == three.at_least_free == fixed
        for row in (two, three):
            assert (row.certified or 0) <= row.at_least <= row.guarantee < row.at_least_free
            assert row.at_least_fixed <= row.at_most_fixed
            assert row.at_least_free <= row.at_most
    assert "at least, free" in rows[8, 2].describe()
    assert "at least, fixed" not in rows[8, 2].describe()
    assert "at least, fixed" in rows[8, 3].describe()
    assert "| 8 | 2 | 0.7606790 | 0.7606793 | 0.7695" in rows.render("markdown")
    assert "0.7695" not in rows.render("markdown", "grid")
    assert solve(Problem((3, 1), horizon=9)).at_least_free is None


def test_a_table_counts_a_ladder_of_ones_own():
    free = certify(two_rules(11, 2, 3, 45), 0.02)
    fixed = certify(two_rules(11, 3, 3, 60), 0.03)
    free.save("free.json")
    fixed.save("fixed.json")
    found = table(entries=[(11, 1), (11, 2), (11, 3)], starts=4, proofs=["free.json", "fixed.json"])
    assert free.lower > fixed.lower
    assert [(row.at_least_fixed, row.at_least_free) for row in found.rows] == [
        (None, None),
        (None, free.lower),
        (fixed.lower, free.lower),
    ]
    assert {(row.certified, row.at_least) for row in found.rows} == {(None, None)}
    stored = json.loads(found.render("json"))["rows"][1]
    assert (stored["at_least_fixed"], stored["at_least_free"]) == (None, free.lower)
