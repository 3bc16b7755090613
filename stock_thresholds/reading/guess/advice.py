"""Try each option before it is offered, and show what it would give."""

import shlex
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...forecasts.forecast import Forecast
from ..alternatives import DataAsHeader, Doubt, Options, merged, picks
from .patterns import class_numbers

Attempt = Callable[[Options], tuple[Forecast, list[Doubt]]]

_DEPTH = 4  # doubts in a row that one piece of advice settles
_TRIES = 60  # readings of the file, each of which may take seconds


def _cheapest_first(numbers: tuple[float, ...], digits: int) -> str:
    shown = [f"{number:.{digits}g}" for number in numbers[::-1]]
    if len(shown) > 8:
        shown[4:-3] = ["..."]
    return ", ".join(shown)


class Reading(NamedTuple):
    """Options that read a file, as arguments and as flags, and the forecast that they give."""

    options: Options
    flags: str
    values: tuple[float, ...]
    total_demand: float
    periods: tuple[str, ...]
    deviations: tuple[float, ...] = ()

    def __str__(self) -> str:
        text = f"fares {_cheapest_first(self.values, 12)}; total demand {self.total_demand:.8g}"
        if self.deviations:
            text += f"; deviations {_cheapest_first(self.deviations, 4)}"
        if len(self.periods) > 1:
            text += f", from {self.periods[0]!r} to {self.periods[-1]!r}"
        return text


class Refusal(InputError):
    """A file was not read. Each of `readings` has been tried, and works."""

    readings: tuple[Reading, ...] = ()


def _flags(options: Options) -> str:
    """The options as the command line takes them."""
    arguments = []
    for name, given in options.items():
        if name == "where":
            texts = [f"{heading}={label}" for heading, label in picks(options).items()]
        elif isinstance(given, tuple):  # the three columns
            texts = [",".join(f'"{heading}"' if "," in heading else heading for heading in given)]
        else:
            texts = [str(given)]
        for text in texts:
            arguments += [f"--{name}", text]
    return shlex.join(arguments)


def _has_false_fares(options: Options, forecast: Forecast) -> bool:
    """Periods or demand that have become fares mostly show as 0 or as 1, 2, 3."""
    moves_columns = "layout" in options or "columns" in options
    return moves_columns and (class_numbers(forecast.values[::-1]) or not forecast.values[-1])


class _Trials:
    """Follows a doubt's options, and those of the doubts that they lead to."""

    def __init__(self, attempt: Attempt) -> None:
        self._attempt = attempt
        self._tries_left = _TRIES
        self._found: dict[tuple[bytes, bytes, str], Reading] = {}
        self.first_failure = ""

    @property
    def readings(self) -> list[Reading]:
        """The distinct readings that work."""
        return list(self._found.values())

    def settle(self, doubt: Doubt, chosen: Options, depth: int = 1) -> None:
        """Try the doubt's options on top of those `chosen` so far."""
        known = len(self._found)
        self._explore(doubt.options, chosen, depth)
        if len(self._found) == known and doubt.last_resort:
            self.first_failure = ""  # that of the last resort says more
            self._explore(doubt.last_resort, chosen, depth)

    def _explore(self, choices: Iterable[Options], chosen: Options, depth: int) -> None:
        for choice in choices:
            if not self._tries_left:
                return
            self._tries_left -= 1
            options = merged(chosen, choice)
            doubts = self._try(options)
            if depth < _DEPTH:
                for doubt in doubts:
                    self.settle(doubt, options, depth + 1)

    def _try(self, options: Options) -> list[Doubt]:
        """Keep the reading if it works, and return the doubts that are left."""
        try:
            forecast, doubts = self._attempt(options)
        except InputError as error:
            if not self.first_failure:
                self.first_failure = f"{_flags(options)} does not settle it: {error}"
            return [error] if isinstance(error, Doubt) else []
        if _has_false_fares(options, forecast) or any(isinstance(d, DataAsHeader) for d in doubts):
            return []
        values = tuple(forecast.values.tolist())
        total = float(forecast.arrivals.sum())
        deviations: tuple[float, ...] = ()
        if forecast.classes and not forecast.classes.poisson:
            deviations = tuple(np.sqrt(forecast.classes.variances).tolist())
        # Two products with the same demand are still two readings.
        part = repr((options.get("where"), options.get("sheet"), deviations))
        key = forecast.values.tobytes(), forecast.arrivals.tobytes(), part
        reading = Reading(options, _flags(options), values, total, forecast.periods, deviations)
        self._found.setdefault(key, reading)
        return doubts


def _listed(readings: list[Reading]) -> str:
    flags = dict.fromkeys(f"--{option}" for reading in readings for option in reading.options)
    lead = "These readings work" if len(readings) > 1 else "This reading works"
    width = max(len(reading.flags) for reading in readings)
    lines = [f"  {reading.flags.ljust(width)}  # {reading}" for reading in readings]
    return "\n".join([f"{lead} ({', '.join(flags)}):", *lines])


def refusal(name: str, error: InputError, attempt: Attempt, way_out: str) -> Refusal:
    """The error for the user: the cause, and each reading that would work or else the way out."""
    trials = _Trials(attempt)
    if isinstance(error, Doubt):
        trials.settle(error, {})
    text = f"{name}: {error}"
    if trials.readings:
        text += f" {_listed(trials.readings)}"
    else:
        text = " ".join(part for part in (text, trials.first_failure, way_out) if part)
    found = Refusal(text)
    found.readings = tuple(trials.readings)
    return found


def warning(doubt: Doubt, attempt: Attempt) -> str:
    """A doubt about a file that was read, with what each other reading would give."""

    def without_further_warnings(options: Options) -> tuple[Forecast, list[Doubt]]:
        forecast, doubts = attempt(options)
        return forecast, [doubt for doubt in doubts if isinstance(doubt, DataAsHeader)]

    trials = _Trials(without_further_warnings)
    trials.settle(doubt, {})
    others = [f"{reading.flags} gives {reading}." for reading in trials.readings]
    return " ".join([str(doubt), *others])
