"""The one list of the options for reading, and how they become a description."""

import os
from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, TypedDict, get_type_hints

from ..errors import InputError
from ..forecasts.description import Description, set_fields

Described = Description | Mapping[str, object] | str | os.PathLike[str]

_SPREADS = ("deviation", "variance", "cv")
_ADDING_UP = ("where", "skip_rows", "skip_columns")  # with a description's own


class ReadingOptions(TypedDict, total=False):
    """The keyword arguments of `read_forecast`. The commands' options are made from them."""

    columns: Annotated[
        Sequence[str] | None,
        "The headings of the period (empty for none), the fare and the demand.",
    ]
    layout: Annotated[str | None, "long, or for a wide table periods-down or fares-down."]
    fares: Annotated[Mapping[str, float] | None, "The fare of each class or band that is named."]
    where: Annotated[
        Mapping[str, object] | None, "The label to pick under a heading. A star adds all rows up."
    ]
    skip_columns: Annotated[Sequence[str] | None, "The headings of the columns to leave out."]
    skip_rows: Annotated[
        Sequence[str] | None, "The rows to leave out: by the text of a cell, or like 'line 7'."
    ]
    repeats: Annotated[str | None, "add, to add up rows that have the same labels."]
    totals: Annotated[str | None, "drop or keep, for the lines that may be totals."]
    counts: Annotated[str | None, "What a count is: per-period, to-date, to-come or demand-curve."]
    order: Annotated[str | None, "How the periods run: file, ascending, descending or countdown."]
    times: Annotated[str | None, "The heading of the periods' lengths, if the counts are rates."]
    deviation: Annotated[str | None, "The heading of a class table's standard deviations."]
    variance: Annotated[str | None, "Or that of its variances."]
    cv: Annotated[str | None, "Or that of its deviations over the means."]
    arrivals: Annotated[str | None, "How a class table books: mixed (default) or cheapest-first."]
    decimal: Annotated[str | None, "The decimal mark: a point or a comma."]
    encoding: Annotated[str | None, "A text file's encoding, like cp1250."]
    sheet: Annotated[str | None, "The name of a workbook's sheet."]
    hidden: Annotated[str | None, "read or skip, for a workbook's hidden rows and columns."]
    description: Annotated[
        Described | None, "A stored description to read by. The other options override it."
    ]


MEANINGS: dict[str, str] = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(ReadingOptions, include_extras=True).items()
}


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


def asked_for(options: ReadingOptions) -> Description:
    """What the options say, apart from any description among them."""
    unknown = [name for name in options if name not in MEANINGS]
    if unknown:
        raise InputError(f"There is no option {unknown[0]!r}. Choose from {', '.join(MEANINGS)}.")
    given = {name: value for name, value in options.items() if value is not None}
    given.pop("description", None)
    if "columns" in given:
        given |= _named_columns(given.pop("columns"))
    if len(given.keys() & set(_SPREADS)) > 1:
        raise InputError("Name the spread once: as the deviation, the variance or the cv.")
    return Description.from_dict(given)


def hints_of(options: ReadingOptions) -> Description:
    """The options, laid over any description among them."""
    asked = asked_for(options)
    if options.get("description") is None:
        return asked
    base = _description(options["description"])
    given = set_fields(asked)
    if asked.spread:  # it replaces the description's own
        given = dict.fromkeys(_SPREADS) | given
    for name in _ADDING_UP:
        given[name] = {**getattr(base, name), **getattr(asked, name)}
    return Description.from_dict(set_fields(base) | given)
