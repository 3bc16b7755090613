"""From a file's bytes to what it proves, by the verifier of its format.

Each verifier returns its claims, so one that is skipped or cut short proves nothing.
"""

import json

from . import ceiling_verifier, ladder_verifier, rule_ceiling_verifier, verifier
from .checks import Rejected, Tick, Unchecked, require
from .known_keys import check_keys
from .verifier import MAX_BOXES, MapBatches

# A parsed file takes many times its size, so its parts are counted first. Only leaves are many.
_MOST_BESIDE_LEAVES = 2_000_000  # over twice the marks of the largest instances or rivals
_MOST_OTHER_LISTS = 10_000  # each of up to 2000 rivals has two
_MOST_NUMBERS_A_LEAF = 19  # the weights of nine thresholds, and the axis of a halving


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")  # a reader might see another bound than we check
    return dict(pairs)


def parsed(content: bytes) -> Unchecked:
    """The file's JSON, unless it has more parts than any certificate."""
    lists = content.count(b"[")
    too_many = "it has more {} than any certificate of this size"
    require(lists <= MAX_BOXES + _MOST_OTHER_LISTS, too_many.format("lists"))
    named = content.count(b"{") + content.count(b'"')
    require(named <= _MOST_BESIDE_LEAVES, too_many.format("objects and texts"))
    most = _MOST_BESIDE_LEAVES + _MOST_NUMBERS_A_LEAF * lists
    require(content.count(b",") <= most, too_many.format("numbers"))
    try:
        data: Unchecked = json.loads(content, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise Rejected(f"it is truncated or not JSON ({error})") from None
    return data


def _by_format(data: Unchecked, each: MapBatches, tick: Tick) -> Unchecked:
    version = data.get("format_version")
    require(type(version) is int, "it has no format version")
    check_keys(data)
    match data.get("format"), version:
        case "stock-thresholds/certificate", 1:
            return verifier.check_over_word(data, each, tick)
        case "stock-thresholds/certificate", 2:
            return verifier.check_over_modes(data, each, tick)
        case "stock-thresholds/ceiling-certificate", 1:
            return ceiling_verifier.check(data)
        case "stock-thresholds/threshold-ceiling-certificate", 1 | 2:
            return rule_ceiling_verifier.check(data, tick)
        case "stock-thresholds/fixed-ceiling-certificate", 1:
            return rule_ceiling_verifier.check_fixed(data, tick)
        case "stock-thresholds/ladder-certificate", 1:
            return ladder_verifier.check(data, tick)
    raise Rejected("it is no certificate in a format version that this package reads")


def claims_of(data: Unchecked, each: MapBatches, tick: Tick) -> Unchecked:
    """What a certificate proves, as fields of a `Verification`. Else raise Rejected."""
    try:
        return {"valid": True, **_by_format(data, each, tick)}
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise Rejected(f"a field is missing or malformed ({error!r})") from None
