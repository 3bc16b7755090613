"""Try each option before it is offered, and show what it would give."""

import shlex
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ...errors import InputError
from ...forecasts.forecast import Forecast
from ..alternatives import Doubt, Options, merged, picks
from .patterns import class_numbers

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
        if len(values) > 8:
            values[4:-3] = ["..."]
        text = f"fares {', '.join(values)}; total demand {self.total_demand:.8g}"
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
        if len(self._found) == known:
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
        if _has_false_fares(options, forecast):
            return []
        values = tuple(forecast.values.tolist())
        total = float(forecast.arrivals.sum())
        # Two products with the same demand are still two readings.
        part = repr((options.get("where"), options.get("sheet")))
        key = forecast.values.tobytes(), forecast.arrivals.tobytes(), part
        self._found.setdefault(
            key, Reading(options, _flags(options), values, total, forecast.periods)
        )
        return doubts


def _listed(readings: list[Reading]) -> str:
    flags = dict.fromkeys(f"--{option}" for reading in readings for option in reading.options)
    lead = "These readings work" if len(readings) > 1 else "This reading works"
    width = max(len(reading.flags) for reading in readings)
    lines = [f"  {reading.flags.ljust(width)}  # {reading}" for reading in readings]
    return "\n".join([f"{lead} ({', '.join(flags)}):", *lines])


def refusal(name: str, error: InputError, attempt: Attempt) -> Refusal:
    """The error for the user: the cause, and each reading that would work."""
    trials = _Trials(attempt)
    if isinstance(error, Doubt):
        trials.settle(error, {})
    text = f"{name}: {error}"
    if trials.readings:
        text += f" {_listed(trials.readings)}"
    elif trials.first_failure:
        text += f" {trials.first_failure}"
    found = Refusal(text)
    found.readings = tuple(trials.readings)
    return found


def warning(doubt: Doubt, attempt: Attempt) -> str:
    """A doubt about a file that was read, with what each other reading would give."""

    def without_further_warnings(options: Options) -> tuple[Forecast, list[Doubt]]:
        forecast, _ = attempt(options)
        return forecast, []

    trials = _Trials(without_further_warnings)
    trials.settle(doubt, {})
    others = [f"{reading.flags} gives {reading}." for reading in trials.readings]
    return " ".join([str(doubt), *others])
