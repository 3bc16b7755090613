"""What the verifier of rules makes of a whole file: each vector is held, within a bounded work."""

import json
from itertools import combinations

import pytest
from flint import arb, ctx
from scipy.stats import poisson

from stock_thresholds.ceilings.falling_rules import best_rule
from stock_thresholds.ceilings.streams import Stream, best_releases, prophet_value
from stock_thresholds.certificates.trusted import falling_verifier, stream_verifier, workload
from stock_thresholds.certificates.trusted.checks import Rejected
from stock_thresholds.certificates.verify_file import verify_data
from stock_thresholds.storage import DATA, header

STREAM = Stream(0.0, (3.0, 1.0, 0.5), (0.5, 1.5, 6.0))


def blocks(values=STREAM.values, masses=STREAM.masses):
    return [{"value": v, "mass": h} for v, h in zip(values, masses, strict=True)][::-1]


def claim(units, upper=1.5, falling=False, **more):
    return {
        **header("threshold-ceiling-certificate", 2),
        "units": units,
        "benchmark": "prophet",
        "upper": upper,
        "falling": falling,
        "instance": blocks(),
        **more,
    }


def vectors_of(units, thresholds):
    return [(units, *tail) for tail in combinations(range(units - 1, 0, -1), thresholds - 1)]


def fixed_claim(units, thresholds, instance=None):
    entries = [
        {"switches": list(vector), "falling": False, "instance": instance or blocks()}
        for vector in vectors_of(units, thresholds)
    ]
    return {
        **header("fixed-ceiling-certificate"),
        "units": units,
        "thresholds": thresholds,
        "benchmark": "prophet",
        "upper": 1.5,
        "vectors": entries,
    }


@pytest.fixture
def asked(monkeypatch):
    """Both verifiers of an instance accept all. Lists what they were asked."""
    calls = []

    def rising(switches, values, masses, hindsight, budget):
        calls.append((switches, False, list(map(float, masses))))
        return arb(0)

    def falling(switches, values, masses, most, budget):
        calls.append((switches, True, list(map(float, masses))))
        return True

    monkeypatch.setattr(stream_verifier, "best_value", rising)
    monkeypatch.setattr(falling_verifier, "is_within", falling)
    return calls


@pytest.mark.parametrize("falling", [False, True])
@pytest.mark.parametrize("switches", [(1,), (3,), (3, 1), (4, 2)])
def test_upper_is_accepted_down_to_the_best_rules_share(switches, falling):
    rule = best_rule(STREAM, switches, ridges=True) if falling else best_releases(STREAM, switches)
    share = rule.value / prophet_value(STREAM, switches[0])
    data = claim(switches[0], falling=falling, switches=list(switches))
    with ctx.workprec(10):  # it must set its own
        assert verify_data(data | {"upper": share + 1e-7}).valid
    assert "not within `upper`" in verify_data(data | {"upper": share - 1e-9}).reason


def test_upper_holds_with_a_doubles_rounding_to_spare(monkeypatch):
    def share(switches, values, masses, hindsight, budget):
        taken = [poisson.sf(range(3), mass).sum() for mass in (0.5, 2, 8)]
        assert float(hindsight) == pytest.approx(2 * taken[0] + taken[1] / 2 + taken[2] / 2)
        return 0.25 * hindsight

    monkeypatch.setattr(stream_verifier, "best_value", share)
    assert not verify_data(claim(3, 0.25 + 3 * 2**-54, thresholds=1)).valid
    assert verify_data(claim(3, 0.25 + 5 * 2**-54, thresholds=1)).valid


def test_a_ball_that_only_overlaps_upper_proves_nothing(monkeypatch):
    monkeypatch.setattr(stream_verifier, "best_value", lambda *_: arb(0, 100))
    assert not verify_data(claim(3, thresholds=1)).valid


@pytest.mark.parametrize(("units", "thresholds"), [(1, 1), (4, 1), (4, 2), (5, 3), (3, 3)])
@pytest.mark.parametrize("falling", [False, True])
def test_every_vector_is_checked_on_the_instance(asked, units, thresholds, falling):
    ticks = []
    data = claim(units, falling=falling, thresholds=thresholds)
    assert verify_data(data, progress=lambda *tick: ticks.append(tick)).valid
    vectors = vectors_of(units, thresholds)
    assert asked == [(vector, falling, list(STREAM.masses)) for vector in vectors]
    assert ticks == [(n + 1, len(vectors)) for n in range(len(vectors))]


def test_the_first_format_has_rising_blocks_for_all_vectors(asked):
    data = claim(3, thresholds=2, format_version=1)
    assert "later format" in verify_data(data).reason
    del data["falling"]
    assert "later format" in verify_data(data | {"switches": [3, 1]}).reason
    assert verify_data(data).valid
    assert [call[:2] for call in asked] == [((3, 2), False), ((3, 1), False)]


def test_with_fixed_switches_each_vector_is_checked_on_its_own_instance(asked):
    data = fixed_claim(4, 2)
    data["vectors"].reverse()
    for n, entry in enumerate(data["vectors"]):
        entry.update(instance=blocks([1], [n + 1]), falling=n == 1)
    assert verify_data(data).kind == "fixed-ceiling"
    assert asked == [((4, 1), False, [1]), ((4, 2), True, [2]), ((4, 3), False, [3])]


@pytest.mark.parametrize("failing", vectors_of(4, 2))
@pytest.mark.parametrize("data", [claim(4, thresholds=2), fixed_claim(4, 2)], ids=["any", "fixed"])
def test_one_vector_above_upper_is_enough(monkeypatch, data, failing):
    monkeypatch.setattr(stream_verifier, "best_value", lambda s, *_: arb(99 * (s == failing)))
    assert f"{list(failing)} are not within" in verify_data(data).reason


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (claim(3.0, thresholds=1), "whole number"),
        (claim(0, thresholds=1), "K is out of range"),
        (claim(101, thresholds=1), "K is out of range"),
        (claim(3, thresholds=True), "whole number"),
        (claim(3, thresholds=0), "m is out of range"),
        (claim(3, thresholds=4), "m is out of range"),
        (claim(54, thresholds=3, instance=[]), "too many switching vectors"),
        (claim(53, thresholds=3, instance=[]), "empty"),
        (claim(3, thresholds=1, benchmark="lp"), "not the prophet"),
        (claim(3, thresholds=1, lower=0.1), "lower bound"),
        (claim(3, thresholds=1, upper=True), "out of range"),
        (claim(3, thresholds=1, falling="no"), "true or false"),
        (claim(3, thresholds=1, instance=[]), "empty"),
        (claim(3, thresholds=1, instance=blocks(range(1001, 0, -1), [1] * 1001)), "size limits"),
        (claim(3, thresholds=1, instance=blocks([1], [0])), "no customer"),
        (claim(3, thresholds=1, instance=blocks([1], [-1])), "out of range"),
        (claim(3, thresholds=1, instance=blocks([1, 1], [1, 1])), "do not rise"),
        (claim(3, thresholds=1, instance=blocks([1, 2], [1, 1])), "do not rise"),
        (claim(3, thresholds=1, instance=blocks([1, 0], [1, 1])), "do not rise"),
        (claim(3, thresholds=2, switches=[3, 1]), "speaks of all"),
        (claim(3, switches=[2, 1]), "do not fall from K"),
        (claim(3, switches=[3, 3]), "do not fall from K"),
        (claim(3, switches=[3, 0]), "do not fall from K"),
        (claim(3, switches=[3, 1.0]), "whole number"),
        (claim(3, switches=[3, 1], benchmark="lp"), "not the prophet"),
        (claim(3, falling=True, switches=[3, 2, 1]), "one or two thresholds"),
        (claim(21, falling=True, switches=[21]), "past the limit"),
        (
            claim(1, falling=True, switches=[1], instance=blocks(range(21, 0, -1), [1] * 21)),
            "too many falling blocks",
        ),
        (fixed_claim(4, 2) | {"thresholds": 3}, "each switching vector once"),
        (fixed_claim(4, 2) | {"vectors": fixed_claim(4, 2)["vectors"][1:]}, "once"),
        (fixed_claim(4, 2) | {"vectors": fixed_claim(4, 2)["vectors"][:1] * 3}, "once"),
        (fixed_claim(4, 2) | {"lower": 0.1}, "lower bound"),
    ],
)
def test_what_the_proof_does_not_cover_is_rejected(data, reason):
    assert reason in verify_data(data).reason


def test_too_many_blocks_in_all_are_refused_before_any_work(asked):
    instance = blocks(range(1000, 0, -1), [0.1] * 1000)
    for data in (fixed_claim(100, 2, instance), claim(100, thresholds=2, instance=instance)):
        assert "too large to check" in verify_data(data).reason
    assert asked == []


def test_the_size_limit_is_the_one_that_its_message_states():
    workload.check_size(units=90, blocks=100_000)
    with pytest.raises(Rejected, match="come to 1,000,010,000, and the limit is 1,000,000,000"):
        workload.check_size(units=90, blocks=100_001)


@pytest.mark.parametrize("falling", [False, True])
def test_all_vectors_share_one_budget(monkeypatch, falling):
    spent = []
    spend = workload.Budget.spend
    monkeypatch.setattr(workload.Budget, "spend", lambda b, n: spent.append(n) or spend(b, n))
    data = claim(4, falling=falling, thresholds=2)
    assert verify_data(data).valid
    monkeypatch.setattr(workload, "MAX_WORK", sum(spent))
    assert verify_data(data).valid
    monkeypatch.setattr(workload, "MAX_WORK", workload.MAX_WORK - 1)
    assert "too many steps or boxes" in verify_data(data).reason


def objects_in(content):
    if isinstance(content, dict):
        yield content
        content = list(content.values())
    if isinstance(content, list):
        for item in content:
            yield from objects_in(item)


@pytest.mark.parametrize(
    "name",
    ["certificates/3-1", *(f"ceiling-certificates/{n}" for n in ("2", "2-m1", "3-m2-fixed"))],
)
def test_a_key_that_nothing_checks_is_refused_wherever_it_stands(name):
    data = json.loads((DATA / f"{name}.json").read_text())
    for part in list(objects_in(data)):
        for key in {"upper", "ratio", "covering", "note"} - part.keys():
            part[key] = 0.1
            assert f"nothing checks the key {key!r}" in verify_data(data).reason
            del part[key]
    assert verify_data(data | {"note": "For Table 1."}).valid


@pytest.mark.parametrize(("falling", "most"), [(False, 1_000_000), (True, 1000)])
def test_a_mass_past_its_limit_is_refused_at_once(falling, most):
    def reason(mass):
        instance = blocks(masses=(0.5, 1.5, mass))
        return verify_data(claim(2, 1e9, falling, thresholds=1, instance=instance)).reason

    assert reason(most) is None
    assert reason(most + 1) == f"a mass is past the limit of {most:,}"


def test_the_ceiling_of_all_policies_has_that_limit_too():
    proof = json.loads((DATA / "ceiling-certificates" / "2.json").read_text())
    proof["instance"][0]["mass"] = 1e9
    assert "a mass is past the limit" in verify_data(proof).reason
