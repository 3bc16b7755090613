"""Work that is skipped proves nothing, and a hostile file is refused before it can do harm."""

import gc
import json
import weakref
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import pytest

from stock_thresholds import InputError, parallel, verify
from stock_thresholds.certificates import verify_file
from stock_thresholds.certificates.trusted import (
    box_verifier,
    ceiling_verifier,
    falling_verifier,
    file_verifier,
    rule_ceiling_verifier,
    verifier,
)
from stock_thresholds.certificates.verify_file import verify_data
from stock_thresholds.storage import DATA
from tests.support import ROOT

STORED = ROOT / "tests" / "releases" / "4b50c65"


def stored(name):
    return json.loads((STORED / f"{name}.json").read_text())


def shipped(name):
    return json.loads((DATA / "certificates" / f"{name}.json").read_text())


def test_a_runner_that_drops_its_answers_certifies_nothing(monkeypatch):
    def forgetful(task, item):
        task(item)

    monkeypatch.setattr(parallel, "_alone", forgetful)
    false = stored("certificate-wide") | {"lower": 0.99, "upper": 1}
    assert "without an answer" in verify_data(false).reason


def test_a_runner_that_drops_a_batch_certifies_nothing(monkeypatch):
    monkeypatch.setattr(verifier, "_BATCH", 12)
    monkeypatch.setattr(verify_file, "_WAVE", 2)
    data = shipped("3-1")
    told = []
    with ThreadPoolExecutor(1) as pool:
        found = verify_data(data, pool, lambda *counts: told.append(counts))
        assert told[:2] == [(4, found.boxes), (8, found.boxes)]
        monkeypatch.setattr(verify_file, "in_order", lambda task, wave, _: map(task, wave[:1]))
        assert "boxes were proved, where it has" in verify_data(data, pool).reason


@pytest.mark.parametrize(
    ("module", "check", "name"),
    [
        (verifier, "check_over_modes", "certificate"),
        (verifier, "check_bounds", "certificate-word"),
        (ceiling_verifier, "check", "ceiling-certificate"),
        (rule_ceiling_verifier, "check", "threshold-certificate"),
        (rule_ceiling_verifier, "check_fixed", "fixed-certificate"),
        (rule_ceiling_verifier, "_held", "threshold-certificate"),
        (rule_ceiling_verifier, "_holds", "fixed-certificate"),
    ],
)
def test_a_check_that_does_nothing_proves_nothing(module, check, name, monkeypatch):
    monkeypatch.setattr(module, check, lambda *_: None)
    assert not verify_data(stored(name)).valid


def test_a_vector_or_a_patch_that_is_left_out_is_missed(monkeypatch):
    patches = falling_verifier.patches
    monkeypatch.setattr(
        falling_verifier, "patches", lambda *given: islice(patches(*given), 1, None)
    )
    assert not verify_data(stored("falling-certificate")).valid
    held = rule_ceiling_verifier._held
    monkeypatch.setattr(rule_ceiling_verifier, "_held", lambda *given: held(*given)[1:])
    assert "not every vector" in verify_data(stored("threshold-certificate")).reason


@pytest.fixture
def no_arithmetic(monkeypatch):
    def refuse(*given):
        raise verifier.Rejected("the arithmetic began")

    monkeypatch.setattr(verifier, "Gaps", refuse)


def with_rivals(segments):
    """The switches (171, 1), whose rivals have so many segments in all."""
    counts = [segments // 169 + (n < segments % 169) for n in range(169)]
    rivals = [
        {"switches": [171, second], "schedule": [{"level": "2", "length": 1}] * count}
        for second, count in enumerate(counts, 2)
    ]
    return shipped("3-1") | {"switches": [171, 1], "rivals": rivals}


@pytest.mark.usefixtures("no_arithmetic")
def test_the_rivals_segments_count_in_their_limit():
    assert verify_data(with_rivals(200 + 8 * 169)).reason == "the arithmetic began"
    assert "more than 1,552 segments" in verify_data(with_rivals(201 + 8 * 169)).reason


@pytest.mark.usefixtures("no_arithmetic")
@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda data: data["trees"][0].pop(), "a box is missing"),
        (lambda data: data["trees"][0][-1].append(1), "bad weights"),
        (lambda data: data["rivals"][-1]["schedule"][-1].update(level="7"), "do not fit"),
    ],
)
def test_a_fault_at_the_end_is_found_before_any_arithmetic(edit, reason):
    data = shipped("8-2-1")
    edit(data)
    assert reason in verify_data(data).reason


def comb(depth):
    """A tree whose lower half is halved again and again."""
    return [0] * depth + [[1, 1, 0]] * (depth + 1)


@pytest.mark.usefixtures("no_arithmetic")
def test_a_trees_depth_and_its_boxes_times_the_units_are_limited(monkeypatch):
    data = shipped("1000")
    assert verify_data(data | {"trees": [comb(1000)]}).reason == "the arithmetic began"
    assert "too deep" in verify_data(data | {"trees": [comb(1001)]}).reason
    monkeypatch.setattr(verifier, "MAX_BOX_WORK", 5000)
    assert verify_data(data | {"trees": [comb(4)]}).reason == "the arithmetic began"
    assert "boxes times K" in verify_data(data | {"trees": [comb(5)]}).reason


@pytest.mark.parametrize(
    ("part", "most", "name"),
    [
        ("[]", 59, "lists"),
        ("{}", 50, "objects and texts"),
        ('""', 25, "texts"),
        ("1", 70, "numbers"),
    ],
)
def test_a_file_of_too_many_parts_is_not_parsed(part, most, name, monkeypatch, tmp_path):
    monkeypatch.setattr(file_verifier, "MAX_BOXES", 10)
    monkeypatch.setattr(file_verifier, "_MOST_BESIDE_LEAVES", 50)
    monkeypatch.setattr(file_verifier, "_MOST_OTHER_LISTS", 50)
    path = tmp_path / "c.json"
    for count, reason in ((most, "malformed"), (most + 1, f"{name} than any certificate")):
        path.write_text(f"[{','.join([part] * count)}]")
        assert reason in verify(path).reason


def test_a_lack_of_memory_is_no_verdict(monkeypatch):
    def exhausted(*given, **more):
        raise MemoryError

    monkeypatch.setattr(file_verifier.json, "loads", exhausted)
    with pytest.raises(InputError, match="does not fit in memory"):
        verify(STORED / "certificate.json")


def test_each_schedules_matrices_are_freed_without_the_collector(monkeypatch):
    made = []

    def watched(*given):
        gaps = box_verifier.Gaps(*given)
        made.append(weakref.ref(gaps))
        return gaps

    monkeypatch.setattr(verifier, "Gaps", watched)
    gc.disable()
    try:
        assert verify_data(stored("certificate-rivals")).best_switches
        assert [reference() for reference in made] == [None] * 5
    finally:
        gc.enable()
