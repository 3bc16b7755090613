"""Find the lines of text around a table's data: titles, comments and footers."""

import numpy as np

from ...errors import InputError
from ..alternatives import DataAsHeader
from ..strict.row_kinds import comment_rows
from ..vocabulary import Role, fit, says, shape
from .draft import Draft
from .facts import Reason

_LOOK_BACK = 50  # rows whose labels show what a period looks like


def doubt_data_above(draft: Draft) -> None:
    """Warn if a wide table's header, or a line above a long table's, looks like a row of data."""
    if draft.header.like_data:
        cause = (
            f"{draft.top.place(0).capitalize()} was taken for the header, but looks like a row of "
            f"data: {draft.top.quoted(0)}. If it is one, name the header in a description, "
            "as 0 if there is none."
        )
        draft.doubts.append(DataAsHeader(cause))
    above = draft.grid.rows(slice(draft.header.row))
    like_data = above.is_numeric(draft.header.needed).all(axis=1)
    if like_data.any() and draft.header.is_long:
        row = like_data.argmax()
        place = above.place(row).capitalize()
        draft.warn(f"{place} is above the header: {above.quoted(row)}. It was left out.")


def skip_comments(draft: Draft) -> None:
    """Lines that start with a mark, and the name of the periods that pandas puts below a header."""
    is_data = draft.body.has_number(draft.header.needed)
    is_comment = comment_rows(draft.body, is_data)
    if draft.is_ours:  # we write no comments, so a period may start with any mark
        is_comment &= ~is_data
    draft.skip_rows(is_comment, Reason.COMMENT, loudly=True)
    body = draft.body
    if len(body) and not body.codes[0, 1:].any() and fit(body.text(0, 0), Role.PERIOD):
        draft.period_name = body.text(0, 0)
        draft.skip_rows([0], Reason.HEADER)


def _footer_start(draft: Draft) -> int:
    """The first row of the notes below the table. None has a label like those above it."""
    body = draft.body
    header = draft.header
    numeric = body.is_numeric(header.needed)
    full_rows = np.flatnonzero(numeric.all(axis=1) | (numeric.sum(axis=1) > 1))
    end = int(full_rows[-1]) + 1 if len(full_rows) else len(body)
    last_labels = body.rows(slice(max(end - _LOOK_BACK, 0), end)).texts_down(draft.key.index)
    usual_shapes = {shape(label) for label in last_labels}
    start = len(body)
    for row in reversed(range(end, len(body))):
        label = body.text(row, draft.key.index)
        if says(label, "total", "all") or (label and shape(label) in usual_shapes):
            break
        only_words = start == row + 1 and not numeric[row].any()
        after_a_gap = body.lines[row] > body.lines[row - 1] + 1
        lacks_demand = header.is_long and header.period is not None and not numeric[row, 1]
        if only_words or (after_a_gap and (label.endswith(":") or lacks_demand)):
            start = row
    return start


def skip_footer(draft: Draft) -> None:
    """Leave the footer out. What is left must be a table, no wider than its header."""
    draft.skip_rows(slice(_footer_start(draft), None), Reason.FOOTER)
    body = draft.body
    if not len(body):
        raise InputError("there is no row below the header. Add the demand.")
    width = np.flatnonzero(draft.top.codes[0])[-1] + 1
    too_wide = body.codes[:, width:].any(axis=1)
    if too_wide.any():
        row = too_wide.argmax()
        cells = np.flatnonzero(body.codes[row])[-1] + 1
        number = body.columns[cells - 1]
        cure = f"Column {number} has no heading: give it one, or clear it."
        if draft.hints.delimiter and draft.top.widths[0] < number:  # only a text file has one
            cure += " Or put quotes around any cell that holds the delimiter."
        raise InputError(f"{body.place(row)} has {cells} cells under {width} headings. {cure}")
