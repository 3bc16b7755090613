"""Numbers as people write them. One decimal mark holds for a whole file."""

import math
import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from pyomo_models import InputError

from ...forecasts.account import Doubt, each
from ..vocabulary import fit, says

_CODES = "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|RMB|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HKD|SGD|ZAR"
_AFFIXES = re.compile(r"([^\d.,]*)([\d.,].*?)([^\d.,]*)")
_WORDS = re.compile(rf"(?i){_CODES}|kr|zł|Kč|Ft|Rs|円|元|(US|CA?|AU?|NZ|HK|S|R)\$")
_PLAIN = re.compile(
    r"[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})(?:e[-+]?[0-9]+)?"
)  # most cells of a long file
_NO_CENTS = re.compile(r"(?<=\d)([.,])[-\u2013\u2014]{1,2}(?!\d)")  # as in "120,- €"
_AMOUNT = re.compile(r"\d(?:[\d.,' ]*\d)?(?:[.,]-+)?")
_RANGE = re.compile(r"\d ?\W? ?([-\u2013]|to|bis) ?\W?\d[\d.,]*(?! ?[^\W\d]{4})")
_OPEN = re.compile(r"(?i)\d ?\W?\+$|(<=?|under|below|up to|over|above|from) ?\W?\d")
_DASH = re.compile(r"[-\u2010-\u2015\u2212]{1,3}")


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = (
        rf"(?!0)\d{{1,3}}(?:[{group} '\u2019]\d{{3}})+|(?!0)\d\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    )
    return re.compile(rf"(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(text: str) -> tuple[dict[str, float], str]:
    """What the text means under each decimal mark that fits it; and its currency, if any."""
    match = _AFFIXES.fullmatch(
        _NO_CENTS.sub(r"\g<1>00", re.sub(r"\s", " ", text)).replace("\u2212", "-")
    )
    if not match:
        return {}, ""
    affix = match[1] + match[3]
    currency = re.sub(r"[-+() ']", "", affix)
    sign = len(currency) == 1 and unicodedata.category(currency) == "Sc"
    if currency and not sign and not _WORDS.fullmatch(currency):
        return {}, ""
    factor = -1 if "-" in affix or "(" in affix else 1
    found = {
        mark: factor * float(re.sub(rf"[^\d{mark}eE+-]", "", match[2]).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(match[2])
    }
    return found, currency.upper()


def is_band(name: str) -> bool:
    """Whether a name spans several amounts, as "80-149", "400+" and "under $100" do."""
    return bool(_RANGE.search(name) or _OPEN.search(name))


def price_in(heading: str) -> str | None:
    """The amount in a name such as "400", "fare 400", "Y ($400)", "Flex 400 €" or "Q (80)"."""
    if readings(heading)[0]:
        return heading
    if len(heading) > 200 or says(heading, "total"):
        return None
    if (worded := re.fullmatch(r"([^\W\d]+)[ _=:]*([\d.,]+)", heading)) and fit(worded[1], "value"):
        return worded[2]
    found = []
    for match in _AMOUNT.finditer(heading):
        before, after = heading[: match.start()].rstrip(), heading[match.end() :].lstrip()
        left, right = re.split(r"[\s(\[:=_/@]", before)[-1], re.split(r"[\s)\],]", after)[0]
        for text in (left + match[0], left[-1:] + match[0], match[0] + right):
            if readings(text)[1] and readings(text)[0]:
                found.append(text.strip("-"))
                break
    if not found:
        found = re.findall(r"^[^\d(]*[^\W\d]\d? ?[(\[]([\d.,]+)[)\]]$", heading)
    # The end of a range, as in "80-149 €", is no price.
    alone = len(found) == 1 and _AMOUNT.findall(found[0])[0] in _RANGE.sub("", heading)
    return found[0] if alone else None


class Amounts:
    """Each distinct content of a file, with its number under either decimal mark, or NaN."""

    def __init__(self, contents: list[Any]) -> None:
        self.contents: list[Any] = []
        self.currencies: dict[int, str] = {}
        self.point = self.comma = np.empty(0)
        self.add(contents)

    def add(self, contents: list[Any]) -> Any:
        """Take in more contents, and return their codes."""
        first = len(self.contents)
        point, comma = np.full((2, len(contents)), math.nan)
        for n, content in enumerate(contents):
            if not isinstance(content, str):
                if isinstance(content, Real | Decimal):
                    point[n] = comma[n] = content
            elif _PLAIN.fullmatch(content):
                point[n] = float(content)
            else:
                found, currency = readings(content)
                point[n], comma[n] = found.get(".", math.nan), found.get(",", math.nan)
                if currency and found:
                    self.currencies[first + n] = currency
        self.contents += contents
        self.point, self.comma = np.append(self.point, point), np.append(self.comma, comma)
        self.numeric = ~(np.isnan(self.point) & np.isnan(self.comma))
        return np.arange(first, len(self.contents))

    def dashes(self, codes: Any) -> Any:
        """Which cells are dashes, as written for zero."""
        others = np.unique(codes[~self.numeric[codes]])
        return np.isin(codes, [c for c in others if _DASH.fullmatch(str(self.contents[c]))])

    def under(self, mark: str) -> Any:
        """Each content's number. For a content that does not fit the mark, its other reading."""
        own, other = (self.point, self.comma) if mark == "." else (self.comma, self.point)
        return np.where(np.isnan(own), other, own)

    def mark(
        self, used: Any, given: str | None, usual: str | None, place: Callable[[int], str]
    ) -> str:
        """Check the `used` codes, and return the decimal mark that they prove.

        If none does, 1.234 and 1,234 are refused, not guessed. `usual` needs no proof, as the
        point in plain CSV. `place` says where a code first stands.
        """

        def refuse(codes: Any, problem: str) -> None:
            for code in codes[:1]:
                raise InputError(f"{place(code)} {str(self.contents[code])[:40]!r} {problem}")

        def refuse_mixed(what: str, firsts: list[int]) -> None:
            firsts.sort()
            other = firsts and self.contents[firsts[0]]
            refuse(firsts[1:], f"has another {what} than {other!r}. Use one.")

        refuse(used[used == 0], "is missing. Write a number there, 0 for no arrivals.")
        refuse(used[~self.numeric[used]], "is not a finite number. Correct it, or remove the line.")
        priced = used[np.isin(used, list(self.currencies))][::-1]
        refuse_mixed("currency", list({self.currencies[code]: code for code in priced}.values()))
        point, comma = self.point[used], self.comma[used]
        proofs = {".": used[np.isnan(comma)], ",": used[np.isnan(point)]}
        if given is None:
            refuse_mixed("decimal mark", [codes[0] for codes in proofs.values() if len(codes)])
            given = next((mark for mark, codes in proofs.items() if len(codes)), None)
        if given is None:
            for code in (c for c in used[point != comma] if usual not in set(self.contents[c])):
                cause = f"{self.contents[code]!r} may have a decimal mark or a thousands separator."
                raise Doubt(f"{place(code)} {cause}", *each("decimal", ".,"))
        mark = given or "."
        misfits = proofs["," if mark == "." else "."]
        refuse(misfits, f"does not fit the decimal mark {mark!r}. Correct one of them.")
        numbers = point if mark == "." else comma
        refuse(
            used[(numbers < 0) | np.isinf(numbers)], "must be finite and at least 0. Correct it."
        )
        return mark
