"""Tell from its content which kind of file we wrote, so that it is replaced only by its like."""

import json
import re
from pathlib import Path

PREFIX = "stock-thresholds/"

_HEAD = 4096  # bytes, which hold any header of ours, and the first rows
_COMMENT = re.compile(rf"(?:<!--|%) {PREFIX}([a-z-]+), format version".encode())
# How Matplotlib opens a PNG, a PDF and an SVG. A paper or a photograph is no figure of ours.
_FIGURE = re.compile(
    rb"\x89PNG.*?tEXtSoftware\0Matplotlib|%PDF-1\.4\n%\xac\xdc \xab\xba|<\?xml.*?>Matplotlib v",
    re.DOTALL,
)
_CSV_HEADERS = {
    "period,value,arrivals,format_version": "forecast",
    "value,arrivals,deviation,order,format_version": "forecast",
    "value,protection_level,booking_limit,format_version": "booking-limits",
    "product,value,protection_level,booking_limit,format_version": "products-booking-limits",
}
_ROWS_HEADER = re.compile(r"units,thresholds,switches,[a-z_,]*\bformat_version\b[a-z_,]*")


def kind_of_rows(count: int) -> str:
    """CSV, Markdown and LaTeX have one layout for a result and for a table."""
    return "result" if count == 1 else "table"


def _of_json(path: Path) -> str | None:
    try:
        name = json.loads(path.read_bytes()).get("format")
    except (ValueError, RecursionError):
        return None
    if isinstance(name, str) and name.startswith(PREFIX):
        return name.removeprefix(PREFIX)
    return None


def _of_csv(head: bytes) -> str | None:
    header, *rows = head.decode(errors="replace").splitlines()
    if _ROWS_HEADER.fullmatch(header):
        return kind_of_rows(len(rows))
    return _CSV_HEADERS.get(header)


def kind_of(path: Path) -> str | None:
    """The kind of a file that is not empty, or None if we did not write it."""
    with path.open("rb") as stream:
        head = stream.read(_HEAD)
    if head.startswith(b"{"):
        return _of_json(path)
    if comment := _COMMENT.match(head):
        return comment[1].decode()
    return "figure" if _FIGURE.match(head) else _of_csv(head)
