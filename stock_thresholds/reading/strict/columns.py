"""The columns of demand, and a reason for each column that has no role."""

import numpy as np

from pyomo_models.arrays import Integers

from ...errors import InputError
from ..cures import listed, option, single
from ..sources.fare_names import price_in
from ..vocabulary import SPREADS, names_a_total, role_of, says
from .periods import kind_of
from .repeats import tells_rows_apart
from .table import VERSION_HEADING, Table

# A description of version 1 has these reasons for columns that may since have gained products.
_WAS_CONSTANT = "the same on every row"
_WAS_UNKNOWN = "no period, value or demand"


def _with_a_role(table: Table) -> set[int]:
    given = table.description
    names = (given.period, given.value, given.demand, given.times, given.spread, *given.where)
    return {table.column(name) for name in names if name}


def skipped_columns(table: Table) -> dict[int, str]:
    """The columns that the description leaves out, with its reasons."""
    found = ((table.top.find(name), why) for name, why in table.description.skip_columns.items())
    return {n: why for n, why in found if n is not None}


def _without_a_role(table: Table) -> list[int]:
    taken = {*_with_a_role(table), *skipped_columns(table)}
    used = np.flatnonzero(table.top.codes[0] | table.body.codes.any(axis=0)).tolist()
    return [n for n in used if n not in taken]


def _is_demand(table: Table, n: int, side: int, has_figures: bool) -> bool:
    """Whether a wide table's column stands for a fare or a period."""
    heading = table.top.text(0, n)
    if heading in table.description.fares or table.top.is_numeric(n)[0] or names_a_total(heading):
        return True
    if says(heading, "measure", "share", *SPREADS):
        return False
    if table.description.layout == "periods-down":
        is_named = bool(price_in(heading))
    else:
        is_named = bool(kind_of(heading))
    stands_before = n < side < len(table.top.columns) - 1
    is_foreign = not heading or role_of(heading) is not None or stands_before
    return is_named or (has_figures and not is_foreign)


def demand_columns(table: Table) -> list[int]:
    """The one column of a long table, or those of a wide table's fares or periods."""
    given = table.description
    if table.is_long:
        return [table.column(given.demand)]
    found = _without_a_role(table)
    if not given.is_lenient:  # else all of them are demand
        side = table.column(given.period if given.layout == "periods-down" else given.value)
        codes = table.body.codes
        is_figure = table.body.numeric | table.body.contents.dashes(codes)
        has_figures = np.asarray(is_figure.any(axis=0) | ~codes.any(axis=0))
        found = [n for n in found if _is_demand(table, n, side, has_figures[n])]
    if not found:
        raise InputError(f"{table.top.place(0)}: no column is left for the demand. Add one.")
    return found


def _names_the_rows(table: Table, n: int) -> bool:
    """Whether a column is a class table's first, with no heading and a name for each row."""
    codes = table.body.codes[:, n]
    is_first = n == 0 and not table.top.codes[0, 0] and not table.has_periods
    return is_first and len(np.unique(codes)) == len(codes) and not table.body.is_numeric(n).any()


def class_columns(table: Table) -> list[int]:
    """The columns that name the classes, and those over which the user adds up."""
    headings = enumerate(table.top.row(0))
    found = [n for n, name in headings if role_of(name) == "class" or _names_the_rows(table, n)]
    return [*found, *map(table.column, table.description.where)]


def _harmless(table: Table, n: int, classes: list[int]) -> str | None:
    """Why a column without a role may be left out, if it may."""
    heading = table.top.text(0, n)
    body = table.body
    if n in classes:
        return "the names of the classes"
    if not body.codes[:, n].any():
        return "empty"
    if role_of(heading) == "note":
        return None if body.is_numeric(n).any() else "a note"
    if n == 0 and not heading and (np.diff(body.numbers(0)) > 0).all() and body.is_numeric(0).all():
        return "the row numbers"
    is_spread = role_of(heading) in SPREADS and not table.has_periods
    if table.is_constant(n) and (heading or n == 0) and not (is_spread or price_in(heading)):
        return _WAS_CONSTANT
    return None


def _as_products(table: Table, n: int) -> str:
    given = table.description
    name = table.top.headings[n]
    labels = table.body.distinct(n, exactly=True).names
    cause = (
        f"{table.top.place(0)}: the column {name!r} tells rows apart ({listed(labels)}). Pick one, "
        f"as in {single('where', f'{name}={labels[0]}')}. If they share one stock, give "
        f"{single('where', f'{name}=*')}. `policy` and `limits` also take {single('each', name)}."
    )
    if not table.has_periods and role_of(name) != "product":
        columns = option("columns", name, str(given.value), str(given.demand))
        cause += f" If they are periods, give {columns}."
    return cause


def _roles_on_offer(table: Table, names: list[str]) -> list[str]:
    given = table.description
    cures = []
    if any(role_of(name) == "length" or says(name, "period") for name in names):
        cures.append("If the counts are rates, name the periods' lengths: --times HEADING.")
    if given.layout == "periods-down":
        cures.append(f"A class needs its fare, as in {single('fares', f'{names[0]}=FARE')}.")
    elif not table.has_periods:
        columns = option("columns", "PERIOD", str(given.value), str(given.demand))
        cures.append(f"Or name the periods, by {columns}, or the spread, by --deviation HEADING.")
    elif table.is_long:
        cures.append("Or give it a role, by --columns.")
    return cures


def _refusal(table: Table, unknown: list[int], cells: Integers) -> InputError:
    for n in unknown:
        heading = table.top.text(0, n)
        is_label = role_of(heading) in ("product", "period") or not table.body.is_numeric(n).any()
        if role_of(heading) == "product" or (is_label and tells_rows_apart(table, n, cells)):
            return InputError(_as_products(table, n))
    names = [table.top.headings[n] for n in unknown]
    skip = f"Leave out what is no demand: {option('skip-columns', *names)}."
    if not table.top.codes[0, unknown[0]]:
        place = table.body.place(np.flatnonzero(table.body.codes[:, unknown[0]])[0], unknown[0])
        return InputError(f"{place} has no heading. Put a number with a comma in quotes. {skip}")
    cures = " ".join([skip, *_roles_on_offer(table, names)])
    return InputError(f"{table.top.place(0)}: no role is known for {listed(names)}. {cures}")


def _has_gained_products(table: Table, n: int, reason: str, cells: Integers) -> bool:
    role = role_of(table.top.text(0, n))
    if table.is_constant(n) or reason not in (_WAS_CONSTANT, _WAS_UNKNOWN) or role == "demand":
        return False
    is_product = role == "product" and table.has_periods
    return reason == _WAS_CONSTANT or is_product or tells_rows_apart(table, n, cells)


def account_for_columns(table: Table, demand: list[int], cells: Integers) -> None:
    """Record each column that is left out, or refuse it. `cells` numbers the rows' labels."""
    with_a_role = _with_a_role(table)
    for n, reason in skipped_columns(table).items():
        if n in with_a_role or table.top.text(0, n) == VERSION_HEADING:
            continue
        if _has_gained_products(table, n, reason, cells):
            raise InputError(_as_products(table, n))
        table.set_column_aside(n, reason)
    classes = class_columns(table)
    unknown = []
    for n in sorted(set(_without_a_role(table)) - set(demand)):
        if table.top.text(0, n) == VERSION_HEADING:
            continue
        if why := _harmless(table, n, classes):
            table.set_column_aside(n, why)
        else:
            unknown.append(n)
    if unknown:
        raise _refusal(table, unknown, cells)
