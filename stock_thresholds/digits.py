"""Numbers in text."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal


def rounded(number: float | None, digits: int = 7, up: bool = False) -> str:
    """Round down, so that a printed guarantee never claims more than the number; or round up."""
    if number is None:
        return ""
    way = ROUND_CEILING if up else ROUND_FLOOR
    return f"{Decimal(repr(float(number))).quantize(Decimal(10) ** -digits, way):f}"
