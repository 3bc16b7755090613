"""How a result was found: its word, and the search over its switches."""

from dataclasses import dataclass

from ...display import counted

# On a certificate, "covering" says that a bound is proved for all adversaries. Here it does not.
_WORDS = {
    "covering": "a word that holds the paper's shape",
    "short": "a short word",
    "custom": "a custom word",
}


@dataclass(frozen=True)
class Structure:
    """The word that was solved, and what the switching functions found.

    Attributes
    ----------
    kind
        "covering" holds every schedule of the paper's structure, which is no proof of the ratio.
        "short" was grown until no level helps, and "custom" is the user's word or model.
    word
        Its levels.
    insertions
        How many levels were added to a short word.
    gain
        The rate at which inserting a level could still lower Theta.
    """

    kind: str
    word: tuple[str, ...]
    insertions: int
    gain: float


@dataclass(frozen=True)
class Search:
    """How far the search over switching vectors went.

    Attributes
    ----------
    exhaustive
        Whether every vector was examined. If not, another may have a better guarantee.
    vectors, examined, solved
        How many there are, how many got a bound, and how many were solved in full.
    """

    exhaustive: bool
    vectors: int
    examined: int
    solved: int


def word_text(structure: Structure) -> str:
    """Which schedules were searched."""
    text = f"{_WORDS[structure.kind]}, of {counted(len(structure.word), 'level')}"
    if structure.insertions:
        text += f", with {structure.insertions} added"
    return text


def search_text(search: Search) -> str:
    """Which switching vectors were searched."""
    reach = "exhaustive" if search.exhaustive else "local (another vector may do better)"
    return f"{reach}, {search.examined} of {search.vectors} vectors"
