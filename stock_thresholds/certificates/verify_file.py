"""Read a certificate file and report what the verifier makes of it."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, fields
from functools import partial
from itertools import islice
from pathlib import Path

from .. import storage
from ..digits import rounded
from ..display import Block, Shown, with_commas
from ..errors import InputError
from ..ladders.result import ratio_of_ladder
from ..parallel import Progress, in_order, no_progress, workers
from .trusted.checks import Rejected
from .trusted.file_verifier import claims_of, parsed
from .trusted.verifier import Answer, Batch

LADDERS = ("fixed-ladder", "free-ladder")

_WAVE = 64  # batches; enough that workers seldom wait for the last, and far less than a large file


@dataclass(frozen=True, kw_only=True)
class Verification(storage.WithJson, Shown):
    """What the verifier made of a certificate.

    Attributes
    ----------
    valid
        Whether it proves its claim. If not, nothing else is claimed.
    reason
        Why it was rejected.
    kind
        "guarantee": the bounds are on the least Theta of `switches`. "ceiling": they
        are on what any online policy can promise. "fixed-ladder": a seller with the fixed
        `switches` can promise `lower`; "free-ladder": so can one who chooses the switches for each
        instance. The other kinds say that no rule promises more than `upper`: "threshold-ceiling"
        with any switches, even if chosen for each instance; "switches-ceiling" with `switches`;
        "fixed-ceiling" with any that are fixed in advance.
    lower, upper
        The proved bounds. A ladder has no `upper`, and the last three kinds have no `lower`.
    switches, units, thresholds
        What they are for, where the kind has them.
    covering
        Whether `lower` is proved for every adversary. Only then is it a guarantee.
    structure_theorem
        Whether only the paper's Theorem 4, which can fail, would extend it to them. It is then no
        guarantee.
    best_switches
        Whether it is also proved that no other vector of this K and m exceeds `upper`.
    boxes
        The size of the proof.
    word
        The order of levels for which a certificate holds, if it is for one word.
    """

    valid: bool
    reason: str | None = None
    kind: str | None = None
    lower: float | None = None
    upper: float | None = None
    switches: tuple[int, ...] | None = None
    units: int | None = None
    thresholds: int | None = None
    covering: bool = False
    structure_theorem: bool = False
    best_switches: bool = False
    boxes: int = 0
    word: tuple[str, ...] | None = None

    def to_dict(self) -> storage.JsonObject:
        names = [part.name for part in fields(Verification) if part.name != "word"]
        return {name: getattr(self, name) for name in names}

    def _blocks(self) -> list[Block]:
        if not self.valid:
            return [Block([], [f"The certificate is rejected: {self.reason}."])]
        return [Block([], ["The certificate is valid."]), what_is_proved(self)]


def _of_a_guarantee(found: Verification, lower: str, upper: str) -> list[tuple[str, str]]:
    """The scope comes first, since a bound for one word can exceed what any policy earns."""
    scope = "one word only, so it is no guarantee"
    of_lower = "proved for this word; other adversaries can hold a seller to less"
    best = "the PoisOPTRe of none exceeds upper"
    if found.covering:
        scope = "all adversaries, so lower is a guarantee"
        of_lower = "certified: a seller with these switches can promise this"
        best += ", so these are its best to within the gap"
    return [
        ("holds for", scope),
        ("bounds on", _subject(found)),
        ("lower", f"{lower} ({of_lower})"),
        ("upper", f"{upper} (a schedule's value, rounded up; no bound on the seller's ratio)"),
        ("other switches", best if found.best_switches else "not examined"),
        ("verified", f"{found.boxes:,} boxes, in ball arithmetic"),
    ]


def what_is_proved(found: Verification) -> Block:
    """The claims of a certificate that the verifier accepted, in words."""
    lower = rounded(found.lower, 9)
    upper = rounded(found.upper, 9, up=True)
    if found.kind == "ceiling":
        lines = [
            ("ceiling", f"of every online policy with {found.units} units, against the prophet"),
            ("lower", f"{lower} (certified by a policy, given that rising values are worst)"),
            ("upper", f"{upper} (certified by an instance)"),
        ]
    elif found.kind in LADDERS:
        lines = [
            ("bound on", _subject(found)),
            ("lower", f"{lower} (certified by a mixture: such a seller can promise this)"),
            ("no bound on", "PoisOPTRe, or the ratio of a seller who does not know the values"),
            (
                "verified",
                f"{found.boxes:,} boxes, in ball arithmetic and with bounded rounding",
            ),
        ]
    elif found.kind != "guarantee":
        lines = [
            ("ceiling", f"of {_subject(found)}"),
            ("upper", f"{upper} (certified: no such rule promises more)"),
        ]
    else:
        lines = _of_a_guarantee(found, lower, upper)
    return Block(lines)


def _subject(found: Verification) -> str:
    """What the bounds are on, in a few words."""
    if found.kind == "ceiling":
        return f"the ceiling of K = {found.units}"
    if found.kind == "threshold-ceiling":
        return f"every rule with K = {found.units}, m = {found.thresholds} and any switches"
    if found.kind == "fixed-ceiling":
        return f"every rule with K = {found.units}, m = {found.thresholds} and fixed switches"
    if found.kind == "switches-ceiling":
        return f"every rule with the fixed switches {with_commas(found.switches or ())}"
    if found.kind in LADDERS:
        return ratio_of_ladder(found.units, found.thresholds, found.switches)
    if found.switches is None:
        return f"nothing: {found.reason}"
    switches = f"the switches {with_commas(found.switches)}"
    if found.covering:
        return f"PoisOPTRe of {switches}"
    return f"the least Theta of {switches} over the word {' '.join(found.word or ())}"


@dataclass(frozen=True)
class Verifications(storage.WithJson, Shown):
    """Several files, each with what the verifier made of it."""

    files: list[tuple[Path, Verification]]

    @property
    def valid(self) -> bool:
        """Whether all are."""
        return all(found.valid for _, found in self.files)

    def to_dict(self) -> storage.JsonObject:
        files = [{"file": str(path), **found.to_dict()} for path, found in self.files]
        return {"valid": self.valid, "files": files}

    def _blocks(self) -> list[Block]:
        lines = [("file", "verdict", "lower", "upper", "bounds on")]
        for path, found in self.files:
            name = path.relative_to(storage.DATA) if path.is_relative_to(storage.DATA) else path
            verdict = "valid" if found.valid else "rejected"
            if found.kind == "guarantee" and not found.covering:
                verdict += ", but no guarantee"
            bounds = rounded(found.lower, 9), rounded(found.upper, 9, up=True)
            lines.append((str(name), verdict, *bounds, _subject(found)))
        valid = sum(found.valid for _, found in self.files)
        return [Block(lines, [f"{valid} of {len(self.files)} are valid."], headed=True)]


def _in_waves(
    executor: Executor | None, task: Callable[[Batch], Answer], batches: Iterable[Batch]
) -> Iterator[Answer]:
    """`map`, with only so many batches in memory as keep the workers busy."""
    remaining = iter(batches)
    while wave := list(islice(remaining, 1 if executor is None else _WAVE)):
        yield from in_order(task, wave, executor)


def verify_data(
    data: storage.JsonObject, executor: Executor | None = None, progress: Progress | None = None
) -> Verification:
    """Check a certificate's JSON object."""
    each = partial(_in_waves, executor)
    try:
        return Verification(**claims_of(data, each, progress or no_progress))
    except Rejected as error:
        return Verification(valid=False, reason=str(error))


def verify(
    path: str | Path,
    *,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Check a certificate in Arb's ball arithmetic, with no solver and none of the search.

    Parameters
    ----------
    path
        What `Certificate.save` wrote.
    jobs
        The number of local processes. The answer does not depend on it.
    executor
        A `concurrent.futures.Executor` to use in their place.
    progress
        Called with (done, total) as the work goes on.

    Returns
    -------
    Verification
        A false or damaged file raises nothing: look at `valid`.

    Raises
    ------
    InputError
        If the file cannot be opened, or is past 200 MB.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from stock_thresholds import certify_ceiling
    >>> with TemporaryDirectory() as folder:
    ...     certify_ceiling(2).save(f"{folder}/proof.json")
    ...     verify(f"{folder}/proof.json").valid
    True
    """
    try:
        data = parsed(storage.read_bytes(path))
    except Rejected as error:
        return Verification(valid=False, reason=str(error))
    except MemoryError:  # no verdict, since that must not depend on the machine
        raise InputError(f"{path} does not fit in memory. Verify it where there is more.") from None
    with workers(jobs, executor) as pool:
        return verify_data(data, pool, progress)


def shipped_certificates() -> list[Path]:
    """Every certificate that ships with the package."""
    return sorted(storage.DATA.glob("*certificates/*.json"))
