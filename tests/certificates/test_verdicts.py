"""Every field and every sentence of each kind of verdict."""

import json
from pathlib import Path

import pytest

from stock_thresholds import verify
from stock_thresholds.certificates import verify_file
from stock_thresholds.certificates.verify_file import Verification, Verifications, verify_data
from stock_thresholds.storage import DATA
from tests.support import ROOT

STORED = ROOT / "tests" / "releases" / "4cc4d25"
CEILINGS = DATA / "ceiling-certificates"
NO_CLAIM = {
    **dict.fromkeys(("reason", "lower", "upper", "switches", "kind", "units", "thresholds")),
    **dict.fromkeys(("valid", "covering", "structure_theorem", "best_switches"), False),
    "boxes": 0,
}
VECTOR = {"switches": (3, 1), "units": 3, "thresholds": 2}
SIZE = {"units": 3, "thresholds": 2}
FILES = {
    DATA / "certificates" / "3-1.json": (
        {"kind": "guarantee", **VECTOR, "covering": True, "best_switches": True}
    ),
    STORED / "certificate.json": (
        {"kind": "guarantee", **VECTOR, "covering": True, "best_switches": True}
    ),
    STORED / "certificate-word.json": {"kind": "guarantee", **VECTOR},
    CEILINGS / "3.json": {"kind": "ceiling", "units": 3},
    STORED / "threshold-certificate.json": {"kind": "threshold-ceiling", **SIZE},
    STORED / "switches-certificate.json": {"kind": "switches-ceiling", **VECTOR},
    STORED / "fixed-certificate.json": {"kind": "fixed-ceiling", **SIZE},
}
EACH_FILE = pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)


def read(path):
    return json.loads(path.read_text())


def lines(shown):
    return [" ".join(line.split()) for line in shown.describe().splitlines() if line]


@EACH_FILE
def test_the_fields_are_the_files(path):
    data = read(path)
    leaves = sum(type(node) is list for tree in data.get("trees", []) for node in tree)
    bounds = {"lower": data.get("lower"), "upper": data["upper"], "boxes": leaves}
    assert verify(path).to_dict() == {**NO_CLAIM, "valid": True, **bounds, **FILES[path]}


@EACH_FILE
def test_a_false_claim_of_each_kind_claims_nothing(path):
    data = read(path)
    found = verify_data(data | {key: 0.6 for key in ("lower", "upper") if key in data})
    assert found.reason
    assert found.to_dict() == {**NO_CLAIM, "reason": found.reason}


def objects_in(content):
    if isinstance(content, dict):
        yield content
        content = list(content.values())
    for part in content if isinstance(content, list) else ():
        yield from objects_in(part)


@EACH_FILE
def test_a_key_that_nothing_checks_is_refused_wherever_it_is(path):
    data = read(path)
    for holder in objects_in(data):
        for key, value in (("proved", "yes"), ("note", {"lower": 1}), ("comment", 0.9)):
            holder[key] = value
            assert f"nothing checks the key '{key}'" in verify_data(data).reason
            del holder[key]
        holder.update(note="mine", comment="mine")
    assert verify_data(data).valid


@EACH_FILE
@pytest.mark.parametrize(
    "change",
    [{"format_version": v} for v in (0, 3, True, 1.0, None)] + [{"format": "stock-thresholds/x"}],
    ids=str,
)
def test_another_format_or_version_is_refused(path, change):
    assert "format version" in verify_data(read(path) | change).reason


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("[1]", "missing or malformed"),
        ('{"a": 1, "a": 2}', "a key is repeated"),
        ('{"a":', "truncated or not JSON"),
        ("[" * 100_000, "truncated or not JSON"),
    ],
    ids=["list", "repeated", "cut", "deep"],
)
def test_a_damaged_file_claims_nothing(content, reason, tmp_path):
    (tmp_path / "c.json").write_text(content)
    found = verify(tmp_path / "c.json")
    assert reason in found.reason
    assert found.to_dict() == {**NO_CLAIM, "reason": found.reason}


BOUNDS = {"valid": True, "lower": 0.12345678987, "upper": 0.23456789012}
OF_RULES = {"valid": True, "upper": 0.23456789012, "units": 8, "thresholds": 2}
GUARANTEE = {**BOUNDS, "kind": "guarantee", "switches": (8, 2, 1), "boxes": 1234}
UPPER = "upper 0.234567891 (a schedule's value, rounded up; no bound on the seller's ratio)"
OVER_A_WORD = "the least Theta of the switches 8,2,1 over the word 1 3 1+"
ONE_WORD = [
    "holds for one word only, so it is no guarantee",
    f"bounds on {OVER_A_WORD}",
    "lower 0.123456789 (proved for this word; other adversaries can hold a seller to less)",
    UPPER,
]
BOXES = "verified 1,234 boxes, in ball arithmetic"
NO_MORE = "upper 0.234567891 (certified: no such rule promises more)"
SENTENCES = [
    (
        {**GUARANTEE, "covering": True, "best_switches": True},
        "PoisOPTRe of the switches 8,2,1",
        [
            "holds for all adversaries, so lower is a guarantee",
            "bounds on PoisOPTRe of the switches 8,2,1",
            "lower 0.123456789 (certified: a seller with these switches can promise this)",
            UPPER,
            "other switches the PoisOPTRe of none exceeds upper, so these are its best to within "
            "the gap",
            BOXES,
        ],
    ),
    (
        {**GUARANTEE, "word": ("1", "3", "1+")},
        OVER_A_WORD,
        [*ONE_WORD, "other switches not examined", BOXES],
    ),
    (
        {**GUARANTEE, "word": ("1", "3", "1+"), "structure_theorem": True, "best_switches": True},
        OVER_A_WORD,
        [*ONE_WORD, "other switches the PoisOPTRe of none exceeds upper", BOXES],
    ),
    (
        {**BOUNDS, "kind": "ceiling", "units": 8},
        "the ceiling of K = 8",
        [
            "ceiling of every online policy with 8 units, against the prophet",
            "lower 0.123456789 (certified by a policy, given that rising values are worst)",
            "upper 0.234567891 (certified by an instance)",
        ],
    ),
    *(
        ({**OF_RULES, **fields}, subject, [f"ceiling of {subject}", NO_MORE])
        for fields, subject in [
            ({"kind": "threshold-ceiling"}, "every rule with K = 8, m = 2 and any switches"),
            ({"kind": "fixed-ceiling"}, "every rule with K = 8, m = 2 and fixed switches"),
            (
                {"kind": "switches-ceiling", "switches": (8, 3)},
                "every rule with the fixed switches 8,3",
            ),
        ]
    ),
]


@pytest.mark.parametrize(("fields", "subject", "sentences"), SENTENCES)
def test_the_sentences_of_a_valid_certificate(fields, subject, sentences):
    found = Verification(**fields)
    assert lines(found) == ["The certificate is valid.", *sentences]
    bounds = "0.123456789 0.234567891" if found.lower else "0.234567891"
    listed = Verifications([(DATA / "a.json", found)])
    verdict = "valid, but no guarantee" if found.word else "valid"
    assert lines(listed)[1:] == [f"a.json {verdict} {bounds} {subject}", "1 of 1 are valid."]
    assert listed.to_dict() == {
        "valid": True,
        "files": [{"file": str(DATA / "a.json"), **found.to_dict()}],
    }


def test_the_sentences_of_a_rejection():
    rejected = Verification(valid=False, reason="it is false")
    assert lines(rejected) == ["The certificate is rejected: it is false."]
    valid = Verification(**SENTENCES[3][0])
    listed = Verifications([(Path("a.json"), valid), (Path("b.json"), rejected)])
    assert lines(listed) == [
        "file verdict lower upper bounds on",
        "a.json valid 0.123456789 0.234567891 the ceiling of K = 8",
        "b.json rejected nothing: it is false",
        "1 of 2 are valid.",
    ]
    assert listed.valid is listed.to_dict()["valid"] is False


def test_all_that_ships_is_listed():
    folders = "certificates", "ceiling-certificates", "ladder-certificates"
    shipped = [path for folder in folders for path in (DATA / folder).iterdir()]
    assert verify_file.shipped_certificates() == sorted(shipped)
