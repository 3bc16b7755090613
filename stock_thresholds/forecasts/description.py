"""All that is needed to read a table, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

from .. import storage
from ..errors import InputError

CHOICES = {
    "layout": ("long", "periods-down", "fares-down"),
    "order": ("file", "ascending", "descending", "countdown"),
    "counts": ("per-period", "to-date", "to-come", "demand-curve"),
    "arrivals": ("mixed", "cheapest-first"),
    "decimal": (".", ","),
    "delimiter": (",", ";", "\t", "|", " "),
    "hidden": ("read", "skip"),
    "turned": (False, True),
}
_MAPPINGS = ("fares", "where", "skip_rows", "skip_columns")


@dataclass(frozen=True)
class Description(storage.Stored):
    """Where a table's periods, values and demand stand. docs/forecasts.md explains each field.

    A column goes by its heading, or as "column 3". One without a `header` is incomplete: its
    fields are then hints to the guess.

    >>> Description(header=1, period="week", value="fare", demand="pax", skip_rows=["Total"]).header
    1
    """

    header: int | None = None
    layout: str | None = None
    period: str | None = None
    value: str | None = None
    demand: str | None = None
    times: str | None = None
    deviation: str | None = None
    variance: str | None = None
    fares: Mapping[str, float] = field(default_factory=dict)
    fares_row: str | None = None
    counts: str | None = None
    order: str | None = None
    arrivals: str | None = None
    fill: tuple[str, ...] = ()
    where: Mapping[str, Any] = field(default_factory=dict)
    skip_rows: Mapping[str, str] = field(default_factory=dict)
    skip_columns: Mapping[str, str] = field(default_factory=dict)
    hidden: str | None = None
    turned: bool = False
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for name, given in list(vars(self).items()):
            if name in CHOICES and given not in (None, *CHOICES[name]):
                choices = ", ".join(map(repr, CHOICES[name]))
                raise InputError(f"The option {name} must be one of {choices}, not {given!r}.")
            if name.startswith("skip") and _is_texts(given):
                given = dict.fromkeys(given, "as described")
            if name in _MAPPINGS:
                if not isinstance(given, Mapping):
                    raise InputError(
                        f'Give `{name}` as names and what goes with each: {{"Y": ...}}.'
                    )
                object.__setattr__(
                    self, name, MappingProxyType({str(k): v for k, v in given.items()})
                )
            elif name not in ("header", "fill", "turned") and not isinstance(given, str | None):
                raise InputError(f"Give `{name}` as text, not {given!r}.")
        if self.header is not None and (type(self.header) is not int or self.header < 1):
            raise InputError(f"Give `header` as the number of a line, not {self.header!r}.")
        if not _is_texts(self.fill):
            raise InputError(f"Give `fill` as a list of headings, not {self.fill!r}.")
        object.__setattr__(self, "fill", tuple(self.fill))
        for name, fare in self.fares.items():
            if isinstance(fare, bool) or not isinstance(fare, Real) or not 0 <= float(fare) < 1e100:
                raise InputError(
                    f"The fare of {name!r} must be a number, at least 0, not {fare!r}."
                )

    def _given(self) -> dict[str, Any]:
        own = {k: dict(v) if k in _MAPPINGS else v for k, v in vars(self).items()}
        return {name: value for name, value in own.items() if value or value == ""}

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, without the fields that are not set."""
        own = self._given()
        if self.where:
            own["where"] = {heading: str(label) for heading, label in self.where.items()}
        return {**storage.header("description"), **own}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Rebuild a description, and refuse a misspelled field."""
        known = [part.name for part in fields(cls)]
        own = {key: value for key, value in data.items() if key not in storage.header("")}
        for key in (key for key in own if key not in known):
            raise InputError(f"A description has no field {key!r}. Choose from {', '.join(known)}.")
        return cls(**own)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read what `save` or `forecast --describe` wrote."""
        with storage.opened(path, "description") as data:
            return cls.from_dict(data)

    def __reduce__(self) -> tuple[Any, ...]:  # a read-only mapping cannot be pickled
        return self.from_dict, (self._given(),)

    def __hash__(self) -> int:
        return hash((self.header, self.period, self.value, self.demand))

    def __repr__(self) -> str:
        return f"Description({', '.join(f'{k}={v!r}' for k, v in self._given().items())})"


def _is_texts(given: object) -> bool:
    return isinstance(given, list | tuple) and all(isinstance(item, str) for item in given)
