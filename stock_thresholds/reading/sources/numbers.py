"""Numbers as people write them: with groups, either decimal mark, and a currency."""

import re
import unicodedata
from typing import NamedTuple

_CODES = "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|RMB|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HKD|SGD|ZAR"
_AFFIXES = re.compile(r"([^\d.,]*)([\d.,].*?)([^\d.,]*)")
_WORDS = re.compile(rf"(?i){_CODES}|kr|zł|Kč|Ft|Rs|円|元|(US|CA?|AU?|NZ|HK|S|R)\$")
_NO_CENTS = re.compile(r"(?<=\d)([.,])[-\u2013\u2014]{1,2}(?!\d)")  # as in "120,- €"


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = (
        rf"(?!0)\d{{1,3}}(?:[{group} '\u2019]\d{{3}})+|(?!0)\d\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    )
    return re.compile(rf"(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class Written(NamedTuple):
    """What a text means under each decimal mark that fits it, and its currency or ""."""

    by_mark: dict[str, float]
    currency: str = ""


def _is_currency(text: str) -> bool:
    is_sign = len(text) == 1 and unicodedata.category(text) == "Sc"
    return is_sign or bool(_WORDS.fullmatch(text))


def parse(text: str) -> Written:
    """Read a number. If the text is none, no mark fits."""
    tidy = re.sub(r"\s", " ", text)
    tidy = _NO_CENTS.sub(r"\g<1>00", tidy).replace("\u2212", "-")
    match = _AFFIXES.fullmatch(tidy)
    if not match:
        return Written({})
    before, digits, after = match.groups()
    affix = before + after
    currency = re.sub(r"[-+() ']", "", affix)
    if currency and not _is_currency(currency):
        return Written({})
    sign = -1 if "-" in affix or "(" in affix else 1
    by_mark = {}
    for mark, pattern in _PATTERNS.items():
        if pattern.fullmatch(digits):
            ungrouped = re.sub(rf"[^\d{mark}eE+-]", "", digits)
            by_mark[mark] = sign * float(ungrouped.replace(",", "."))
    return Written(by_mark, currency.upper())


def is_number(text: str) -> bool:
    """Whether the text is a number under some decimal mark."""
    return bool(parse(text).by_mark)
