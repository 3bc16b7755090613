"""Products that an export has gained, in a column that its description leaves out."""

from ...forecasts.account import Account
from ...forecasts.description import Description
from ..alternatives import SHOWN, Doubt
from ..sources.grid import Grid
from ..strict.selection import HEADER_AGAIN, column, filled, selected
from ..vocabulary import Role, fit
from .facts import Reason
from .patterns import repeats_in, sample_labels
from .spare_columns import OFFERED, names_products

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
    labels = sample_labels(body.rows(body.codes[:, n] > 0), n)
    is_measure = body.is_numeric(n).any() and fit(name, Role.ARRIVALS)
    if len(labels) < 2 or is_measure:
        return None
    adds_rows = repeats_in(filled(body, [n]), [*keys, n]) < repeats_in(body, keys)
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


def doubts_of_gained_products(grid: Grid, description: Description) -> list[Doubt]:
    """Check again that no rows of several products are added up."""
    account = Account()
    top, body = selected(grid, description, account)
    keys = [column(top, name) for name in (description.period, description.value) if name]
    picked = {top.find(name) for name in description.where}
    doubts = []
    for name, reason in description.skip_columns.items():
        n = top.find(name)
        if n is None or n in picked or reason in _NO_PRODUCTS:
            continue
        if doubt := _doubt_of_column(body, n, name, keys, description):
            doubts.append(doubt)
    has_two_headers = any(part.reason.startswith(HEADER_AGAIN) for part in account.set_aside)
    if has_two_headers and repeats_in(body, keys):
        doubts.append(
            Doubt("The header repeats above a second table, whose rows were added to the first's.")
        )
    return doubts
