"""What marks a row as a comment or as a total, for every part of the reader."""

import re

import numpy as np

from pyomo_models.arrays import Mask

from ..sources.grid import Grid, Index
from ..vocabulary import says, without

COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#+$)|//|[;%]")  # but no spreadsheet error


def comment_rows(body: Grid, is_data: Mask) -> Mask:
    """The rows that start with a comment's mark. If all data does, as with #1, #2, it is none."""
    leading = body.leading
    texts = body.contents.texts_among(leading)
    marks = [code for code in texts if COMMENT.match(str(body.contents.cells[code]))]
    is_marked = np.isin(leading, marks)
    if is_marked[is_data].all():
        return is_marked & ~is_data
    return is_marked


def is_total_row(body: Grid, row: Index) -> bool:
    """Whether any cell of the row calls it a total."""
    return says(" ".join(body.row(row)), "total")


def may_be_total(label: str) -> bool:
    """Whether a product's label has a word such as "total" or "all"."""
    return says(label, "total", "all")


def without_total(label: str) -> str:
    """The label's other words."""
    return without(label, "total", "all")
