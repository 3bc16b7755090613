"""Guess which rows and periods are no demand: comments, footers, totals and other strangers."""

import re
from typing import Any

import numpy as np

from ...errors import InputError
from ...forecasts.account import Doubt
from ..sources.grid import Grid
from ..strict.reader import Cells, cells
from ..strict.selection import filled
from ..vocabulary import fit, numbered, says, shape
from . import sums as totals
from .draft import Draft
from .header_search import COMMENT
from .roles import harmless, other_columns, repeated

_EXACT = 0.005  # a class table's sums and means are rounded less than a wide table's
_LOOK_BACK = 50  # rows whose labels show what a period looks like
_SUSPECTS = 20_000  # rows without a value that are examined; the reader refuses the next
_FARE_ROW = 3  # a row this many times all others, under 1, 2, 3, may hold the fares


def skip_comments(draft: Draft) -> None:
    """Lines that start with a mark, and the name of the periods that pandas puts below a header."""
    body, leading = draft.body, draft.body.leading
    texts = np.unique(leading[~body.amounts.numeric[leading]])
    marked = np.isin(leading, [c for c in texts if COMMENT.match(str(body.amounts.contents[c]))])
    data = body.numeric[:, draft.header.needed].any(axis=1)
    marked &= ~data if marked[data].all() or draft.saved else True  # periods may be called #1, #2
    draft.skip_rows(marked, "a comment", loudly=True)
    body = draft.body
    if len(body) and not body.codes[0, 1:].any() and fit(body.text(0, 0), "period"):
        draft.period_name = body.text(0, 0)
        draft.skip_rows([0], "part of the header")


def skip_footer(draft: Draft) -> None:
    """The notes below the table. None has a label like those above it."""
    body, header = draft.body, draft.header
    numeric = body.numeric[:, header.needed]
    full = np.flatnonzero(numeric.all(axis=1) | (numeric.sum(axis=1) > 1))
    first = full[-1] + 1 if len(full) else len(body)
    labels = {shape(body.text(r, draft.key)) for r in range(max(first - _LOOK_BACK, 0), first)}
    start = len(body)
    for row in range(len(body) - 1, first - 1, -1):
        name = body.text(row, draft.key)
        if says(name, "total", "all") or (name and shape(name) in labels):
            break
        wordy = start == row + 1 and not numeric[row].any()
        after_gap = body.lines[row] > body.lines[row - 1] + 1
        no_demand = header.layout == "long" and header.period is not None and not numeric[row, 1]
        if wordy or (after_gap and (name.endswith(":") or no_demand)):
            start = row
    draft.skip_rows(slice(start, None), "a footer")
    if not len(body := draft.body):
        raise InputError("there is no row below the header. Add the demand.")
    width = np.flatnonzero(draft.top.codes[0])[-1] + 1
    for row in np.flatnonzero(body.codes[:, width:].any(axis=1))[:1]:
        raise InputError(
            f"{body.place(row)} has {np.flatnonzero(body.codes[row])[-1] + 1} cells under {width} "
            "headings. Put quotes around any cell that holds the delimiter."
        )


def _sum_of_rest(draft: Draft, row: int) -> bool:
    counts = np.nan_to_num(draft.numbers(list(draft.header.demand)))
    return (
        len(counts) > 2
        and counts[row].any()
        and np.allclose(counts.sum(axis=0), 2 * counts[row], totals.ROUNDED / 2)
    )


def fill_labels(draft: Draft) -> None:
    """Carry a label down its group, as pivot tables write it only once."""
    header, keys = draft.header, draft.header.keys
    unlabelled = not draft.body.codes[-1, header.value if header.period is None else draft.key]
    if unlabelled and _sum_of_rest(draft, -1):
        inner = draft.body.codes[:, max(keys)]
        if not inner[-1] or np.count_nonzero(inner == inner[-1]) == 1:
            draft.skip_rows([-1], "a total without a label", loudly=True)
    picked = [draft.top.find(name) for name in draft.hints.where]
    free = [n for n in other_columns(draft) if not harmless(draft, n)]
    *outer, last = sorted(
        [*keys, *(n for n in (*free, *picked) if n is not None and n < max(keys))]
    )
    body = draft.body
    used = body.numeric[:, last] if last == header.value else body.codes[:, last] > 0
    # A label written on two rows in a row shows that blanks do not mean "as above".
    once = [
        n
        for n in outer
        if body.codes[0, n]
        and not body.codes[used, n].all()
        and np.diff((own := body.codes[used, n])[own > 0]).all()
    ]
    if once and not repeated((whole := filled(body, once)).rows(used), [*outer, last]):
        draft.body, draft.fields["fill"] = whole, tuple(draft.top.headings()[n] for n in once)


def _is_class_total(row: list[str], value: Any, demand: Any, n: int) -> bool:
    """One class's demand often equals the others', so the label or the fare must agree too."""
    rest = np.isfinite(value + demand) & (np.arange(len(value)) != n)
    if rest.sum() < 2 or not demand[rest].any():
        return False
    summed = np.isclose(demand[n], demand[rest].sum(), _EXACT)
    if named := [cell for cell in row if says(cell, "total")]:
        return bool(summed or " " not in named[0])
    means = value[rest].sum(), value[rest].mean(), np.average(value[rest], weights=demand[rest])
    worded = len(row[0]) > 2 and row[0].isalpha()
    return bool(summed and worded and np.isclose(means, value[n], _EXACT).any())


def _total_lines(draft: Draft) -> list[int]:
    """The rows that stand for several values, by their words or their sums."""
    body, (value, *demands) = draft.body, draft.numbers(draft.header.needed).T
    demand = np.nansum(demands, axis=0)
    running, found = np.append(0.0, np.where(np.isnan(value), 0.0, demand).cumsum()), []
    suspects = (
        np.flatnonzero(np.isnan(value))[:_SUSPECTS].tolist() if np.isfinite(value).any() else []
    )
    fences = [-1, *suspects, len(body)]
    for before, row, after in zip(fences, suspects, fences[2:], strict=False):
        # It may add up the rows above it, those below it, or all.
        sums = running[[row, after, -1]] - running[[before + 1, row + 1, 0]]
        lengths = np.array([row - before - 1, after - row - 1, len(body) - 1])
        summed = any(
            (abs(sums - demand[row]) <= totals.ROUNDED * sums) & (lengths > 1) & (sums > 0)
        )
        worded = not re.search(r"\d", body.text(row, draft.header.needed[0]))
        if not (summed and worded) and not says(" ".join(body.row(row)), "total"):
            break  # the reader refuses it for its value
        found.append(row)
    if draft.header.layout == "long" and draft.header.period is None and draft.totals != "keep":
        found += [
            n
            for n in {0, len(body) - 1} - set(suspects)
            if _is_class_total(body.row(n), value, demand, n)
        ]
    return found


def _refuse_strangers(draft: Draft, body: Grid, found: Cells) -> None:
    """Refuse a wide table's row that may be no period: fares, a title or a footer."""
    counts, values = np.nan_to_num(found.counts), found.values.ravel()
    labels = [found.periods[n] for n in found.places.ravel()]
    common, last, confirm = totals.series(labels), len(labels) - 1, {"layout": "periods-down"}
    odd = [common is not None and shape(label) != common for label in labels]
    numbered_classes = last and len(values) > 1 and (np.diff(np.sort(values)) == 1).all()
    for n in (0, last) if numbered_classes else ():
        dear = counts[n].min() > _FARE_ROW * np.delete(counts, n, 0).max()
        leading = odd[n] and n == 0 and values.min() == 1
        if leading or (dear and (odd[n] or not numbered(labels[n]))):
            raise InputError(
                f"{body.place(n)}: {labels[n]!r} may hold the fares of classes {values.min():g} to "
                f"{values.max():g}. If so, label it fare. If not, number it like the other periods."
            )
    for n in np.flatnonzero(np.diff(body.lines) > 1)[-1:] + 1:
        if all(odd[n:]) and not numbered(labels[n]):
            raise Doubt(
                f"{body.place(n)}: {labels[n]!r} stands apart from the table. If it is a note, "
                "start the line with #.",
                confirm,
            )


def _fares_row(draft: Draft) -> Any:
    """Which row of a wide table is labelled as the fares, if any. An empty row is refused."""
    body = draft.body
    labels = [body.text(row, draft.key) for row in range(len(body))]
    rows = [row for row, label in enumerate(labels) if fit(label, "value")]
    if rows[1:]:
        raise InputError(f"{body.place(rows[1])}: there are two rows of fares. Keep one.")
    if rows:
        draft.fields["fares_row"] = labels[rows[0]]
    common = totals.series(labels)
    for row in np.flatnonzero(~body.codes[:, list(draft.header.demand)].any(axis=1)):
        if shape(labels[row]) != common:
            raise InputError(
                f"{body.place(row)}: demand is missing in {body.quoted(row)}. Write 0 for no "
                "arrivals, or start the line with # if it is a note."
            )
    return body.lines[rows]


def _skip_total_columns(draft: Draft) -> None:
    top, across = draft.top, draft.header.demand
    found = cells(top, draft.body, draft.description())
    sums = totals.find(
        found.periods, found.counts.T, lambda n: top.place(0, across[n]), draft.totals
    )
    for n, reason in sums.items():
        draft.skip_column(across[n], reason)
        draft.warn(f"The column {found.periods[n]!r} is {reason}. It was left out.")
    for n in draft.header.demand:
        if not (numbered(name := top.text(0, n)) or draft.hints.layout):
            cause = f"{name!r} does not look like a period. If it is none, remove the column."
            raise Doubt(f"{top.place(0, n)}: {cause}", {"layout": "fares-down"})


def _skip_total_periods(draft: Draft) -> None:
    """In a long table a period has many rows. In a wide one, subtotals may share a label."""
    wide = draft.header.layout == "periods-down"
    body = draft.body.rows(~np.isin(draft.body.lines, _fares_row(draft) if wide else []))
    found = cells(draft.top, draft.body, draft.description())
    places, labels, matrix = found.places.ravel(), found.periods, found.counts
    if wide:
        places, labels = np.arange(len(body)), [labels[n] for n in places]
    else:
        matrix = found.matrix()[1]
    sums = totals.find(labels, matrix, lambda n: body.place((places == n).argmax()), draft.totals)
    for n, reason in sums.items():
        draft.skip_rows(np.isin(draft.body.lines, body.lines[places == n]), reason, loudly=True)
    kept = ~np.isin(places, list(sums))
    if wide and kept.any() and not draft.hints.layout:
        rest = found._replace(places=found.places[kept], counts=found.counts[kept])
        _refuse_strangers(draft, body.rows(kept), rest)


def skip_totals(draft: Draft) -> None:
    """Leave out the rows and periods that add others up, and find a row of fares."""
    if draft.header.value is not None:
        draft.skip_rows(_total_lines(draft), "a total", loudly=True)
    if draft.header.layout == "fares-down":
        _skip_total_columns(draft)
    elif draft.header.period is not None:
        _skip_total_periods(draft)
