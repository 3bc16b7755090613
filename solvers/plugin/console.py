"""Pass what IPOPT prints on to Python's streams, while it runs.

IPOPT prints from C, past `sys.stdout`. A pipe to Python would fill and hang, since IPOPT holds
the interpreter's lock, so the text goes to a file that a thread follows.
"""

import io
import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path
from typing import TextIO

_POLL_SECONDS = 0.1  # quick enough for a reader, and no load on the solver
_STDOUT = 1
_TURN = threading.RLock()  # a process has one standard output, so its threads take turns


def _open_descriptor_one() -> None:
    """A process may have none, as under pythonw. The next file to be opened would then get it."""
    try:
        os.fstat(_STDOUT)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), _STDOUT)


def _is_descriptor_one(stream: TextIO) -> bool:
    try:
        return stream.fileno() == _STDOUT
    except (AttributeError, io.UnsupportedOperation, ValueError):
        return False


@contextmanager
def _printing_to(file: TextIO) -> Iterator[TextIO | None]:
    """Send the output of C and of Python to a file. Yields where Python's went, if anywhere."""
    if sys.stdout is not None:
        sys.stdout.flush()
    with open(os.dup(_STDOUT), "w") as original:
        screen = original if _is_descriptor_one(sys.stdout) else sys.stdout
        os.dup2(file.fileno(), _STDOUT)
        try:
            with redirect_stdout(file):  # CasADi's IPOPT prints through Python
                yield screen
        finally:
            os.dup2(original.fileno(), _STDOUT)


@contextmanager
def _following(file: TextIO, streams: list[TextIO]) -> Iterator[None]:
    """Copy what is added to a file to the streams."""
    ended = threading.Event()

    def copy() -> None:
        text = file.read()
        for stream in streams:
            stream.write(text)
            stream.flush()

    def follow() -> None:
        while not ended.wait(_POLL_SECONDS):
            copy()

    follower = threading.Thread(target=follow, daemon=True)
    follower.start()
    try:
        yield
    finally:
        ended.set()
        follower.join()
        copy()


@contextmanager
def relayed(tee: bool, logfile: str | Path | None) -> Iterator[None]:
    """Copy all that is printed meanwhile to `sys.stdout` if `tee`, and to any `logfile`."""
    with _TURN, ExitStack() as stack:
        _open_descriptor_one()
        streams: list[TextIO] = []
        if logfile is not None:
            streams.append(stack.enter_context(open(logfile, "w", encoding="utf-8")))
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "console.log")
        writer = stack.enter_context(path.open("a", buffering=1, encoding="utf-8"))
        reader = stack.enter_context(path.open(encoding="utf-8", errors="replace"))
        screen = stack.enter_context(_printing_to(writer))
        if tee and screen is not None:
            streams.append(screen)
        stack.enter_context(_following(reader, streams))
        yield


def say(text: str) -> None:
    """Print a line, but not into the log of another thread's solve."""
    with _TURN:
        print(text)
