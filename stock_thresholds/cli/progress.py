"""Progress, on standard error."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 5  # between lines of progress in a log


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
