"""Try each option before it is offered, and show what it would give."""

import shlex
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ..errors import InputError
from .account import Doubt, Options
from .forecast import Forecast
from .meaning import class_numbers

Attempt = Callable[[Options], Forecast]

_DEPTH = 3  # doubts in a row that one piece of advice settles
_TRIES = 40  # readings of the file, each of which may take seconds


class Reading(NamedTuple):
    """Options that read a file, as arguments and as flags, and the forecast that they give."""

    options: Options
    flags: str
    values: tuple[float, ...]
    total_demand: float
    periods: tuple[str, ...]

    def __str__(self) -> str:
        values = [f"{value:.12g}" for value in self.values[::-1]]
        shown = ", ".join(values if len(values) <= 8 else [*values[:4], "...", *values[-3:]])
        span = f", from {self.periods[0]!r} to {self.periods[-1]!r}" * (len(self.periods) > 1)
        return f"fares {shown}; total demand {self.total_demand:.8g}{span}"


class Refusal(InputError):
    """A file was not read. Each of `readings` has been tried, and works."""

    readings: tuple[Reading, ...] = ()


def merged(first: Options, second: Options) -> Options:
    """Both sets of options; the second wins."""
    where = {**(first.get("where") or {}), **(second.get("where") or {})}
    return {**first, **second, **({"where": where} if where else {})}


def _flags(options: Options) -> str:
    words: list[Any] = []
    for name, given in options.items():
        pairs = [f"{key}={label}" for key, label in given.items()] if name == "where" else None
        for text in pairs or [
            ",".join(f'"{own}"' if "," in own else own for own in given)
            if name == "columns"
            else given
        ]:
            words += [f"--{name}", text]
    return shlex.join(words)


def tried(doubt: Doubt, attempt: Attempt) -> tuple[list[Reading], str]:
    """The distinct readings that work, those that settle further doubts too; else why none does."""
    found: dict[bytes, Reading] = {}
    failures: list[str] = []
    tries = iter(range(_TRIES))

    def explore(choices: Iterable[Options], chosen: Options, depth: int) -> None:
        for choice, _ in zip(choices, tries, strict=False):
            options = merged(chosen, choice)
            try:
                forecast = attempt(options)
            except InputError as error:
                failures.append(f" {_flags(options)} does not settle it: {error}")
                if isinstance(error, Doubt) and depth < _DEPTH:
                    settle(error, options, depth + 1)
                continue
            # Periods or demand that have become fares mostly show as 0 or as 1, 2, 3.
            if not (
                {"layout", "columns"} & set(options)
                and (class_numbers(forecast.values[::-1]) or not forecast.values[-1])
            ):
                values, total = tuple(forecast.values.tolist()), float(forecast.arrivals.sum())
                key = (
                    forecast.values.tobytes()
                    + forecast.arrivals.tobytes()
                    + repr(options.get("where")).encode()
                    + repr(options.get("sheet")).encode()
                )
                found.setdefault(
                    key, Reading(options, _flags(options), values, total, forecast.periods)
                )

    def settle(doubt: Doubt, chosen: Options, depth: int) -> None:
        before = len(found)
        explore(doubt.options, chosen, depth)
        if len(found) == before:
            explore(doubt.last_resort, chosen, depth)

    settle(doubt, {}, 1)
    return list(found.values()), failures[0] if failures and not found else ""


def refusal(name: object, error: InputError, attempt: Attempt) -> Refusal:
    """The error for the user: the cause, and each reading that would work."""
    readings, failure = tried(error, attempt) if isinstance(error, Doubt) else ([], "")
    text = f"{name}: {error}{failure}"
    if readings:
        flags = dict.fromkeys(f"--{option}" for reading in readings for option in reading.options)
        width = max(len(reading.flags) for reading in readings)
        lead = "These readings work" if readings[1:] else "This reading works"
        text += f" {lead} ({', '.join(flags)}):"
        text += "".join(f"\n  {reading.flags.ljust(width)}  # {reading}" for reading in readings)
    found = Refusal(text)
    found.readings = tuple(readings)
    return found


def warning(doubt: Doubt, attempt: Attempt) -> str:
    """A doubt about a file that was read, with what each other reading would give."""
    return " ".join(
        [str(doubt), *(f"{own.flags} gives {own}." for own in tried(doubt, attempt)[0])]
    )
