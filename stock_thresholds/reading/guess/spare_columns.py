"""Account for the columns that have no role: leave them out, warn of them, or refuse the file."""

import re

import numpy as np

from pyomo_models.arrays import Array

from ...errors import InputError
from ..alternatives import SHOWN, Doubt, LeftOut, Options
from ..sources.grid import Grid
from ..vocabulary import SPREADS, Role, fit, says, tells_time
from .booking_logs import refuse_log
from .draft import Draft
from .facts import Column, Reason
from .patterns import ROUNDED_PRODUCT, counting, is_revenue, repeats_in, sample_labels

OFFERED = 4  # products that a refusal tries
_SPREADS = (Reason.DEVIATION, Reason.VARIANCE, Reason.CV)
_LARGEST_CV = 3  # no demand varies more; larger figures are percentages that lack their sign


def _harmless(draft: Draft, column: Column, row_sums: Array) -> Reason | None:
    numbers = draft.numbers(column.index)
    if draft.header.is_long:
        values, demand = draft.numbers(draft.header.needed).T
        if is_revenue(numbers, values, demand):
            return Reason.VALUE_TIMES_DEMAND
    elif column.says("total") or np.allclose(numbers, row_sums, ROUNDED_PRODUCT / 2):
        return Reason.TOTAL
    if not column.text and len(numbers) > 1 and (np.diff(numbers) > 0).all():
        return Reason.ROW_NUMBERS
    reason = column.aside_by_name
    if reason in _SPREADS and column.says("share"):  # "SD %" is a share of the mean
        return Reason.CV
    if reason == Reason.CV and (numbers > _LARGEST_CV).any():
        return Reason.PERHAPS_SPREAD
    return reason


def kinds_of_spare(draft: Draft) -> dict[Column, Reason]:
    """What each spare column is. Only an unknown one can be demand, or tell products apart."""
    row_sums = np.nansum(draft.numbers(draft.header.demand), axis=1)
    spare = draft.spare_columns()
    return {column: _harmless(draft, column, row_sums) or Reason.UNKNOWN for column in spare}


def names_products(name: str) -> bool:
    """Whether a heading is one like "flight" or "room type"."""
    return says(name, "product") and not says(name, "other") and not fit(name, Role.ARRIVALS)


def _tells_rows_apart(draft: Draft, data: Grid, column: Column, labels: list[str]) -> Doubt:
    """The refusal of a column without which rows would be added up."""
    cause = f"the column {column.name!r} tells rows apart ({', '.join(labels[:SHOWN])[:80]})"
    options: list[Options] = []
    picks = labels[:OFFERED]
    if not names_products(column.name):
        picks.append("*")
        if draft.header.is_class_table:
            cause += " and is not known as the period"
            options.append(draft.with_role(Role.PERIOD, column))
            if all(map(tells_time, labels)) or counting(np.unique(data.numbers(column.index))):
                picks = []
    options += [{"where": {column.name: pick}} for pick in picks]
    place = draft.top.place(0, column.index)
    return Doubt(f"{place}: {cause}. For products, `policy` and `limits` take --each.", *options)


def _may_be_the_period(draft: Draft, data: Grid, column: Column, labels: list[str]) -> Doubt:
    """The refusal of a table without periods, in which this column might hold them."""
    as_period = draft.with_role(Role.PERIOD, column)
    options = [draft.with_role(Role.ARRIVALS, draft.demand), as_period]  # the first has no period
    if all(map(tells_time, labels)) or counting(np.unique(data.numbers(column.index))):
        options.reverse()
    elif data.is_numeric(column.index).all():
        options = [*_as_spread(draft, column), *options]
    cause = f"no column of {draft.top.row(0)} is known as the period."
    return Doubt(f"{draft.top.place(0)}: {cause}", *options)


def _refuse_labels(draft: Draft, data: Grid, column: Column, repeats: int) -> None:
    """Refuse a column if it tells rows apart, or if it may be the period that a table lacks."""
    labels = sample_labels(data, column.index)
    untimed = draft.header.is_class_table
    user_said_so = draft.hints.arrivals or draft.hints.demand
    if len(labels) < 2 or (untimed and not repeats and user_said_so):
        return
    keys = [*draft.header.keys, column.index]
    if names_products(column.name) or (repeats and repeats_in(data, keys) < repeats):
        raise _tells_rows_apart(draft, data, column, labels)
    are_class_letters = all(re.fullmatch(r"[A-Z]{1,2}", label) for label in labels)
    speaks_of_classes = any(other.says("class", *SPREADS) for other in draft.columns)
    if untimed and not are_class_letters and (repeats or not speaks_of_classes):
        raise _may_be_the_period(draft, data, column, labels)


def _as_spread(draft: Draft, column: Column) -> list[Options]:
    """The options that take a column for a class table's spread."""
    if not draft.header.is_class_table or draft.spread or draft.hints.spread:
        return []
    if column.says("absolute"):  # a mean absolute error is a fifth less than a deviation
        return []
    options: list[Options] = []
    if not column.says("cv", "share"):
        options.append({"deviation": column.name})
    if column.says("share") or np.nanmax(draft.numbers(column.index)) <= 1:
        options.append({"cv": column.name})
    return options


def _doubt_numbers(draft: Draft, column: Column, reason: Reason) -> None:
    """Warn of numbers that are left out, and offer the roles that they might have."""
    name = column.name
    is_rival = draft.header.is_long and reason == Reason.UNKNOWN
    options: list[Options] = []
    if says(name, "length", "perhaps length"):
        options.append({"times": name})
    elif reason == Reason.PERHAPS_SPREAD:
        options += _as_spread(draft, column)
    elif is_rival and not says(name, "other", "product", "sale") and not fit(name, Role.PERIOD):
        if not any(column.fits.values()):
            options += _as_spread(draft, column)
        role = Role.VALUE if fit(name, Role.VALUE) else Role.ARRIVALS
        options.append(draft.with_role(role, column))
    cause = f"The column {name!r} has numbers, and was left out."
    if draft.header.is_long:
        cause += f" The demand is {draft.demand.name!r}."
    draft.doubts.append(Doubt(cause, *options) if options else LeftOut(cause))


def _take_spread(draft: Draft, kinds: dict[Column, Reason]) -> Column | None:
    """Give a class table its spread, if a column is one. A deviation is the first choice."""
    spreads = [column for column, kind in kinds.items() if kind in _SPREADS]
    if not spreads or not draft.header.is_class_table or draft.hints.spread:
        return None
    best = min(spreads, key=lambda column: _SPREADS.index(kinds[column]))
    draft.spread[kinds[best]] = best.name
    return best


def _set_aside(draft: Draft, data: Grid, column: Column, reason: Reason, repeats: int) -> None:
    """Leave a column out."""
    draft.skipped_columns[column.index] = reason
    has_numbers = data.is_numeric(column.index).any()
    # Amounts of demand label no row, even if they all differ.
    is_measure = has_numbers and fit(column.name, Role.ARRIVALS)
    if reason == Reason.UNKNOWN and not is_measure:
        _refuse_labels(draft, data, column, repeats)
        is_label = not has_numbers or names_products(column.name)
        if is_label and len(data) > 1 and len(sample_labels(data, column.index)) == 1:
            draft.skipped_columns[column.index] = Reason.ONE_LABEL
    if has_numbers and reason in (Reason.UNKNOWN, Reason.REVENUE, Reason.PERHAPS_SPREAD):
        _doubt_numbers(draft, column, reason)


def account_for_columns(draft: Draft) -> None:
    """Leave the spare columns out. One that tells products apart is refused; numbers warn."""
    header = draft.header
    body = draft.body
    is_labelled = body.codes[:, header.keys].all(axis=1)
    data = body.rows(is_labelled & body.has_number(header.needed))
    repeats = repeats_in(data, header.keys)
    kinds = kinds_of_spare(draft)
    spare = list(kinds)
    if header.is_long and len(data) > 2 and not draft.hints.counts:
        refuse_log(draft, data, spare, repeats)
    if repeats and draft.header_repeats:
        raise InputError("the header repeats above a second table. Keep one table in the file.")
    taken = _take_spread(draft, kinds)
    spare = [column for column in spare if column is not taken]
    # Labels first: if they tell the rows apart, so does any column of numbers.
    spare.sort(key=lambda column: bool(data.is_numeric(column.index).all()))
    for column in spare:
        _set_aside(draft, data, column, kinds[column], repeats)
    spreads = [column for column in spare if draft.skipped_columns.get(column.index) in _SPREADS]
    unused = [repr(column.name) for column in spreads if data.is_numeric(column.index).any()]
    if unused and not (draft.spread or draft.hints.spread):
        shown = ", ".join(unused[:SHOWN])
        draft.warn(f"Demand is taken as Poisson, so the deviations in {shown} are not used.")
    note_repeats(draft, repeats)


def note_repeats(draft: Draft, repeats: int) -> None:
    """Say how many rows are added to an earlier one."""
    if repeats:
        draft.notes.append(f"{repeats} rows repeat an earlier one's labels, and are added to it.")
