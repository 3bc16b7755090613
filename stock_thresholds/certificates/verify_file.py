"""Read a certificate file and report what the verifier makes of it."""

import json
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from .. import storage
from ..digits import rounded
from ..display import Block, Shown
from ..parallel import Progress, in_order, workers
from . import ceiling_verifier, stream_verifier, verifier


@dataclass(frozen=True)
class Verification(Shown):
    """If `valid`, lower <= min Theta <= upper over the word; if not, `reason` says why.

    If the word is `covering`, that minimum is PoisOPTRe_K(s); `structure_theorem` says whether
    this step needs the paper's. With `best_switches`, no other vector of the same K and m
    exceeds `upper`. If the `kind` is "ceiling", the bounds are on the ceiling of `units`. If it is
    "threshold-ceiling", no rule with that many `thresholds` promises more than `upper`.
    """

    valid: bool
    reason: str | None = None
    lower: float | None = None
    upper: float | None = None
    switches: tuple[int, ...] | None = None
    covering: bool = False
    boxes: int = 0
    structure_theorem: bool = False
    best_switches: bool = False
    kind: str | None = None
    units: int | None = None
    thresholds: int | None = None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return asdict(self)

    def _blocks(self) -> list[Block]:
        if not self.valid:
            return [Block([], [f"The certificate is rejected: {self.reason}."])]
        return [Block([], ["The certificate is valid."]), what_is_proved(self)]


def what_is_proved(found: Any) -> Block:
    """The claims of a certificate that the verifier accepted, in words."""
    lower, upper = rounded(found.lower, 9), rounded(found.upper, 9, up=True)
    if found.kind == "ceiling":
        lines = [
            ("ceiling", f"of every online policy with {found.units} units, against the prophet"),
            ("lower", f"{lower} (certified by a policy, given that rising values are worst)"),
            ("upper", f"{upper} (certified by an instance)"),
        ]
    elif found.kind == "threshold-ceiling":
        lines = [
            (
                "ceiling",
                f"of every rule with K = {found.units}, m = {found.thresholds} and any switches",
            ),
            ("upper", f"{upper} (certified by an instance; no rule need reach it)"),
        ]
    else:
        theorem = "given" if found.structure_theorem else "without"
        scope = f"all adversaries, {theorem} the paper's structure theorem"
        best = "none exceeds upper, so these are the best to within the gap"
        lines = [
            ("switches", ",".join(map(str, found.switches))),
            ("lower", f"{lower} (certified)"),
            ("upper", f"{upper} (a schedule's value, rounded up)"),
            ("holds for", scope if found.covering else "this word only, so it is no guarantee"),
            ("other switches", best if found.best_switches else "not examined"),
            ("verified", f"{found.boxes:,} boxes, in ball arithmetic"),
        ]
    return Block(lines)


def summary(paths: list[Path], found: list[Verification]) -> Block:
    """A line for each of several files."""
    lines = [["file", "verdict", "lower", "upper", "bounds on"]]
    for path, own in zip(paths, found, strict=True):
        subject = {
            "guarantee": f"switches {','.join(map(str, own.switches or ()))}"
            + ", for one word only" * (not own.covering)
            + ", given the structure theorem" * own.structure_theorem,
            "ceiling": f"the ceiling of K = {own.units}",
            "threshold-ceiling": f"every rule with K = {own.units}, m = {own.thresholds}",
        }.get(own.kind or "", f"nothing: {own.reason}")
        bounds = rounded(own.lower, 9), rounded(own.upper, 9, up=True)
        name = path.relative_to(storage.DATA) if path.is_relative_to(storage.DATA) else path
        lines.append([str(name), "valid" if own.valid else "rejected", *bounds, subject])
    return Block(lines, [f"{sum(own.valid for own in found)} of {len(found)} are valid."], True)


def box_count(trees: list[list[Any]]) -> int:
    """The leaves of binary trees that are listed node by node."""
    return sum((len(tree) + 1) // 2 for tree in trees)


def _checked(data: Any, executor: Executor | None, progress: Progress | None) -> dict[str, Any]:
    opening = {key: data.get(key) for key in storage.header("")}
    verifier.require(type(opening["format_version"]) is int, "it has no format version")
    if opening == storage.header("ceiling-certificate"):
        ceiling_verifier.check(data)
        return {"kind": "ceiling", "units": data["units"]}
    if opening == storage.header("threshold-ceiling-certificate"):
        stream_verifier.check(data, progress or (lambda done, total: None))
        return {"kind": "threshold-ceiling", **{key: data[key] for key in ("units", "thresholds")}}
    known = opening == storage.header("certificate")
    verifier.require(known, "it is no certificate in a format version that this release reads")
    boxes, switches = box_count(data["trees"]), tuple(data["switches"])
    holds = verifier.check(data, partial(in_order, executor=executor, progress=progress))
    return {
        "kind": "guarantee",
        "units": switches[0],
        "thresholds": len(switches),
        "switches": switches,
        "boxes": boxes,
        **holds,
    }


def verify_data(
    data: Any, executor: Executor | None = None, progress: Progress | None = None
) -> Verification:
    """Check a certificate's JSON object."""
    try:
        claims = _checked(data, executor, progress)
    except (verifier.Rejected, ceiling_verifier.Rejected) as error:
        return Verification(False, str(error))
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        return Verification(False, f"a field is missing or malformed ({error!r})")
    return Verification(True, None, data.get("lower"), data["upper"], **claims)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")  # a reader might see another bound than we check
    return dict(pairs)


def verify(
    path: str | Path,
    *,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Check a certificate file with Arb, using no solver and none of the search."""
    content = storage.read_bytes(path)
    try:
        data = json.loads(content, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        return Verification(False, f"it is truncated or not JSON ({error})")
    with workers(jobs, executor) as pool:
        return verify_data(data, pool, progress)


def shipped_certificates() -> list[Path]:
    """Every certificate that ships with the package."""
    return sorted(storage.DATA.glob("*certificates/*.json"))
