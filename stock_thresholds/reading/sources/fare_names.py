"""Names that hold a fare, like "Y ($400)", or a band of them, like "80-149"."""

import re
from functools import lru_cache

from ..vocabulary import HEADINGS, role_of, says
from .numbers import is_number, parse

_AMOUNT = re.compile(r"\d(?:[\d.,' ]*\d)?(?:[.,]-+)?")
_RANGE = re.compile(r"\d ?\W? ?([-\u2013]|to|bis) ?\W?\d[\d.,]*(?! ?[^\W\d]{4})")
_OPEN = re.compile(r"(?i)\d ?\W?\+$|(<=?|under|below|up to|over|above|from) ?\W?\d")
_WORD_AND_NUMBER = re.compile(r"([^\W\d]+)[ _=:]*([\d.,]+)")  # as in "fare 400"
_IN_BRACKETS = re.compile(r"^[^\d(]*[^\W\d]\d? ?[(\[]([\d.,]+)[)\]]$")  # as in "Q (80)"
_LONGEST = 200  # characters; a longer text is a note, and slow to search


def is_band(name: str) -> bool:
    """Whether a name spans several amounts, as "80-149", "400+" and "under $100" do."""
    return bool(_RANGE.search(name) or _OPEN.search(name))


def _sums_of_money(name: str) -> list[str]:
    """Each amount in the name that has a currency before or after it."""
    found = []
    for match in _AMOUNT.finditer(name):
        amount = match[0]
        word_before = re.split(r"[\s(\[:=_/@]", name[: match.start()].rstrip())[-1]
        word_after = re.split(r"[\s)\],]", name[match.end() :].lstrip())[0]
        for text in (word_before + amount, word_before[-1:] + amount, amount + word_after):
            written = parse(text)
            if written.currency and written.by_mark:
                found.append(text.strip("-"))
                break
    return found


@lru_cache(maxsize=HEADINGS)
def price_in(name: str) -> str | None:
    """The amount in a name such as "400", "fare 400", "Y ($400)", "Flex 400 €" or "Q (80)"."""
    if is_number(name):
        return name
    if len(name) > _LONGEST or says(name, "total"):
        return None
    worded = _WORD_AND_NUMBER.fullmatch(name)
    if worded and role_of(worded[1]) == "value":
        return worded[2]
    found = _sums_of_money(name) or _IN_BRACKETS.findall(name)
    if len(found) != 1:
        return None
    ends_a_range = _AMOUNT.findall(found[0])[0] not in _RANGE.sub("", name)  # as in "80-149 €"
    return None if ends_a_range else found[0]
