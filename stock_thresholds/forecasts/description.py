"""All that is needed to read a table, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from types import MappingProxyType
from typing import Self, TypeGuard

from .. import storage
from ..errors import InputError

DESCRIPTION_VERSION = 2

CHOICES = {
    "layout": ("long", "periods-down", "fares-down"),
    "order": ("file", "ascending", "descending", "countdown"),
    "counts": ("per-period", "to-date", "to-come", "demand-curve"),
    "arrivals": ("mixed", "cheapest-first"),
    "decimal": (".", ","),
    "delimiter": (",", ";", "\t", "|", " "),
    "hidden": ("read", "skip"),
    "repeats": ("add",),
    "totals": ("drop", "keep"),
    "turned": (False, True),
    "format_version": (1, DESCRIPTION_VERSION),
}
_MAPPINGS = ("fares", "where", "skip_rows", "skip_columns")
_NO_TEXTS = ("header", "fill", "turned", "doubts", "format_version")


@dataclass(frozen=True, kw_only=True)
class Description(storage.Loadable):
    """Where a table's periods, values and demand stand.

    A column goes by its heading, or as "column 3". A description without a `header` is
    incomplete, and the reader then recognises the rest.

    Parameters
    ----------
    header
        The line of the headings, counted from 1. It is 0 if the file has none.
    layout
        "long" (the default) has a row for each period and value. "periods-down" has a row for each
        period and a column for each fare, and "fares-down" is the other way round.
    period, value, demand
        Their columns. In a wide table, every column without another role is demand.
    times
        The column of the periods' lengths, if the counts are rates.
    deviation, variance, cv
        The column of a class table's spread. Give at most one. `cv` is the coefficient of
        variation: the deviation over the mean, as a fraction or with a percent sign.
    fares
        The fare of each class or band that the file only names.
    fares_row
        The label of the row that has a wide table's fares.
    counts
        "per-period", "to-date", "to-come" or "demand-curve". Without it they are per period,
        and refused if they look otherwise.
    order
        How the periods run in time: "file", "ascending", "descending" or "countdown". Without it,
        their labels must show that.
    arrivals
        How a class table's classes book: "mixed" (the default) or "cheapest-first".
    fill
        The columns in which a blank repeats the label above it.
    where
        The label to pick under each of some headings. The label "*" adds all rows up.
    skip_rows, skip_columns
        What to leave out: a list, or a dictionary that gives reasons. A row goes by the text of
        any cell, by the start of its first cell followed by ``*``, or as "line 7".
    repeats
        "add" adds up rows that have the same labels.
    totals
        "drop" or "keep" the lines that may be totals.
    hidden
        "read" or "skip" a workbook's hidden rows and columns.
    turned
        Whether to swap rows and columns first. All other fields then speak of the turned table.
    decimal
        The decimal mark, "." or ",".
    delimiter, encoding
        Those of a text file.
    sheet
        That of a workbook.
    doubts
        Warnings that a description of version 1 has stored. Each reading by it repeats them.
    format_version
        Version 1 reads whatever it always read, so most doubts are then warnings and no refusals.

    Raises
    ------
    InputError
        If a field has the wrong type, or is none of its choices.

    Examples
    --------
    >>> Description(header=1, period="week", value="fare", demand="pax", skip_rows=["Total"]).header
    1
    """

    _KIND = "description"
    _NEWEST = DESCRIPTION_VERSION

    header: int | None = None
    layout: str | None = None
    period: str | None = None
    value: str | None = None
    demand: str | None = None
    times: str | None = None
    deviation: str | None = None
    variance: str | None = None
    cv: str | None = None
    fares: Mapping[str, float] = field(default_factory=dict)
    fares_row: str | None = None
    counts: str | None = None
    order: str | None = None
    arrivals: str | None = None
    fill: tuple[str, ...] = ()
    where: Mapping[str, object] = field(default_factory=dict)
    skip_rows: Mapping[str, str] = field(default_factory=dict)
    skip_columns: Mapping[str, str] = field(default_factory=dict)
    repeats: str | None = None
    totals: str | None = None
    hidden: str | None = None
    turned: bool = False
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    doubts: tuple[str, ...] = ()
    format_version: int = DESCRIPTION_VERSION

    def __post_init__(self) -> None:
        for name, given in list(vars(self).items()):
            _check_choice(name, given)
            if name in _MAPPINGS:
                object.__setattr__(self, name, _read_only(name, given))
            elif name not in _NO_TEXTS and not isinstance(given, str | None):
                raise InputError(f"Give `{name}` as text, not {given!r}.")
        if self.header is not None and (type(self.header) is not int or self.header < 0):
            raise InputError(f"Give `header` as a line's number, or 0, not {self.header!r}.")
        if not _is_texts(self.fill):
            raise InputError(f"Give `fill` as a list of headings, not {self.fill!r}.")
        object.__setattr__(self, "fill", tuple(self.fill))
        if not _is_texts(self.doubts):
            raise InputError(f"Give `doubts` as a list of sentences, not {self.doubts!r}.")
        object.__setattr__(self, "doubts", tuple(self.doubts))
        for name, fare in self.fares.items():
            _check_fare(name, fare)

    @property
    def spread(self) -> str | None:
        """The column of the spread, of whichever kind."""
        return self.deviation or self.variance or self.cv

    @property
    def is_lenient(self) -> bool:
        """Whether it has version 1."""
        return self.format_version == 1

    def to_dict(self) -> storage.JsonObject:
        data = storage.header(self._KIND, self.format_version) | set_fields(self)
        if self.where:
            data["where"] = {heading: str(label) for heading, label in self.where.items()}
        return data

    @classmethod
    def from_dict(cls, data: Mapping[str, object]) -> Self:
        known = [part.name for part in fields(cls)]
        given = {key: value for key, value in data.items() if key != "format"}
        unknown = [key for key in given if key not in known]
        if unknown:
            raise InputError(
                f"A description has no field {unknown[0]!r}. Choose from {', '.join(known)}."
            )
        return cls(**given)  # type: ignore[arg-type]  # __post_init__ checks the types

    def __reduce__(self) -> tuple[object, ...]:  # a read-only mapping cannot be pickled
        return self.from_dict, (set_fields(self),)

    def __hash__(self) -> int:
        return hash((self.header, self.period, self.value, self.demand))

    def __repr__(self) -> str:
        arguments = (f"{name}={value!r}" for name, value in set_fields(self).items())
        return f"Description({', '.join(arguments)})"


def set_fields(description: Description) -> dict[str, object]:
    """The fields that say something, as plain data. A period "" or a header 0 says: none."""
    found: dict[str, object] = {}
    for name, value in vars(description).items():
        if value or value == "" or (name == "header" and value == 0):
            found[name] = dict(value) if name in _MAPPINGS else value
    if not description.is_lenient:
        del found["format_version"]
    return found


def _check_choice(name: str, given: object) -> None:
    if name in CHOICES and given not in (None, *CHOICES[name]):
        choices = ", ".join(map(repr, CHOICES[name]))
        raise InputError(f"The option {name} must be one of {choices}, not {given!r}.")


def _check_fare(name: str, fare: object) -> None:
    if isinstance(fare, bool) or not isinstance(fare, Real) or not 0 <= float(fare) < 1e100:
        raise InputError(f"The fare of {name!r} must be a number, at least 0, not {fare!r}.")


def _read_only(name: str, given: object) -> Mapping[str, object]:
    if name.startswith("skip") and _is_texts(given):
        given = dict.fromkeys(given, "as described")
    if not isinstance(given, Mapping):
        raise InputError(f'Give `{name}` as names and what goes with each: {{"Y": ...}}.')
    return MappingProxyType({str(key): value for key, value in given.items()})


def _is_texts(given: object) -> TypeGuard[Sequence[str]]:
    return isinstance(given, list | tuple) and all(isinstance(item, str) for item in given)
