"""Doubts about a forecast that was read by a description. They only warn, and change nothing."""

from pyomo_models.arrays import Array

from ...forecasts.description import Description
from ...forecasts.forecast import Forecast
from ..alternatives import SHOWN, Doubt
from ..vocabulary import says
from .count_kinds import trend_doubts
from .patterns import unlike_the_others
from .time_order import doubts_of_file_order


def _of_periods(labels: tuple[str, ...], description: Description) -> list[Doubt]:
    totals = [label for label in labels if says(label, "total")]
    doubts = [
        Doubt(f"{label!r} was read as a period. If it is a total, add it to the description.")
        for label in totals[:SHOWN]
    ]
    if description.layout in ("fares-down", "periods-down"):
        field = "skip_columns" if description.layout == "fares-down" else "skip_rows"
        odd = [label for label in unlike_the_others(labels) if label not in totals]
        doubts += [
            Doubt(
                f"{label!r} was read as a period, though it is unlike the others. "
                f"If it is none, add it to `{field}`."
            )
            for label in odd[:SHOWN]
        ]
    return doubts


def doubts_of_described(forecast: Forecast, counts: Array, description: Description) -> list[Doubt]:
    """What the description leaves open, and what may have changed since it was written."""
    doubts = _of_periods(forecast.periods, description)
    has_periods = forecast.classes is None
    if has_periods and description.order is None:
        doubts += doubts_of_file_order(list(forecast.periods), description.period or "")
    if has_periods and description.counts is None:
        doubts += trend_doubts(list(forecast.periods), counts)
    by_number = [entry for entry in description.skip_rows if entry.startswith("line ")]
    if by_number:
        lines = ", ".join(by_number[:SHOWN])
        doubts.append(
            Doubt(f"The description leaves out {lines} by number. Check that none moved.")
        )
    for cause in description.doubts:
        advice = "Once you have checked that, remove it from the description's `doubts`."
        doubts.append(Doubt(f"When this description was guessed: {cause} {advice}"))
    return doubts
