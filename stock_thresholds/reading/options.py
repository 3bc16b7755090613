"""The options of `read_forecast`, and how they become a description."""

import os
from collections.abc import Collection, Mapping, Sequence
from typing import TypedDict

from ..errors import InputError
from ..forecasts.description import Description, set_fields
from .alternatives import Options, merged

Described = Description | Mapping[str, object] | str | os.PathLike[str]

_SPREADS = ("deviation", "variance", "cv")


class ReadingOptions(TypedDict, total=False):
    """The keyword arguments of `read_forecast`, for functions that pass them on."""

    order: str | None
    columns: Sequence[str] | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    where: Mapping[str, object] | None
    counts: str | None
    arrivals: str | None
    layout: str | None
    totals: str | None
    fares: Mapping[str, float] | None
    times: str | None
    deviation: str | None
    variance: str | None
    cv: str | None
    hidden: str | None
    description: Described | None


def totals_choice(options: Options) -> str | None:
    """The user's word on a row that may be a total. No description has it."""
    choice = options.get("totals")
    if choice is None:
        return None
    if choice not in ("drop", "keep"):
        raise InputError(f"The option totals must be one of 'drop', 'keep', not {choice!r}.")
    return str(choice)


def _description(given: object) -> Description:
    if isinstance(given, Description):
        return given
    if isinstance(given, str | os.PathLike):
        return Description.load(str(given))
    if isinstance(given, Mapping):
        return Description.from_dict(given)
    raise InputError("Give the description as a Description, a dict or the path of a JSON file.")


def _named_columns(columns: object) -> dict[str, str]:
    if isinstance(columns, str) or not isinstance(columns, Collection) or len(columns) != 3:
        raise InputError("Name three columns: the period, the value and the arrivals.")
    period, value, demand = map(str, columns)
    return {"period": period, "value": value, "demand": demand}


def hints_of(options: Options) -> Description:
    """The options as a description, or a refusal. They override a description that is given."""
    totals_choice(options)
    given = {name: value for name, value in options.items() if value is not None and value != {}}
    given.pop("totals", None)
    base = _description(given.pop("description", Description()))
    if "columns" in given:
        given |= _named_columns(given.pop("columns"))
    Description.from_dict(given)  # merging would hide a `where` of the wrong type
    spreads = given.keys() & set(_SPREADS)
    if len(spreads) > 1:
        raise InputError("Name the spread once: as the deviation, the variance or the cv.")
    if spreads:  # it replaces the description's own
        given = dict.fromkeys(_SPREADS) | given
    return Description.from_dict(merged(set_fields(base), given))
