"""Products that an export has gained, in a column that its description leaves out."""

from ...forecasts.description import Description
from ..alternatives import SHOWN, Doubt
from ..sources.grid import Grid
from ..strict.selection import filled
from ..vocabulary import Role, fit
from .draft import Draft
from .facts import Reason
from .patterns import is_written_once, repeats_in, sample_labels
from .spare_columns import OFFERED, names_products, note_repeats

# The guess gave these reasons by a column's heading or by its numbers, whatever its labels.
_NO_PRODUCTS = set(Reason) - {Reason.ONE_LABEL, Reason.UNKNOWN}


def _several(name: str, labels: list[str]) -> str:
    shown = ", ".join(labels[:SHOWN])[:80]
    return f"the column {name!r} tells rows apart ({shown}), and the description leaves it out"


def _refusal(name: str, labels: list[str]) -> Doubt:
    picks = [{"where": {name: label}} for label in labels[:OFFERED]]
    return Doubt(
        f"{_several(name, labels)}. For products, `policy` and `limits` take --each. "
        f'If the rows share one stock, add them up with --where "{name}=*".',
        *picks,
    )


def _doubt_of_column(
    body: Grid, n: int, name: str, keys: list[int], description: Description
) -> Doubt | None:
    """Refuse what the guess would have refused. Where the user may have meant it, only warn."""
    reason = description.skip_columns[name]
    if body.codes[:1, n].all() and is_written_once(body.codes[:, n]):
        body = filled(body, [n])
    labels = sample_labels(body, n)
    is_measure = body.is_numeric(n).any() and fit(name, Role.ARRIVALS)
    if len(labels) < 2 or is_measure:
        return None
    adds_rows = repeats_in(body, [*keys, n]) < repeats_in(body, keys)
    if reason == Reason.ONE_LABEL or (reason == Reason.UNKNOWN and adds_rows):
        raise _refusal(name, labels)
    if not adds_rows and not names_products(name):
        return None
    # Given --arrivals or --columns, the guess takes such labels for the names of a table's classes.
    may_name_classes = description.layout in (None, "long") and not description.period
    if reason == Reason.UNKNOWN and not may_name_classes:
        raise _refusal(name, labels)
    return Doubt(
        f"All rows share one stock, though {_several(name, labels)}. For products, `policy` and "
        f'`limits` take --each. To keep this reading, say --where "{name}=*".'
    )


def check_products(draft: Draft) -> None:
    """Check again that no rows of several products are added up, and none twice in silence."""
    description = draft.hints
    body = draft.demand_rows()
    keys = draft.header.keys
    picked = {draft.top.find(name) for name in description.where}
    for name, reason in description.skip_columns.items():
        n = draft.top.find(name)
        if n is None or n in picked or reason in _NO_PRODUCTS:
            continue
        if doubt := _doubt_of_column(body, n, name, keys, description):
            draft.doubts.append(doubt)
    repeats = repeats_in(body, keys)
    if repeats and draft.header_repeats:
        draft.warn("The header repeats above a second table, whose rows were added to the first's.")
    note_repeats(draft, repeats)
