"""The distinct contents of a table's cells. Each is parsed once, so a long file stays cheap."""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from numbers import Real

import numpy as np

from pyomo_models.arrays import Array, Integers, Mask

from ...storage import FORMULA_MARKS
from .numbers import parse

# Most cells of a long file. With three decimals, the point might part thousands.
_PLAIN = re.compile(r"[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})(?:e[-+]?[0-9]+)?")
_DASH = re.compile(r"[-\u2010-\u2015\u2212]{1,3}")


def trimmed(cell: object) -> object:
    """What a workbook or a data frame has in a cell. Numbers and dates keep their type."""
    if cell is None:
        return ""
    if isinstance(cell, str | bool):
        return str(cell).strip()
    return cell


class Contents:
    """Each content has a code, which is its place in `cells`.

    `point` and `comma` have each one's number under that decimal mark, or NaN.
    """

    def __init__(self, cells: Sequence[object]) -> None:
        self.cells: list[object] = []
        self.currencies: dict[int, str] = {}
        self.point: Array = np.empty(0)
        self.comma: Array = np.empty(0)
        self.add(cells)

    def __len__(self) -> int:
        return len(self.cells)

    def add(self, cells: Sequence[object]) -> Integers:
        """Take in more contents, and return their codes."""
        first = len(self.cells)
        point, comma = np.full((2, len(cells)), math.nan)
        for n, cell in enumerate(cells):
            if not isinstance(cell, str):
                if isinstance(cell, Real | Decimal):
                    point[n] = comma[n] = cell
            elif _PLAIN.fullmatch(cell):
                point[n] = float(cell)
            else:
                by_mark, currency = parse(cell)
                point[n] = by_mark.get(".", math.nan)
                comma[n] = by_mark.get(",", math.nan)
                if currency and by_mark:
                    self.currencies[first + n] = currency
        self.cells += cells
        self.point = np.append(self.point, point)
        self.comma = np.append(self.comma, comma)
        self.numeric: Mask = ~(np.isnan(self.point) & np.isnan(self.comma))
        self._under: dict[str, Array] = {
            ".": np.where(np.isnan(self.point), self.comma, self.point),
            ",": np.where(np.isnan(self.comma), self.point, self.comma),
        }
        return np.arange(first, len(self.cells))

    def label(self, code: int | np.integer) -> str:
        """A content as a name."""
        cell = self.cells[code]
        if isinstance(cell, float) and cell.is_integer():
            cell = int(cell)
        text = " ".join(unicodedata.normalize("NFC", str(cell)).split())
        if isinstance(cell, datetime):
            return text.removesuffix(" 00:00:00")
        if text.startswith("'") and text[1:].startswith(FORMULA_MARKS):  # as we write such text
            return text[1:]
        return text

    def labels_among(self, codes: Integers) -> dict[int, str]:
        """The names of the distinct codes among these that are neither numbers nor empty."""
        texts = np.unique(codes[~self.numeric[codes]]).tolist()
        return {code: self.label(code) for code in texts if code}

    def dashes(self, codes: Integers) -> Mask:
        """Which cells are dashes, as written for zero."""
        dashes = [code for code, text in self.labels_among(codes).items() if _DASH.fullmatch(text)]
        return np.isin(codes, dashes)

    def under(self, mark: str) -> Array:
        """Each content's number. For a content that does not fit the mark, its other reading."""
        return self._under[mark]
