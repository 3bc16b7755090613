"""Leave out each row or column that any of its labels calls a total, set aside or not."""

from collections.abc import Sequence

import numpy as np

from pyomo_models.arrays import Array, Integers, Mask

from ..alternatives import SHOWN
from ..sources.fare_names import price_in
from ..sources.grid import Grid
from ..strict.row_kinds import may_be_total, without_total
from ..vocabulary import says, words
from .draft import Draft
from .facts import Reason
from .sums import ROUNDED_SUM

_NO_DIGITS = str.maketrans("", "", "0123456789")  # so that numbered labels are looked up once


def _adds_up(amounts: Array, is_suspect: Mask, groups: Sequence[Integers]) -> Mask:
    """Whether an amount is the sum of the plain ones: all, the run beside it, or its group."""
    run = np.cumsum(is_suspect)
    matches = np.zeros(len(amounts), bool)
    everything = np.zeros(len(amounts), int)
    for group, own in [(run, run - 1), (run, run), *((g, g) for g in (everything, *groups))]:
        size = int(group.max()) + 1
        sums = np.bincount(group[~is_suspect], amounts[~is_suspect], size)[own]
        terms = np.bincount(group[~is_suspect], minlength=size)[own]
        matches |= (terms > 1) & (sums > 0) & np.isclose(amounts, sums, ROUNDED_SUM / 3)
    return matches


def _suspects(labels: Grid) -> Mask:
    """The cells with a word like "total" or "all". One that stands on every row says nothing."""
    contents = labels.contents
    texts = contents.texts_among(labels.codes)
    worded = [code for code in texts if may_be_total(contents.label(code).translate(_NO_DIGITS))]
    is_worded = np.isin(labels.codes, worded)
    return np.asarray(is_worded & ~is_worded.all(axis=0))


def _totals(
    draft: Draft, labels: Grid, amounts: Array, keys: list[int], fares: int | None, mute: Mask
) -> list[int]:
    """The rows of `labels` that are totals. A label that is in doubt only warns.

    The columns `keys` hold the periods and the `fares`. A `mute` one counts only beside a true sum.
    """
    suspects = _suspects(labels)
    if not suspects.any():
        return []
    is_sum = _adds_up(amounts, np.asarray(suspects.any(axis=1)), [labels.codes[:, n] for n in keys])
    # What may stand beside the word: "All classes", "week 1 total".
    headings = [words(column.text) + end for column in draft.columns for end in ("", "s", "es")]
    known = [words(labels.contents.label(code)) for code in np.unique(labels.codes[:, keys])]
    subjects = {"", *headings, *known}
    priced = {name.casefold() for name in draft.fares}
    found = set()
    for row, n in np.argwhere(suspects).tolist():
        label = labels.text(row, n)
        is_named = says(label.translate(_NO_DIGITS), "total")
        is_bare = without_total(label) in subjects
        is_key = n in keys and not (n == fares and price_in(label))
        is_plain = (is_bare or is_key) and label.casefold() not in priced and not mute[n]
        if (is_named and is_plain) or (is_sum[row] and (is_named or is_bare)):
            found.add(row)
        elif is_named and not mute[n] and len(draft.doubts) < SHOWN:
            place = labels.place(row).capitalize()
            draft.warn(f"{place} is called {label!r}, and was read. If it is a total, remove it.")
    return sorted(found)


def skip_named_totals(draft: Draft) -> None:
    """The rows, and then the columns of a wide table."""
    if draft.totals == "keep":
        return
    header = draft.header
    body = draft.demand_rows()
    counts = np.nan_to_num(body.numbers(header.demand, draft.hints.decimal))
    are_notes = np.array([column.says("note") for column in draft.columns])
    rows = _totals(draft, body, counts.sum(axis=1), header.keys, header.value, are_notes)
    draft.skip_rows(np.isin(draft.body.lines, body.lines[rows]), Reason.TOTAL, loudly=True)
    if header.is_long:
        return

    across = header.demand
    beside = draft.grid.rows(~np.isin(draft.grid.lines, body.lines)).only(across)
    if not len(beside):
        return
    labels = beside.turn()
    heading = np.flatnonzero(beside.lines == draft.top.lines[0]).tolist()
    are_titles = np.count_nonzero(beside.codes, axis=1) < len(across)
    amounts = np.delete(counts, rows, axis=0).sum(axis=0)
    fares = heading[0] if heading and header.value is None else None
    for n in _totals(draft, labels, amounts, heading, fares, are_titles):
        draft.skip_column(across[n], Reason.TOTAL, loudly=True)
