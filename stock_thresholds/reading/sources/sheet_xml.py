"""What openpyxl's quick mode does not tell of a sheet: merges, hidden parts and stale formulas."""

from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

from openpyxl.utils import coordinate_to_tuple, get_column_letter

from ...errors import InputError

SHEET_WIDTH = 2**14  # columns that a sheet can have


@dataclass
class Markup:
    """Merged ranges such as "A2:A5", and the numbers of the hidden rows and columns."""

    merged: list[str] = field(default_factory=list)
    hidden_lines: list[int] = field(default_factory=list)
    hidden_columns: list[int] = field(default_factory=list)


def _is_on(element: ElementTree.Element, attribute: str) -> bool:
    return element.get(attribute) in ("1", "true")


def asks_to_recalculate(workbook: IO[bytes]) -> bool:
    """Whether the writer left the formulas' results for a spreadsheet program to fill in."""
    settings = ElementTree.parse(workbook).findall("{*}calcPr")
    return any(_is_on(element, "fullCalcOnLoad") for element in settings)


def _is_uncalculated(cell: ElementTree.Element, namespace: str, recalculate: bool) -> bool:
    """A writer that cannot calculate leaves no result, or a 0 with a request to recalculate."""
    if cell.find(f"{namespace}f") is None:
        return False
    result = cell.findtext(f"{namespace}v", "").strip()
    if result:
        return recalculate and result == "0"
    # A text result may be empty, but then its element is still there.
    holder = {"str": "v", "inlineStr": "is"}.get(cell.get("t", ""))
    return holder is None or cell.find(f"{namespace}{holder}") is None


def _address(row: ElementTree.Element, line: int, cell: ElementTree.Element) -> str:
    """Such as "C4". A cell without an address follows the one before it."""
    column = 0
    for other in row:
        written = other.get("r")
        column = coordinate_to_tuple(written)[1] if written else column + 1
        if other is cell:
            break
    return f"{get_column_letter(column)}{line}"


def markup_of(sheet: IO[bytes], recalculate: bool) -> Markup:
    """Go through a sheet's XML, and refuse a formula that has no result."""
    found = Markup()
    line = 0
    for _, element in ElementTree.iterparse(sheet):
        name = element.tag.rpartition("}")[2]
        if name == "mergeCell":
            found.merged.append(element.attrib["ref"])
        elif name == "col" and _is_on(element, "hidden"):
            last = min(int(element.attrib["max"]), SHEET_WIDTH)
            found.hidden_columns += range(int(element.attrib["min"]), last + 1)
        elif name == "row":
            line = int(float(element.get("r", line + 1)))  # the number is optional
            if _is_on(element, "hidden"):
                found.hidden_lines.append(line)
            for cell in element:
                if _is_uncalculated(cell, element.tag.removesuffix(name), recalculate):
                    raise InputError(
                        f"the formula in cell {_address(element, line, cell)} was never "
                        "calculated. Open the file in a spreadsheet program, recalculate it in "
                        "full (in LibreOffice: Data, Calculate, Recalculate Hard), then save it."
                    )
            element.clear()
    return found
