"""Local worker processes that leave Ctrl-C to their parent, from their first instant."""

import multiprocessing
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import TypeVar

import loky

Value = TypeVar("Value")

_IDLE_SECONDS = 30  # this ends workers whose parent was killed
_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS")
_ONE_THREAD = dict.fromkeys(_THREADS, "1")


def _set_up_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Importing Pyomo makes a lock. Unless it is made for "fork", a killed worker leaks it.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """A process that starts meanwhile inherits the block, so it hears nothing while it imports."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    resource_tracker.ensure_running()  # starting it lifts the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """Another thread may take a blocked signal, and a worker that is half started would fail."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    heard = []
    signal.signal(signal.SIGINT, lambda number, frame: heard.append(frame))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        for frame in heard:
            handler(signal.SIGINT, frame)


class LocalPool(loky.ProcessPoolExecutor):
    """So many workers. Unlike multiprocessing, loky needs no __main__ guard in a user's script."""

    def __init__(self, jobs: int) -> None:
        super().__init__(jobs, timeout=_IDLE_SECONDS, env=_ONE_THREAD, initializer=_set_up_worker)

    def submit(self, task: Callable[..., Value], /, *arguments: object) -> Future[Value]:
        """Queue a task. This is where workers start."""
        with _ctrl_c_put_off(), _ctrl_c_blocked():
            return super().submit(task, *arguments)
