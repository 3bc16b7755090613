"""Make a certificate and store it."""

import json
import math
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path

from pyomo_models import InputError, Ladder, Problem
from pyomo_models.problem import check_size, whole_number
from pyomo_models.words import Word, covering_word, parse_word

from .. import storage
from ..defaults import DEFAULT_BOXES, DEFAULT_GAP, DEFAULT_STARTS
from ..display import Block, with_commas
from ..errors import SolveError
from ..guarantees.best_vector import first_problem, guarantee
from ..guarantees.multistart.settings import Settings, Solving
from ..guarantees.one_vector import solve_structured
from ..guarantees.problem import check_problem
from ..parallel import Progress, workers
from . import ladder_certificate
from .ladder_certificate import proof_of_ladder
from .provers.proving import is_provable, prove_over_modes, prove_over_word, reductions
from .provers.rivals import best_ending_in_one, rivals_of
from .trusted import verifier
from .trusted.verifier import MAX_AXES, MAX_BOXES
from .verify_file import Verification, verify_data, what_is_proved

_MOST_THRESHOLDS = 9  # the verifier spells a level with one digit
_WITHIN_REACH = "A guarantee can be proved for the switches K; K,s; and K,s,1."


@dataclass(frozen=True, kw_only=True)
class Certificate(Verification):
    """A `Verification` that is valid, with the proof. That class explains `lower` and the rest.

    Attributes
    ----------
    proof
        What `save` writes.
    """

    proof: storage.JsonObject = field(repr=False)

    def _blocks(self) -> list[Block]:
        return [what_is_proved(self)]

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
        content = "{\n" + ",\n".join(lines) + "\n}\n"
        storage.write_atomically(path, content, storage.kind_in(self.proof))


def accepted(
    proof: storage.JsonObject, executor: Executor | None, progress: Progress | None
) -> Certificate:
    """The certificate of a proof that the verifier accepts."""
    found = verify_data(proof, executor, progress)
    if not found.valid:
        raise SolveError(f"Nothing is certified: {found.reason}. Try another gap or solver.")
    return Certificate(**vars(found), proof=proof)


def _check_options(gap: float, max_boxes: int) -> None:
    whole_number("The largest number of boxes", max_boxes, 1, MAX_BOXES)
    if not isinstance(gap, Real) or not 1e-8 <= float(gap) <= 0.5:
        raise InputError(f"The gap must be from 1e-8 to 0.5, not {gap!r}.")


def _check_modes(problem: Problem) -> None:
    count = problem.thresholds
    most = verifier.MAX_PROVED_UNITS[count]
    whole_number(f"For a certificate with m = {count}, K", problem.units, 1, most)
    whole_number(
        "For a certificate, the second switch", problem.floor(1), 0, verifier.MAX_SECOND_SWITCH
    )


def _check_word(problem: Problem, levels: Word) -> None:
    if problem.units > verifier.MAX_WORD_UNITS or problem.thresholds > _MOST_THRESHOLDS:
        raise InputError(
            f"A certificate for one word needs K <= {verifier.MAX_WORD_UNITS} and m <= "
            f"{_MOST_THRESHOLDS}, and is no guarantee. {_WITHIN_REACH}"
        )
    if len(levels) > verifier.MAX_LEVELS or not reductions(problem, levels):
        raise InputError(
            f"The word {' '.join(levels)} leaves more than {MAX_AXES} lengths to branch on. "
            f"Use a shorter word. {_WITHIN_REACH}"
        )
    if not is_provable(problem.switches):
        warnings.warn(
            f"For the switches {with_commas(problem.switches)} the bound will hold for one word "
            f"only, so it will be no guarantee. {_WITHIN_REACH}",
            stacklevel=3,
        )


def best_within_reach(
    units: int, thresholds: int, gap: float, max_boxes: int, solving: Solving
) -> tuple[Problem, bool]:
    """The best vector that can be proved, and whether its rivals can be ruled out too."""
    check_size(units, thresholds)
    _check_options(gap, max_boxes)
    _check_modes(first_problem(units, min(thresholds, 3), math.inf))
    if thresholds <= 3:
        best = guarantee(units, thresholds, **solving).problem
        if is_provable(best.switches):
            few = verifier.rivals_are_few(units, thresholds)
            if not few:
                warnings.warn(
                    f"There are too many vectors to rule out, so {with_commas(best.switches)} is "
                    "proved, but is the best only as computed.",
                    stacklevel=2,
                )
            return best, few
    switches = best_ending_in_one(units)
    warnings.warn(
        f"The best switches for m = {thresholds} are out of reach, so {with_commas(switches)} is "
        f"proved, the best of the form K,s,1. Its bound holds for {thresholds} thresholds too.",
        stacklevel=2,
    )
    return Problem(switches), False


def certify(
    problem: Problem | Ladder,
    gap: float | None = None,
    *,
    lower: float | None = None,
    word: str | Sequence[str] | None = None,
    best_switches: bool = False,
    max_boxes: int = DEFAULT_BOXES,
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Certificate:
    """Prove a lower bound on PoisOPTRe_K(s) or on a ladder's value, and verify the proof.

    Parameters
    ----------
    problem
        The switches, with an infinite horizon. A guarantee can be proved for (K) with K <= 5000,
        and for (K, s) and (K, s, 1) with K <= 1000 and s <= 100. For other switches there is a
        warning: the bound is then for one word only, with K <= 50. Or a ladder of at most three
        rungs, with K <= 100, whose rules start on rung 1 and have at most the last unit on rung 3.
    gap
        The widest that `upper` less `lower` may be, from 1e-8 to 0.5; by default 1e-5. For a
        ladder, how far `lower` is below the most that can be proved; by default 4e-5 for each
        10 units or part of them. It is up to five times that where boxes are costly.
    lower
        For a ladder: the bound to prove, in place of a gap.
    word
        Prove the bound only for adversaries with this order of levels. It is a guarantee only if
        the word contains the covering word, and the switches are (K), (K, s) or (K, s, 1).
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
    if isinstance(problem, Ladder):
        if word is not None or best_switches:
            raise InputError("A ladder is proved for all adversaries, and has no rival switches.")
        ladder_certificate.check_request(problem, gap, lower)
        _check_options(DEFAULT_GAP, max_boxes)
        settings = Settings.checked("cyipopt", starts, seed, jobs)
        with workers(jobs) as pool:
            proof = proof_of_ladder(problem, gap, lower, max_boxes, settings, pool, progress)
        return accepted(proof, None, progress)
    check_problem(problem)
    if lower is not None:
        raise InputError("Only a ladder takes a bound of your own. Give a gap.")
    gap = DEFAULT_GAP if gap is None else gap
    _check_options(gap, max_boxes)
    if best_switches and word is not None:
        raise InputError("The best switches are proved for all adversaries. Leave the word out.")
    if best_switches and not verifier.rivals_are_few(problem.units, problem.thresholds):
        raise InputError("There are too many vectors to rule out. Leave `best_switches` out.")
    if math.isfinite(problem.horizon):
        raise InputError("Certificates are for an infinite horizon. Leave the horizon out.")
    levels = parse_word(word, problem.thresholds)
    over_modes = is_provable(problem.switches) and levels == covering_word(problem.thresholds)
    if over_modes:
        _check_modes(problem)
    else:
        _check_word(problem, levels)
    settings = Settings.checked("cyipopt", starts, seed, jobs)
    found = solve_structured(problem, levels, settings)
    upper = math.ceil(found.ratio * 1e11 + 0.1) / 1e11
    lower = max(math.ceil((upper - gap) * 1e10 + 0.001) / 1e10, 0.0)
    proof = {
        **storage.header("certificate", 2 if over_modes else 1),
        "switches": list(problem.switches),
        "lower": lower,
        "upper": upper,
        "schedule": [segment._asdict() for segment in found.schedule],
    }
    if best_switches:
        proof["rivals"] = rivals_of(problem, upper, settings)
    with workers(jobs) as pool:
        if over_modes:
            proof |= prove_over_modes(problem, lower, max_boxes, pool, progress)
        else:
            proof |= prove_over_word(problem, levels, lower, max_boxes, pool, progress)
        return accepted(proof, pool, progress)
