"""Check a file's numbers, and find the one decimal mark that holds for all of them."""

from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Integers, Mask

from ...errors import InputError
from ..sources.grid import Grid
from .table import Table

_QUOTED = 40  # characters of a cell that identify it in a message


class Cells(NamedTuple):
    """The codes in some columns of a grid, and which of them must be numbers."""

    what: str
    grid: Grid
    columns: list[int]
    codes: Integers
    is_read: Mask


def _cause(table: Table, parts: list[Cells], code: int, fault: str) -> str:
    """Where a content first stands, and its fault. Text may be a row that is no demand."""
    part = next(part for part in parts if (part.codes[part.is_read] == code).any())
    row, n = np.argwhere((part.codes == code) & part.is_read)[0]
    contents = table.body.contents
    if part.grid is table.body and not contents.numeric[code]:
        fault += f" Or leave the row out: {table.skipping(row)}."
    cell = str(contents.cells[code])[:_QUOTED]
    return f"{part.grid.place(row, part.columns[n])}: {part.what} {cell!r} {fault}"


def decimal_mark(table: Table, parts: list[Cells]) -> str:
    """The decimal mark that is given or shown, once every number has passed."""
    given = table.description
    contents = table.body.contents
    used = np.flatnonzero(np.bincount(np.concatenate([part.codes[part.is_read] for part in parts])))
    numbers = {".": contents.point[used], ",": contents.comma[used]}

    def refuse_any(codes: Integers | list[int], fault: str) -> None:
        if len(codes):
            raise InputError(_cause(table, parts, codes[0], fault))

    def refuse_mixed(what: str, first_of_each_kind: list[int]) -> None:
        if len(first_of_each_kind) > 1:
            first, *others = sorted(first_of_each_kind)
            refuse_any(others, f"has another {what} than {contents.cells[first]!r}. Use one.")

    refuse_any(used[used == 0], "is missing. Write a number there, 0 for no arrivals.")
    refuse_any(used[~contents.numeric[used]], "is not a finite number. Correct it.")
    money = used[np.isin(used, list(contents.currencies))].tolist()
    refuse_mixed("currency", list({contents.currencies[c]: c for c in reversed(money)}.values()))

    misfits = {mark: used[np.isnan(found)] for mark, found in numbers.items()}
    mark = given.decimal
    if mark is None:
        refuse_mixed("decimal mark", [codes[0] for codes in misfits.values() if len(codes)])
        mark = "," if len(misfits["."]) else "."
    if given.decimal is None and not any(map(len, misfits.values())):
        for code in used[numbers["."] != numbers[","]][:1]:
            fault = "may have a decimal mark or a thousands separator. Name the decimal mark: "
            cause = _cause(table, parts, code, f"{fault}--decimal . or --decimal ,")
            table.doubt(cause)
    refuse_any(misfits[mark], f"does not fit the decimal mark {mark!r}. Correct one of them.")
    is_out_of_range = (numbers[mark] < 0) | np.isinf(numbers[mark])
    refuse_any(used[is_out_of_range], "must be finite and at least 0. Correct it.")
    return mark
