"""The keys that a certificate may have. A reader could take any other for a proved claim."""

from collections.abc import Mapping

from .checks import Unchecked, require

# Each key, with the keys of the objects that it holds.
Keys = Mapping[str, "Keys"]

_REMARKS = ("comment", "note")  # anyone's own text, which claims nothing


def _plain(*names: str) -> dict[str, Keys]:
    return {name: {} for name in names}


_HEADER = _plain("format", "format_version")
_SCHEDULE = _plain("level", "length")
_INSTANCE = _plain("value", "mass")
# The verifier of rules refuses `lower` with a reason of its own.
_CEILING = _HEADER | _plain("units", "benchmark", "lower", "upper")
_OVER_MODES: dict[str, Keys] = {
    **_HEADER,
    **_plain("switches", "lower", "upper", "last_unit", "longest", "trees"),
    "schedule": _SCHEDULE,
    "rivals": {"switches": {}, "schedule": _SCHEDULE},
}

_BY_FORMAT: dict[str, Keys] = {
    "stock-thresholds/certificate": _OVER_MODES | _plain("word", "late_fill"),
    "stock-thresholds/ceiling-certificate": {
        **_CEILING,
        "instance": _INSTANCE,
        "policy": _plain("releases", "tangents"),
    },
    "stock-thresholds/threshold-ceiling-certificate": {
        **_CEILING,
        **_plain("thresholds", "switches", "falling"),
        "instance": _INSTANCE,
    },
    "stock-thresholds/fixed-ceiling-certificate": {
        **_CEILING,
        "thresholds": {},
        "vectors": {"switches": {}, "falling": {}, "instance": _INSTANCE},
    },
    "stock-thresholds/ladder-certificate": {
        **_HEADER,
        **_plain("lower", "most_second", "longest", "tree"),
        "rules": _plain("share", "switches", "rungs"),
    },
}


def _check(content: object, keys: Keys, where: str) -> None:
    if isinstance(content, list) and keys:
        for item in content:
            _check(item, keys, where)
    elif isinstance(content, dict):
        for key, value in content.items():
            is_remark = key in _REMARKS and isinstance(value, str)
            require(
                key in keys or is_remark,
                f"it is malformed, since nothing checks the key {key!r:.40} in {where}. Remove it",
            )
            _check(value, keys.get(key, {}), f"`{key}`")


def check_keys(data: Unchecked) -> None:
    """Reject a key that no verifier reads. An unknown format is for the caller to reject."""
    if data.get("format") == "stock-thresholds/certificate" and data["format_version"] == 2:
        _check(data, _OVER_MODES, "the file")
    elif data.get("format") in _BY_FORMAT:
        _check(data, _BY_FORMAT[data["format"]], "the file")
