"""Which columns under a header hold the periods, the fares and the demand."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...forecasts.account import Account
from ...forecasts.description import DESCRIPTION_VERSION, Description
from ..cures import listed, option
from ..sources.grid import Grid
from ..strict.columns import class_columns, demand_columns
from ..strict.periods import kind_of
from ..strict.selection import is_written_once, selected, visible
from ..strict.table import Table
from ..strict.totals import is_labelled_total
from ..vocabulary import SPREADS, role_of, says
from .headers import the_header
from .own_files import as_we_wrote_it


def _by_role(table: Table) -> dict[str | None, list[int]]:
    """The columns that the user has neither left out nor given a role."""
    given = table.description
    taken = {
        table.top.find(name or "") for name in (given.times, given.spread, *given.skip_columns)
    }
    found: dict[str | None, list[int]] = {}
    for n, heading in enumerate(table.top.row(0)):
        if n not in taken:
            found.setdefault(role_of(heading), []).append(n)
    return found


def _periods(table: Table, candidates: list[int]) -> list[int]:
    """A column with one label is no period, unless the table has only that, fares and demand."""
    varying = [n for n in candidates if not table.is_constant(n)]
    is_bare = table.is_ours or len(table.top.columns) - len(table.description.skip_columns) <= 3
    return varying or (candidates if is_bare and not table.description.arrivals else [])


def _fares(table: Table, roles: dict[str | None, list[int]]) -> list[int]:
    """The column whose names the user has priced; else that of the fares, or of the classes."""
    priced = {name.casefold() for name in table.description.fares}
    known = roles.get("value") or roles.get("class", [])
    if not priced:
        return known
    for n in (*known, *roles.get("class", [])):
        if priced.intersection(name.casefold() for name in table.body.distinct(n).names):
            return [n]
    return known


def _long(table: Table) -> Description:
    given = table.description
    names = table.top.headings
    roles = _by_role(table)
    if given.demand is None:
        candidates = {
            "period": _periods(table, roles.get("period", [])),
            "value": _fares(table, roles),
            "demand": roles.get("demand", []),
        }
        chosen = {role: names[found[0]] for role, found in candidates.items() if found}
        for role, found in candidates.items():
            if len(found) > 1:
                cure = option("columns", *(chosen.get(part, "") for part in candidates))
                raise InputError(
                    f"{table.top.place(0)}: {listed([names[n] for n in found])} could each be the "
                    f"{role}. Name one, as in {cure}."
                )
        given = Description.from_dict(given.to_dict() | chosen)
    spreads = [kind for kind in SPREADS if kind in roles]
    if spreads and not given.period and not given.spread:
        return Description.from_dict(given.to_dict() | {spreads[0]: names[roles[spreads[0]][0]]})
    return given


def _refuse_numbered_columns(table: Table, side: int) -> None:
    """Fares that step by 1 are more likely the numbers of classes or of periods."""
    across = np.delete(table.top.numbers(slice(None))[0], side)
    across = across[np.isfinite(across)]
    if len(across) > 1 and (abs(np.diff(across)) == 1).all():
        blanks = ",".join(f"{number:g}=FARE" for number in across)
        raise InputError(
            f"{table.top.place(0)}: {across[0]:g} to {across[-1]:g} may be no fares. For classes, "
            f"give --fares {blanks}. For periods, give --layout fares-down, and for fares "
            "--layout periods-down."
        )


def _refuse_unknown_class_table(table: Table) -> None:
    """Mere names beside the fares may be a class table's headings, and no periods."""
    across = [table.top.text(0, n) for n in demand_columns(table)]
    if any(kind_of(name) or says(name, "stages") for name in across):
        return
    is_like_demand = any(says(name, "demand", "count") for name in across)
    if len(across) == 1 or is_like_demand or class_columns(table):
        cure = option("columns", "", str(table.description.value), "DEMAND")
        raise InputError(
            f"{table.top.place(0)}: no column is known as the demand. Name it: {cure}. "
            f"If {listed(across)} are periods, give --layout fares-down."
        )


def _wide(table: Table, side: int, is_asked: bool) -> Description:
    given = table.description
    names = table.top.headings
    if given.layout == "fares-down":
        found = replace(given, value=names[(_fares(table, _by_role(table)) or [side])[0]])
        if not is_asked:
            _refuse_unknown_class_table(replace(table, description=found))
        return found
    labels = table.body.distinct(side).names
    fares_row = next((label for label in labels if role_of(label) == "value"), None)
    if not (is_asked or fares_row or given.fares):
        _refuse_numbered_columns(table, side)
    return replace(given, period=names[side], fares_row=fares_row)


def _with_fill(table: Table, description: Description) -> Description:
    """Labels that are written once for several rows, as in a pivot table."""
    names = list(description.where)
    if description.layout == "long" and description.period:
        names.append(description.period)
    once = [name for name in names if is_written_once(table.body.codes[:, table.column(name)])]
    return replace(description, fill=tuple(dict.fromkeys([*description.fill, *once])))


def _refuse_data_above(grid: Grid, table: Table) -> None:
    """A line above the header is a title only if it has at most one number."""
    above = grid.rows(grid.lines < table.top.lines[0])
    for line in above.lines[above.numeric.sum(axis=1) > 1][:1]:
        raise InputError(
            f"line {line} has numbers, but stands above the header in {table.top.place(0)}. "
            f"If it is no demand, leave it out: {option('skip-rows', f'line {line}')}."
        )


def _rows_of_demand(grid: Grid, description: Description) -> Table:
    table = selected(grid, description, Account())
    return replace(table, body=table.body.rows(~is_labelled_total(table, [])))


def recognised(grid: Grid, hints: Description) -> Description:
    """The description that agrees with the hints. The checks on the cells come later."""
    header = the_header(visible(grid, hints), hints)
    found = replace(
        hints,
        header=int(header.grid.lines[header.row]),
        layout=header.layout,
        turned=header.grid.turned,
        format_version=DESCRIPTION_VERSION,
    )
    table = _rows_of_demand(grid, replace(found, where={}))
    _refuse_data_above(header.grid, table)
    found = as_we_wrote_it(table, found)
    if found.where:
        found = _with_fill(table, found)
    if header.side is not None:
        return _wide(selected(grid, found, Account()), header.side, is_asked=bool(hints.layout))
    if found.where:
        table = _rows_of_demand(grid, found)
    table = replace(table, description=found)
    return _with_fill(table, _long(table))
