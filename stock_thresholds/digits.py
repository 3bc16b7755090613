"""Numbers in text."""

from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

_WIDE = Context(prec=400)  # a float has up to 309 digits before its point
_DIGITS = 8  # of a table's largest amount; a gain that we report shows in them
_CENTS = 2
_FARE_DIGITS = 12  # of a fare, which is shown as the user gave it


def rounded(number: float | None, digits: int = 7, up: bool = False) -> str:
    """Round down, so that a printed guarantee never claims more than the number; or round up."""
    if number is None:
        return ""
    way = ROUND_CEILING if up else ROUND_FLOOR
    return f"{Decimal(repr(float(number))).quantize(Decimal(10) ** -digits, way, _WIDE):f}"


def nearest(number: float | None, digits: int = 7) -> str:
    """Round to the nearest. Such a figure is no bound."""
    return "" if number is None else f"{number:.{digits}f}"


def money_format(amounts: Iterable[float]) -> str:
    """One format for the amounts of money in a table, so that they have the same decimals."""
    largest = max(map(abs, amounts), default=0.0)
    before_the_point = Decimal(f"{largest:.{_DIGITS}g}").adjusted() + 1
    if abs(before_the_point) > 2 * _DIGITS:
        return f".{_DIGITS - 1}e"
    return f".{max(_DIGITS - before_the_point, _CENTS)}f"


def fare_format(fares: Iterable[float]) -> str:
    """One format for the fares in a table: whole numbers, or as many decimals as any has."""
    written = [Decimal(f"{fare:.{_FARE_DIGITS}g}") for fare in fares]
    decimals = max((-int(fare.as_tuple().exponent) for fare in written), default=0)
    if decimals > _FARE_DIGITS or any(fare.adjusted() > 2 * _DIGITS for fare in written):
        return f".{_FARE_DIGITS}g"
    return f".{max(decimals, _CENTS)}f" if decimals > 0 else ".0f"
