"""Rows without a label: a last one that is a total, and groups whose label stands only once."""

import numpy as np

from ..strict.selection import filled
from .draft import Draft
from .facts import Reason
from .patterns import is_written_once, repeats_in
from .spare_columns import kinds_of_spare
from .sums import ROUNDED_SUM


def skip_unlabelled_total(draft: Draft) -> None:
    """Leave out a last row that has no label and adds up the others."""
    body = draft.body
    keys = draft.header.keys
    if body.codes[-1, keys[0]]:
        return
    counts = np.nan_to_num(draft.numbers(draft.header.demand))
    is_half_of_all = np.allclose(counts.sum(axis=0), 2 * counts[-1], ROUNDED_SUM / 2)
    if len(counts) <= 2 or not counts[-1].any() or not is_half_of_all:
        return
    inner = body.codes[:, max(keys)]
    belongs_to_a_group = inner[-1] and np.count_nonzero(inner == inner[-1]) > 1
    if not belongs_to_a_group:
        draft.skip_rows([-1], Reason.UNLABELLED_TOTAL, loudly=True)


def fill_labels(draft: Draft) -> None:
    """Carry a label down its group, as pivot tables write it only once."""
    body = draft.body
    keys = draft.header.keys
    inner = max(keys)
    picked = [draft.top.find(name) for name in draft.hints.where]
    kinds = kinds_of_spare(draft)
    unknown = [column.index for column in kinds if kinds[column] == Reason.UNKNOWN]
    outer = sorted(n for n in (*keys, *unknown, *picked) if n is not None and n < inner)
    is_data = body.is_numeric(inner) if inner == draft.header.value else body.codes[:, inner] > 0

    columns = [n for n in outer if body.codes[0, n] and is_written_once(body.codes[is_data, n])]
    if not columns:
        return
    whole = filled(body, columns)
    if not repeats_in(whole.rows(is_data), [*outer, inner]):
        draft.body = whole
        draft.fill = tuple(draft.columns[n].name for n in columns)
