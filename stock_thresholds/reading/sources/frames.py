"""From a pandas DataFrame or Series to the grid of the file that it would be saved as."""

from typing import TYPE_CHECKING

from ...errors import InputError
from .contents import trimmed
from .grid import Grid
from .numbers import is_number

if TYPE_CHECKING:
    from pandas import DataFrame, Series


def _title_rows(frame: "DataFrame") -> list[list[object]]:
    """What pandas writes above the headings: the outer levels of the columns, and their name."""
    outer = [list(frame.columns.unique(level)) for level in range(frame.columns.nlevels - 1)]
    if any(len(names) > 1 for names in outer):
        raise InputError(
            "its columns have several levels. Pick one measure, as in frame['demand']."
        )
    rows = [*outer, [frame.columns.names[-1]]]
    return [row for row in rows if row != [None]]


def _index_has_labels(table: "DataFrame") -> bool:
    """Whether the index says more than the number of each row."""
    is_named = any(name is not None for name in table.index.names)
    is_wide = all(is_number(str(name)) for name in table.columns)
    return is_named or is_wide or table.index.dtype.kind not in "iu"


def frame_grid(given: "DataFrame | Series") -> Grid:
    """The cells, with the index as the first columns unless it only counts the rows."""
    table = given if hasattr(given, "columns") else given.to_frame(given.name or "count")
    titles = _title_rows(table)
    if table.columns.nlevels > 1:
        table = table.droplevel(list(range(table.columns.nlevels - 1)), axis=1)
    if _index_has_labels(table):
        names = ["" if name is None else name for name in table.index.names]
        table = table.reset_index(names=names, allow_duplicates=True)
    body = table.astype(object).where(table.notna(), "").to_numpy().tolist()
    rows = [*titles, list(table.columns), *body]
    return Grid.of((line, list(map(trimmed, row))) for line, row in enumerate(rows, 1))
