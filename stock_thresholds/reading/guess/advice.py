"""Try each option before it is offered, and show what it would give."""

import shlex
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ...errors import InputError
from ...forecasts.account import Doubt, Options
from ...forecasts.forecast import Forecast
from .time_order import class_numbers

Attempt = Callable[[Options], tuple[Forecast, list[Doubt]]]

_DEPTH = 4  # doubts in a row that one piece of advice settles
_TRIES = 60  # readings of the file, each of which may take seconds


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


def _has_false_fares(options: Options, forecast: Forecast) -> bool:
    """Periods or demand that have become fares mostly show as 0 or as 1, 2, 3."""
    moved = "layout" in options or "columns" in options
    return moved and (class_numbers(forecast.values[::-1]) or not forecast.values[-1])


def tried(doubt: Doubt, attempt: Attempt) -> tuple[list[Reading], str]:
    """The distinct readings that work, those that settle further doubts too; else why none does."""
    found: dict[tuple[bytes, bytes, str], Reading] = {}
    failures: list[str] = []
    tries = iter(range(_TRIES))

    def explore(choices: Iterable[Options], chosen: Options, depth: int) -> None:
        for choice, _ in zip(choices, tries, strict=False):
            options = merged(chosen, choice)
            try:
                forecast, doubts = attempt(options)
            except InputError as error:
                failures.append(f" {_flags(options)} does not settle it: {error}")
                doubts = [error] if isinstance(error, Doubt) else []
            else:
                if _has_false_fares(options, forecast):
                    continue
                values, arrivals = forecast.values, forecast.arrivals
                part = repr((options.get("where"), options.get("sheet")))
                facts = tuple(values.tolist()), float(arrivals.sum()), forecast.periods
                found.setdefault(
                    (values.tobytes(), arrivals.tobytes(), part),
                    Reading(options, _flags(options), *facts),
                )
            for further in doubts if depth < _DEPTH else ():
                settle(further, options, depth + 1)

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
    readings, _ = tried(doubt, lambda options: (attempt(options)[0], []))
    return " ".join([str(doubt), *(f"{own.flags} gives {own}." for own in readings)])
