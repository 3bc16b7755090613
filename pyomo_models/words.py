"""Words: the order of levels that a structured model may use."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from .ladder import Ladder
from .problem import InputError, Problem, Seller
from .schedule import check_levels, levels, mode

Word = tuple[str, ...]

MAX_SEGMENTS = 160
MAX_WORK = 6_000_000
CLOSED_WORD = ("1", "1+", "2", "2+") * 2 + ("1+", "2+", "1+")  # a ladder whose rung 3 is closed
USUAL_CLIMBS = 2  # of a ladder's word; with one, even three rungs miss their worst case


def island_bound(level: int, thresholds: int) -> int:
    """N_i: the paper's bound on the islands of beta^i, in the collapsed time of beta^(i-1)."""
    if level == 2:
        return 1
    return 2 if level == thresholds else 4 * (thresholds - level + 1) + 2


def covering_word(thresholds: int) -> Word:
    """A word that holds every schedule of the paper's structure, for m <= 4.

    Its least Theta is proved to be PoisOPTRe for m <= 2. For one vector (K, s, 1), a certificate
    proves it to within its gap. Elsewhere that is only tested.

    Parameters
    ----------
    thresholds
        m.

    Returns
    -------
    tuple of str
        The levels in time order.

    Raises
    ------
    InputError
        For m > 4.
    """
    if thresholds > 4:
        raise InputError(
            "The covering word has over a thousand segments for m > 4. Use the default word."
        )

    def block(r: int) -> list[str]:
        if r == thresholds:
            return [str(r)]
        pair = [str(r), f"{r}+"]
        return pair + (block(r + 1) + pair) * island_bound(r + 1, thresholds)

    return tuple(block(1))


def short_word(thresholds: int) -> Word:
    """Climb once and descend once: 1 2 ... (m-1) (m-1)+ m (m-1)+ ... 2+ 1+.

    Parameters
    ----------
    thresholds
        m.

    Returns
    -------
    tuple of str
        The levels in time order. That it holds an optimum is observed, not proved.
    """
    climb = [str(r) for r in range(1, thresholds)]
    descent = [f"{r}+" for r in range(thresholds - 1, 0, -1)]
    return (*climb, *descent[:1], str(thresholds), *descent)


def parse_word(word: str | Sequence[str] | None, thresholds: int) -> Word:
    """Read "1 2 1+", a list of levels or "covering". None is covering for m <= 3, else short."""
    if word is None:
        return covering_word(thresholds) if thresholds <= 3 else short_word(thresholds)
    if isinstance(word, str):
        if word == "covering":
            return covering_word(thresholds)
        word = word.replace(",", " ").split()
    if not isinstance(word, Iterable):
        raise InputError(f'Give the word as levels, like "1 2 1+", not {word!r}.')
    parsed = tuple(str(level) for level in word)
    if not 1 <= len(parsed) <= MAX_SEGMENTS:
        raise InputError(
            f'A word has 1 to {MAX_SEGMENTS} levels, like "1 2 1+", not {len(parsed)}.'
        )
    check_levels(parsed, thresholds)
    return parsed


def contains(word: Iterable[str], part: Iterable[str]) -> bool:
    """Whether `part` is what is left of `word` once some lengths are zero."""
    remaining = iter(word)
    return all(level in remaining for level in part)


class Island(NamedTuple):
    """The positions in a word that pass on an island's clock before it, and within it."""

    before: list[int]
    within: list[int]


def islands_of_word(word: Word) -> dict[tuple[int, int], Island]:
    """Each run of beta^i among the segments with beta^(i-1) on, by i and its number from 1."""
    modes = [mode(level) for level in word]
    islands = {}
    for i in range(2, max(modes) + 1):
        clock = [(position, r >= i) for position, r in enumerate(modes) if r >= i - 1]
        passed: list[int] = []
        number = 0
        for is_on, run in groupby(clock, key=itemgetter(1)):
            positions = [position for position, _ in run]
            if is_on:
                number += 1
                islands[i, number] = Island(passed, positions)
            passed = passed + positions
    return islands


def _check_work(sellers: Iterable[Seller], word: Word) -> None:
    """Refuse a model whose Hessian would take too long to build."""
    terms = sum(
        3 * seller.units + max(seller.floor(1) - seller.floor(mode(level)), 0) ** 2 // 2
        for seller in sellers
        for level in word
    )
    if terms * len(word) > MAX_WORK:
        raise InputError(
            f"The model is too large: {terms * len(word):,} units of work against a limit of "
            f"{MAX_WORK:,}. Lower K, m or the second switch, or use a shorter word."
        )


def checked_word(problem: Problem, given: str | Sequence[str] | None = None) -> Word:
    """Read a word, and refuse one whose model is too large."""
    word = parse_word(given, problem.thresholds)
    _check_work([problem], word)
    return word


def climbing_word(rungs: int, times: int) -> Word:
    """Climb through all levels and descend again, so many times."""
    rising = levels(rungs)
    return (*(rising[:-1] + rising[:0:-1]) * times, rising[0])


def ladder_word(ladder: Ladder, given: str | Sequence[str] | None = None) -> Word:
    """As `checked_word`, for a ladder. By default it climbs and descends twice."""
    if given is None:
        given = climbing_word(ladder.rungs, USUAL_CLIMBS)
    word = parse_word(given, ladder.rungs)
    _check_work(ladder.rules, word)
    return word
