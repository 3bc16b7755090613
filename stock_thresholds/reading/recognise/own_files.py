"""A forecast that we wrote leaves nothing open."""

from ...errors import InputError
from ...forecasts.classes import CLASS_TABLE_VERSION
from ...forecasts.description import Description, set_fields
from ...storage import FORMAT_VERSION
from ..strict.table import VERSION_HEADING, Table


def as_we_wrote_it(table: Table, description: Description) -> Description:
    """The description, completed if every row has our format version."""
    n = table.top.find(VERSION_HEADING)
    if n is None:
        return description
    versions = table.body.distinct(n)
    for version, row in zip(versions.names, versions.first_rows, strict=True):
        if version not in ("", str(FORMAT_VERSION), str(CLASS_TABLE_VERSION)):
            place = table.body.place(row)
            raise InputError(f"{place} has format version {version}. Upgrade to read it.")
    if not table.is_ours or not len(table.body):
        return description
    settled = {"order": "file", "counts": "per-period", "totals": "keep"}
    if table.top.find("order") is not None:  # a class table, whose classes may share a fare
        settled["repeats"] = "add"
        if order := table.body.text(0, table.column("order")):
            settled["arrivals"] = order
    if description.delimiter == ",":  # else a spreadsheet has saved it again, in its own way
        settled["decimal"] = "."
    return Description.from_dict(settled | set_fields(description))
