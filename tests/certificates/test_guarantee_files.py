"""What the verifier of guarantees makes of a whole file: it checks each part."""

import json
from pathlib import Path

import pytest
from flint import ctx

from stock_thresholds.certificates.trusted import verifier
from stock_thresholds.certificates.verify_file import verify_data
from stock_thresholds.storage import header


def over_a_word(name):
    return json.loads((Path(__file__).with_name("words") / f"{name}.json").read_text())


def trivial(switches, word, late_fill=False, last_unit=False, **changes):
    """A file for 0 <= Theta <= 2, whose one box for each case holds by the flood and in_stock."""
    top = len(switches)
    read = verifier.read_word(word.split(), top)
    weights = [1] * (2 - last_unit) + [0] * (2 * top - 2)
    return {
        **header("certificate"),
        "switches": switches,
        "lower": 0,
        "upper": 2,
        "schedule": [{"level": word.split()[0], "length": 0}],
        "word": word.split(),
        "late_fill": late_fill,
        "last_unit": last_unit,
        "longest": 32,
        "trees": [[weights] for _ in verifier.cases(read, top, late_fill, last_unit)],
        **changes,
    }


@pytest.fixture
def boxes_pass(monkeypatch):
    """Skip the boxes, to see what the rest of a file is taken to prove. Lists what was asked."""
    asked = []

    def prove_batch(claim, batch):
        asked.append((claim, batch))
        return len(batch[1]), None

    monkeypatch.setattr(verifier, "prove_batch", prove_batch)
    return asked


def test_a_claim_that_holds_only_on_a_short_cube_is_rejected():
    """With one unit the least Theta is 1/2. Up to a length of 1/4 it is above 0.77."""
    schedule = [{"level": "1", "length": 0.7}]
    false = trivial([1], "1", lower=0.6, upper=0.6, longest=0.25, trees=[[[1, 0]]])
    assert "is not proved" in verify_data(false | {"schedule": schedule}).reason


def test_a_claim_just_above_the_minimum_is_rejected():
    data = over_a_word("2-1")
    assert verify_data(data).valid
    assert "is not proved" in verify_data(data | {"lower": 0.62690129, "upper": 0.7}).reason


def test_every_box_of_every_case_is_handed_over_once(boxes_pass, monkeypatch):
    monkeypatch.setattr(verifier, "_BATCH", 6)
    leaves = [[n, 0, 0, 0] for n in range(8)]
    trees = [[0, leaves[0], 1, leaves[1], 0, leaves[2], 3, leaves[3], leaves[4]]]
    trees.append([3, leaves[5], 2, leaves[6], leaves[7]])
    data = trivial([3, 1], "1 2 1", late_fill=True, lower=0.25, longest=16, trees=trees)
    assert verify_data(data).boxes == 8
    assert all(claim == ([3, 1], 0.25, False, 16.0, False) for claim, _ in boxes_pass)
    assert [len(boxes) for _, (_, boxes) in boxes_pass] == [2, 2, 1, 2, 1]
    first, second = verifier.cases(verifier.read_word(data["word"], 2), 2, True, False)
    expected = [(first, box) for box in verifier.leaves(trees[0], 4, 16.0)]
    expected += [(second, box) for box in verifier.leaves(trees[1], 4, 16.0)]
    assert [(case, box) for *_, (case, boxes) in boxes_pass for box in boxes] == expected


def test_the_last_unit_step_reaches_the_boxes(boxes_pass):
    assert verify_data(trivial([3, 1], "1 2", last_unit=True)).valid
    ((claim, (case, _)),) = boxes_pass
    assert (claim.last_unit, case) == (True, [(1, False), (1, True)])


@pytest.mark.parametrize(
    ("answers", "reason"),
    [
        ([(1, None), (1, "a box")], "is not proved"),
        ([(0, "a box"), (2, None)], "is not proved"),
        ([(1, None)], "1 boxes were proved, where it has 2"),
        ([(1, None)] * 3, "3 boxes were proved"),
        ([], "0 boxes were proved"),
        ([None, None], "without an answer"),
    ],
)
def test_one_batch_that_fails_or_goes_unanswered_is_enough(answers, reason):
    data = trivial([3, 1], "1 2 1", late_fill=True)
    with pytest.raises(verifier.Rejected, match=reason):
        verifier.check_over_word(data, lambda task, batches: answers, lambda *_: None)


@pytest.mark.parametrize("top", [1, 2, 3])
def test_a_word_is_covering_only_if_it_lacks_no_level(boxes_pass, top):
    switches, word = [5, 2, 1][:top], verifier.COVERING[top].split()
    found = verify_data(trivial(switches, " ".join(word), late_fill=True))
    assert (found.covering, found.structure_theorem) == (top < 3, top == 3)
    assert not found.best_switches
    for n in range(len(word) * (top > 1)):
        shorter = " ".join(word[:n] + word[n + 1 :])
        found = verify_data(trivial(switches, shorter, late_fill=True))
        assert (found.valid, found.covering, found.structure_theorem) == (True, False, False)


def test_no_word_is_covering_for_four_thresholds(boxes_pass):
    found = verify_data(trivial([4, 3, 2, 1], "1 2 3 4"))
    assert (found.valid, found.covering) == (True, False)


@pytest.mark.parametrize(
    ("switches", "covering"), [([5, 2, 1], True), ([5, 3, 1], True), ([9, 8, 7], False)]
)
def test_nothing_is_covering_on_the_structure_theorems_word(boxes_pass, switches, covering):
    found = verify_data(trivial(switches, verifier.COVERING[3], True, switches[-1] == 1))
    assert (found.covering, found.structure_theorem) == (covering, not covering)
    assert ("all adversaries" in found.describe()) is covering


@pytest.mark.parametrize("idle", ["own", "rival"])
def test_upper_holds_with_a_doubles_rounding_to_spare(boxes_pass, idle):
    """A schedule of no length has a Theta of exactly 1."""
    busy = [{"level": "1", "length": 1}, {"level": "2", "length": 1}]
    own, rival = (
        [{"level": "1", "length": 0}] if one == idle else busy for one in ("own", "rival")
    )
    data = trivial([3, 1], "1 2", schedule=own, rivals=[{"switches": [3, 2], "schedule": rival}])
    assert "above `upper`" in verify_data(data | {"upper": 1}).reason
    with ctx.workprec(20):  # it must set its own
        assert verify_data(data | {"upper": 1 + 2**-51}).best_switches


def first_leaf(data):
    return next(node for node in data["trees"][0] if isinstance(node, list))


def level(data, name):
    data["schedule"][0]["level"] = name


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda d: d.update(lower=0.627), "not in order"),
        (lambda d: d.update(upper=2.5), "not in order"),
        (lambda d: d.update(lower=float("nan")), "no fit number"),
        (lambda d: d.update(upper=True), "True is no fit number"),
        (lambda d: d.update(lower=False), "False is no fit number"),
        (lambda d: d.update(longest=True), "no fit number"),
        (lambda d: d.update(longest=0), "from 0 to 16384"),
        (lambda d: d.update(longest=16385), "from 0 to 16384"),
        (lambda d: d.update(format_version=True), "format version"),
        (lambda d: d.update(last_unit=1), "neither true nor false"),
        (lambda d: d.update(late_fill=1), "neither true nor false"),
        (lambda d: d["schedule"][0].update(length="1"), "no fit number"),
        (lambda d: d["schedule"][0].update(length=-1e-9), "no fit number"),
        (lambda d: d["schedule"][0].update(length=1e300), "no fit number"),
        (lambda d: d["schedule"].append({"level": "1+", "length": False}), "no fit number"),
        (lambda d: d.update(schedule=d["schedule"][:1] * 201), "size limits"),
        (lambda d: level(d, "0"), "misspelled"),
        (lambda d: level(d, "12"), "misspelled"),
        (lambda d: level(d, "2+"), "do not fit"),
        (lambda d: level(d, "3"), "do not fit"),
        (lambda d: d.update(word=[]), "do not fit"),
        (lambda d: d.update(word="12"), "no list"),
        (lambda d: d.update(word=["1"] * 17), "size limits"),
        (lambda d: d.update(upper=d["lower"]), "above `upper`"),
        (lambda d: d["trees"][0].pop(), "a box is missing"),
        (lambda d: d["trees"][0].append([1, 1, 1]), "more nodes than boxes"),
        (lambda d: d.update(trees=[]), "one a case"),
        (lambda d: d.update(trees=[[[0, 0, 0]]]), "is not proved"),
        (lambda d: first_leaf(d).__setitem__(0, -1), "bad weights"),
        (lambda d: first_leaf(d).__setitem__(0, 0.5), "bad weights"),
        (lambda d: first_leaf(d).append(0), "bad weights"),
        (lambda d: d["trees"][0][-1].__setitem__(-1, -1), "bad weights"),
        (lambda d: d.update(switches=[3, 1]) or d.pop("rivals"), "above `upper`"),
        (lambda d: d.update(switches=[3, 2]), "s_m = 1"),
        (lambda d: d.update(switches=[1], word=["1"]), "m > 1"),
        (lambda d: d.update(switches=[1, 1]), "do not fall"),
        (lambda d: d.update(switches=[2, 0], last_unit=False), "do not fall"),
        (lambda d: d.update(switches=[2, True]), "whole numbers"),
        (lambda d: d.update(switches=[51, 1]), "size limits"),
        (lambda d: d.update(longest=2), "is not proved"),
        (lambda d: d.update(word=["1"]), "does not follow the word"),
        (lambda d: d.update(word=["1+", "2", "1"]), "does not follow the word"),
        (lambda d: d.update(format_version=3), "format version"),
        (lambda d: d.update(format_version=2), "nothing checks the key 'word'"),
        (lambda d: d.pop("schedule"), "missing or malformed"),
    ],
)
def test_a_changed_certificate_is_rejected(edit, reason):
    data = over_a_word("2-1")
    edit(data)
    found = verify_data(data)
    assert (found.valid, found.lower) == (False, None)
    assert reason in found.reason


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda rivals: rivals.pop(), "[4, 2] is missing"),
        (lambda rivals: rivals.clear(), "is missing"),
        (lambda rivals: rivals.__setitem__(1, rivals[0]), "[4, 2] is missing"),
        (lambda rivals: rivals.append(rivals[0]), "repeated"),
        (lambda rivals: rivals[0].update(switches=[4, 3.0]), "whole numbers"),
        (lambda rivals: rivals[0]["schedule"][0].update(length=0.1), "[4, 3] is above `upper`"),
    ],
)
def test_a_damaged_rival_is_rejected(edit, reason):
    data = over_a_word("4-1")
    edit(data["rivals"])
    found = verify_data(data)
    assert (found.valid, found.best_switches) == (False, False)
    assert reason in found.reason


def test_more_work_than_certify_can_ask_for_is_refused(boxes_pass, monkeypatch):
    assert verify_data(trivial([50, 1], "1 2 " * 4 + "1")).valid
    assert "more than 9 lengths" in verify_data(trivial([2, 1], "1 2 " * 5)).reason
    assert "too many rival" in verify_data(trivial([25, 3, 2, 1], "1", rivals=[])).reason
    monkeypatch.setattr(verifier, "MAX_BOXES", 2)
    assert verify_data(trivial([1], "1", trees=[[0, [1, 1], [1, 1]]])).valid
    assert "2 boxes" in verify_data(trivial([1], "1", trees=[[0, 0, *[[1, 1]] * 3]])).reason
