"""Make a certificate and store it."""

import json
import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path

import scipy

from pyomo_models import InputError, Problem
from pyomo_models.problem import all_vectors, whole_number
from pyomo_models.words import Word, parse_word, short_word

from .. import storage
from ..defaults import DEFAULT_BOXES, DEFAULT_STARTS
from ..display import Block, Shown
from ..errors import SolveError
from ..guarantees.one_vector import solve_structured
from ..guarantees.screening import screen
from ..guarantees.settings import Settings, check_problem
from ..parallel import Progress, workers
from . import verifier
from .branching import Counterexample, grow_tree
from .enclosure import Enclosure
from .verifier import MAX_AXES, MAX_BOXES, box_count
from .verify_file import Verification, verify_data, what_is_proved


@dataclass(frozen=True)
class Certificate(Shown):
    """Bounds with a proof that the verifier has accepted.

    Attributes
    ----------
    kind
        "guarantee": the bounds are on the least Theta of `switches` over a word. "ceiling": they
        are on what any online policy can promise. The other kinds say that no rule promises more
        than `upper`: "threshold-ceiling" with any switches, even if chosen for each instance;
        "switches-ceiling" with `switches`; "fixed-ceiling" with any that are fixed in advance.
    lower, upper
        The proved bounds. Only the first two kinds have `lower`.
    switches, units, thresholds
        What they are for, where the kind has them.
    covering
        Whether the word holds every adversary. Only then is `lower` a guarantee.
    structure_theorem
        Whether that step needs the paper's structure theorem.
    best_switches
        Whether it is also proved that no other vector of this K and m exceeds `upper`.
    boxes
        The size of the proof.
    proof
        What `save` writes.
    """

    switches: tuple[int, ...]
    lower: float | None
    upper: float
    covering: bool
    boxes: int
    proof: storage.JsonObject = field(repr=False)
    structure_theorem: bool = False
    best_switches: bool = False
    kind: str = "guarantee"
    units: int | None = None
    thresholds: int | None = None

    def to_dict(self) -> storage.JsonObject:
        """The JSON summary.

        Returns
        -------
        dict
            The fields, without the proof.
        """
        return {name: value for name, value in vars(self).items() if name != "proof"}

    def _blocks(self) -> list[Block]:
        return [what_is_proved(Verification(valid=True, **self.to_dict()))]

    def save(self, path: str | Path) -> None:
        """Write the proof, which `verify` reads.

        Parameters
        ----------
        path
            The JSON file to write or replace.

        Raises
        ------
        InputError
            If the file cannot be written.
        """
        lines = [f'"{k}": {json.dumps(v, separators=(",", ":"))}' for k, v in self.proof.items()]
        storage.write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def accepted(
    proof: storage.JsonObject, executor: Executor | None, progress: Progress | None
) -> Certificate:
    """The certificate of a proof that the verifier accepts."""
    claims = verify_data(proof, executor, progress).to_dict()
    if reason := claims.pop("reason"):
        raise SolveError(f"Nothing is certified: {reason}. Try another gap or solver.")
    del claims["valid"]
    return Certificate(**{**claims, "switches": claims["switches"] or ()}, proof=proof)


def _rivals(problem: Problem, upper: float, settings: Settings) -> list[storage.JsonObject]:
    """For every other vector of the same K and m, a schedule whose Theta is below `upper`."""
    count = problem.thresholds
    rivals = []
    near = None
    for rival in map(Problem, all_vectors(problem.units, count)):
        if rival != problem:
            near = screen(rival, short_word(count), near, upper - 1e-6)
            schedule = near.schedule.simplified()
            if near.value > upper - 1e-12:
                solved = solve_structured(rival, None, settings, known=near)
                schedule = solved.schedule
                if solved.ratio > upper:
                    raise SolveError(
                        f"Nothing is certified: the switches {rival.switches} are computed at "
                        f"{solved.ratio:.7f}, above {problem.switches}. Certify the best vector."
                    )
            rivals.append(
                {"switches": list(rival.switches), "schedule": [s._asdict() for s in schedule]}
            )
    return rivals


def check_request(units: int, thresholds: int, gap: float, max_boxes: int, best: bool) -> None:
    """Refuse what is past the limits of a certificate."""
    whole_number("For a certificate, the number of units K", units, 1, verifier.MAX_PROVED_UNITS)
    whole_number("For a certificate, the number of thresholds m", thresholds, 1, 3 if best else 9)
    whole_number("The largest number of boxes", max_boxes, 1, MAX_BOXES)
    if not isinstance(gap, Real) or not 1e-8 <= float(gap) <= 0.5:
        raise InputError(f"The gap must be from 1e-8 to 0.5, not {gap!r}.")


def _cases(problem: Problem, word: Sequence[str], late_fill: bool, last_unit: bool) -> list[Word]:
    levels = verifier.read_word(list(word), problem.thresholds)
    found = verifier.cases(levels, problem.thresholds, late_fill, last_unit)
    return [tuple(f"{r}+" if plus else str(r) for r, plus in case) for case in found]


def _reductions(problem: Problem, word: Sequence[str]) -> list[tuple[bool, bool]]:
    """(late_fill, last_unit), from fewest lengths to most. Each may lower the minimum."""
    choices = [(True, False), (False, False)]
    if problem.thresholds > 1 and problem.switches[-1] == 1:
        choices.insert(0, (True, True))
    return [steps for steps in choices if max(map(len, _cases(problem, word, *steps))) <= MAX_AXES]


def _prove(
    problem: Problem,
    word: Sequence[str],
    lower: float,
    max_boxes: int,
    executor: Executor | None,
    progress: Progress | None,
) -> storage.JsonObject:
    longest = next(
        2.0**n for n in range(11) if scipy.special.gammaincc(problem.units, 2.0**n) < 1e-15
    )
    trees: list[verifier.Tree] = []

    def report(proved: int, waiting: int) -> None:
        proved += box_count(trees)
        if proved + waiting > max_boxes:
            raise SolveError(
                f"Nothing is certified: a bound of {lower} needs more than {max_boxes:,} boxes. "
                "Allow a wider gap or more boxes."
            )
        if progress:
            progress(proved, proved + waiting)

    for late_fill, last_unit in _reductions(problem, word):
        trees.clear()
        try:
            for case in _cases(problem, word, late_fill, last_unit):
                enclosure = Enclosure(problem, case, lower, last_unit)
                trees.append(grow_tree(enclosure, len(case), longest, executor, report))
        except Counterexample:
            continue
        return {"late_fill": late_fill, "last_unit": last_unit, "longest": longest, "trees": trees}
    raise SolveError(
        f"Nothing is certified: at some schedule the bound {lower} fails or holds too narrowly. "
        "Allow a wider gap, or more starts in case the computed ratio is too high."
    )


def certify(
    problem: Problem,
    gap: float = 1e-5,
    *,
    word: str | Sequence[str] | None = None,
    best_switches: bool = False,
    max_boxes: int = DEFAULT_BOXES,
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Certificate:
    """Prove a lower bound on PoisOPTRe_K(s), and verify the proof.

    Parameters
    ----------
    problem
        The switches, with K <= 50 and an infinite horizon. Within reach are m <= 2, and m = 3 if
        the last switch is 1.
    gap
        The widest that `upper` less `lower` may be, from 1e-8 to 0.5.
    word
        Prove the bound only for adversaries with this order of levels. It is then no guarantee,
        unless the word is covering.
    best_switches
        Whether to prove also that no other vector of this K and m exceeds `upper`.
    max_boxes
        Give up past this many boxes, at most 5,000,000.
    starts, seed
        As in `solve`, which finds `upper`.
    jobs
        The number of local processes. The answer does not depend on it.
    progress
        Called with (done, total) as the work goes on.

    Returns
    -------
    Certificate

    Raises
    ------
    InputError
        If an argument is past the limits.
    SolveError
        If nothing could be certified.

    Examples
    --------
    >>> proved = certify(Problem((2, 1)), gap=1e-3)
    >>> proved.lower < 0.6269 < proved.upper
    True
    """
    check_problem(problem)
    check_request(problem.units, problem.thresholds, gap, max_boxes, best_switches)
    if best_switches and word is not None:
        raise InputError("The best switches are proved for all adversaries. Leave the word out.")
    if math.isfinite(problem.horizon):
        raise InputError("Certificates are for an infinite horizon. Leave the horizon out.")
    levels = parse_word(word, problem.thresholds)
    if len(levels) > verifier.MAX_LEVELS or not _reductions(problem, levels):
        raise InputError(
            f"The word {' '.join(levels)} leaves more than {MAX_AXES} lengths to branch on. "
            "Use a shorter word, or switches that end in 1."
        )
    settings = Settings.checked("cyipopt", starts, seed, jobs)
    found = solve_structured(problem, levels, settings)
    upper = math.ceil(found.ratio * 1e11 + 0.1) / 1e11
    lower = max(math.ceil((upper - gap) * 1e10 + 0.001) / 1e10, 0.0)
    proof = {
        **storage.header("certificate"),
        "switches": list(problem.switches),
        "lower": lower,
        "upper": upper,
        "schedule": [segment._asdict() for segment in found.schedule],
        "word": list(levels),
    }
    if best_switches:
        proof["rivals"] = _rivals(problem, upper, settings)
    with workers(jobs) as pool:
        proof |= _prove(problem, levels, lower, max_boxes, pool, progress)
        return accepted(proof, pool, progress)
