"""What a command says. Results go to standard output, and errors and warnings to error."""

import errno
import json
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Protocol

import typer

from .. import storage
from ..errors import InputError, SolveError
from .stopping import Stopping

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Printable(Protocol):
    """A result, in both of its forms."""

    def describe(self) -> str: ...

    def to_dict(self) -> storage.JsonObject: ...


@contextmanager
def reporting(as_json: bool) -> Iterator[None]:
    """Turn the package's errors into one line and an exit status, and warnings into one line."""

    def warn(message: Warning | str, *details: object, **more: object) -> None:
        print(f"Warning: {message}", file=sys.stderr)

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
            show_json({"error": str(error)})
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


def show_json(data: Mapping[str, object]) -> None:
    """Print one JSON object."""
    print(json.dumps(data, allow_nan=False))


def show(result: Printable, as_json: bool) -> None:
    """Print a result in either form."""
    if as_json:
        show_json(result.to_dict())
    else:
        print(result.describe())
