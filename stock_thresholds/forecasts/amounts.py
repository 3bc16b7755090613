"""Numbers as people write them. One decimal mark holds for a whole file."""

import math
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

from pyomo_models import InputError

_CODES = "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|RMB|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HKD|SGD|ZAR"
_AFFIXES = re.compile(r"([^\d.,]*)([\d.,].*?)([^\d.,]*)")
_WORDS = re.compile(rf"(?i){_CODES}|kr|zł|Kč|Ft|Rs|円|元|(US|CA?|AU?|NZ|HK|S|R)\$")


class Cell(NamedTuple):
    """Something that should be a number, and where it stands."""

    line: int
    role: str
    content: Any


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = (
        rf"(?!0)\d{{1,3}}(?:[{group} '\u2019]\d{{3}})+|(?!0)\d\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    )
    return re.compile(rf"(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@lru_cache(maxsize=4096)
def readings(text: str) -> tuple[dict[str, float], str]:
    """What the text means under each decimal mark that fits it; and its currency, if any."""
    match = _AFFIXES.fullmatch(re.sub(r"\s", " ", text).replace("\u2212", "-"))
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


def is_number(content: Any) -> bool:
    """Whether a cell is a number under some decimal mark."""
    if isinstance(content, str):
        return bool(readings(content)[0])
    return isinstance(content, Real | Decimal) and not isinstance(content, bool)


def _refuse(cell: Cell, problem: str) -> InputError:
    return InputError(f"line {cell.line}: the {cell.role} {str(cell.content)[:40]!r} {problem}")


def _refuse_mixed(what: str, first_of_each: dict[str, Cell]) -> None:
    if len(first_of_each) > 1:
        first, second, *_ = first_of_each.values()
        raise _refuse(
            second, f"has another {what} than {first.content!r} on line {first.line}. Use one."
        )


def _decimal_mark(cells: Sequence[Cell], usual: str | None) -> str:
    """The mark that the cells prove. If none does, 1.234 and 1,234 are refused, not guessed."""
    proofs: dict[str, Cell] = {}
    doubtful = []
    for cell in cells:
        found = readings(cell.content)[0]
        if len(found) == 1:
            proofs.setdefault(next(iter(found)), cell)
        elif found["."] != found[","] and usual not in set(cell.content):
            doubtful.append(cell)
    _refuse_mixed("decimal mark", proofs)
    if doubtful and not proofs:
        raise _refuse(
            doubtful[0],
            "may have a decimal mark or a thousands separator. Name the mark (--decimal).",
        )
    return next(iter(proofs), ".")


def parse(cells: Sequence[Cell], decimal: str | None, usual: str | None) -> list[float]:
    """Each cell's number. `usual` is a mark that needs no proof, as the point in plain CSV."""
    for cell in cells:
        if cell.content == "":
            raise _refuse(cell, "is missing. Write a number there, 0 for no arrivals.")
        if not is_number(cell.content):
            raise _refuse(cell, "is not a finite number. Correct it, or remove the line.")
    texts = [cell for cell in cells if isinstance(cell.content, str)]
    currencies: dict[str, Cell] = {}
    for cell in texts:
        if currency := readings(cell.content)[1]:
            currencies.setdefault(currency, cell)
    _refuse_mixed("currency", currencies)
    mark, numbers = decimal or _decimal_mark(texts, usual), []
    for cell in cells:
        text = isinstance(cell.content, str)
        number = readings(cell.content)[0].get(mark) if text else float(cell.content)
        if number is None:
            raise _refuse(cell, f"does not fit the decimal mark {mark!r}. Correct one of them.")
        if not 0 <= number < math.inf:
            raise _refuse(cell, "must be finite and at least 0. Correct it.")
        numbers.append(abs(number))
    return numbers
