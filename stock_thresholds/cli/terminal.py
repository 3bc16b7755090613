"""Errors, progress and aligned text. Results go to standard output and all else to error."""

import errno
import json
import logging
import os
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path
from typing import Protocol

import typer

from .. import figures, storage
from ..errors import InputError, SolveError
from .stopping import Stopping

_QUIET_SECONDS = 5  # between lines of progress in a log
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_WARNED: list[str] = []  # the lines that this command has sent to standard error


class Printable(Protocol):
    """A result, in both of its forms."""

    def describe(self) -> str: ...

    def to_dict(self) -> storage.JsonObject: ...


@contextmanager
def reporting(as_json: bool) -> Iterator[None]:
    """Turn the package's errors into one line and an exit status, and warnings into one line."""

    def warn(message: Warning | str, *details: object, **more: object) -> None:
        _WARNED.append(f"Warning: {message}")
        print(_WARNED[-1], file=sys.stderr)

    _WARNED.clear()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = warn
            try:
                yield
            finally:
                if Stopping.asked:
                    raise KeyboardInterrupt
    except (InputError, SolveError) as error:
        print(f"Error: {error}", file=sys.stderr)
        if as_json:
            data: storage.JsonObject = {"error": str(error)}
            readings = getattr(error, "readings", ())
            if readings:
                data["readings"] = [reading._asdict() for reading in readings]
            show_json(data)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        raise typer.Exit(130) from None


@contextmanager
def reporting_a_full_disk() -> Iterator[None]:
    """Turn a lack of room for standard output, or for a scratch file, into one line."""
    try:
        try:
            yield
        finally:
            if sys.stdout is not None:
                sys.stdout.flush()
    except OSError as error:
        if error.errno not in (*_NO_ROOM, errno.EPIPE):
            raise
        # Python would try to write the rest once more as it leaves.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno == errno.EPIPE:  # the reader has had enough, as `head` does
            sys.exit(1)
        cure = "Make room, or send it elsewhere."
        print(f"Error: Cannot write the output: {error.strerror}. {cure}", file=sys.stderr)
        sys.exit(2)


@contextmanager
def progress_bar(label: str, logged: bool = False) -> Iterator[Callable[[int, int], None]]:
    """A callback for (done, total). It draws a bar; without a terminal, it may be `logged`."""
    due = time.monotonic() + _QUIET_SECONDS

    def log(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + _QUIET_SECONDS
            print(f"{label}: {done} of {total} done.", file=sys.stderr)

    if not sys.stderr.isatty():
        yield log if logged else lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def showing(log: logging.Logger) -> Iterator[None]:
    """Print what a logger says meanwhile. Within a progress bar, the lines go above it."""
    handler = logging.StreamHandler(sys.stderr)
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def check_outputs(plot: Path | None = None, json_file: Path | None = None) -> None:
    """Refuse now what could not be written after the work."""
    if plot is not None:
        figures.check_path(plot)
    if json_file is not None:
        if json_file.suffix.lower() in (".csv", ".md", ".tex", ".xlsx", ".tsv"):
            raise InputError(f"This output is JSON. Name a .json file, not {json_file}.")
        storage.check_writable(json_file)


def check_csv(path: Path | None) -> None:
    """Refuse now a CSV output that has another type's name or could not be written."""
    if path is not None:
        if path.suffix.lower() in (".json", ".xlsx", ".tsv"):
            raise InputError(f"This output is CSV. Name a .csv file, not {path}.")
        storage.check_writable(path)


def check_distinct(*paths: Path | None) -> None:
    """Refuse an output that would overwrite the input or another output."""
    for a, b in combinations(filter(None, paths), 2):
        if a.resolve() == b.resolve() or (a.exists() and b.exists() and a.samefile(b)):
            raise InputError(f"Writing {b} would overwrite {a}. Name another file.")


def show_json(data: Mapping[str, object]) -> None:
    """Print one JSON object."""
    print(json.dumps(data, allow_nan=False))


def _both_streams_meet() -> bool:
    """Whether standard output and standard error go to one terminal, pipe or file."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (AttributeError, OSError, ValueError):
        return False


def show_text(text: str) -> None:
    """Print a result's text, less the warnings that its reader has just seen."""
    if _both_streams_meet():
        unseen = [line for line in text.split("\n") if line not in _WARNED]
        text = re.sub(r"\n{3,}", "\n\n", "\n".join(unseen))
    print(text)


def show(result: Printable, as_json: bool) -> None:
    """Print a result in either form."""
    if as_json:
        show_json(result.to_dict())
    else:
        show_text(result.describe())
