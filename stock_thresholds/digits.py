"""Numbers in text."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

_WIDE = Context(prec=400)  # a float has up to 309 digits before its point


def rounded(number: float | None, digits: int = 7, up: bool = False) -> str:
    """Round down, so that a printed guarantee never claims more than the number; or round up."""
    if number is None:
        return ""
    way = ROUND_CEILING if up else ROUND_FLOOR
    return f"{Decimal(repr(float(number))).quantize(Decimal(10) ** -digits, way, _WIDE):f}"
