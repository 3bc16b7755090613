"""Options as a refusal shows them, ready to paste."""

import csv
import io
import shlex

SHOWN = 5  # examples in a message, so that it fits a line or two


def option(name: str, *values: str) -> str:
    """An option that takes a list, such as `--skip-rows 'line 7,Q1'`."""
    stream = io.StringIO()
    csv.writer(stream, lineterminator="").writerow(values)
    return f"--{name} {shlex.quote(stream.getvalue())}"


def single(name: str, value: str) -> str:
    """An option that takes one text, such as `--where 'room type=twin'`."""
    return f"--{name} {shlex.quote(value)}"


def listed(names: list[str]) -> str:
    """The first of some names."""
    shown = ", ".join(map(repr, names[:SHOWN]))
    return shown if len(names) <= SHOWN else f"{shown} and {len(names) - SHOWN} more"
