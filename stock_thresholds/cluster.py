"""A Dask cluster as an executor whose futures all end when the scheduler is lost."""

import logging
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from pyomo_models import InputError

from .errors import WorkersLost

if TYPE_CHECKING:
    from distributed import Future as RemoteFuture

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_POLL_SECONDS = 0.02  # far below the time of any task
_PATIENCE_SECONDS = 2  # a worker that was started with the scheduler needs about this long
_FETCH_SECONDS = 10  # for a finished result to arrive
# These log a traceback for what we report in one line.
_DASK_LOGS = ("distributed", "distributed.client")


class Cluster(Executor):
    """Dask's own executor can leave a future waiting for ever, so one thread polls them here."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('A scheduler needs Dask: pip install "dask[distributed]".') from None
        try:
            self._client = Client(address, timeout=5, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Run `dask scheduler`, and then "
                "`dask worker ADDRESS` with the address that it prints."
            ) from None
        self._address = address
        self._levels = {name: logging.getLogger(name).level for name in _DASK_LOGS}
        for name in _DASK_LOGS:
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        self._waiting: dict[Future, RemoteFuture] = {}
        self._closed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()
        threading.Thread(target=self._warn_while_idle, daemon=True).start()

    def submit(
        self, fn: Callable[Arguments, Value], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Value]:
        future: Future[Value] = Future()
        future.set_running_or_notify_cancel()
        try:
            self._waiting[future] = self._client.submit(fn, *args, pure=False, **kwargs)
        except Exception as error:
            future.set_exception(self._blamed(error))
        return future

    def _blamed(self, error: BaseException) -> BaseException:
        """Dask's own errors come in many classes. A task's error passes through."""
        if self._client.status != "running" or isinstance(error, OSError):
            return WorkersLost("The Dask scheduler was lost. Start it again.")
        if type(error).__module__.startswith(("distributed", "concurrent", "asyncio")):
            return WorkersLost(
                f"The Dask scheduler or its workers were lost ({type(error).__name__})."
            )
        return error

    def _watch(self) -> None:
        while not self._closed.wait(_POLL_SECONDS):
            for future, remote in list(self._waiting.items()):
                if remote.done() or self._client.status != "running":
                    del self._waiting[future]
                    patience = _FETCH_SECONDS if remote.done() else 0
                    try:
                        future.set_result(remote.result(timeout=patience))
                    except BaseException as error:
                        future.set_exception(self._blamed(error))

    def _warn_while_idle(self) -> None:
        """Say so each time that work is left with no worker. One may yet join, so we wait on."""
        warned = False
        while not self._closed.wait(_PATIENCE_SECONDS):
            try:
                idle = bool(self._waiting) and not self._client.nthreads()
            except Exception:  # the scheduler is lost, which `_watch` reports
                return
            if idle and not warned:
                warnings.warn(
                    f"The Dask scheduler at {self._address} has no workers, so we wait for one. "
                    f"Where this package is installed, run `dask worker {self._address}`.",
                    stacklevel=1,
                )
            warned = idle

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        self._client.close()
        for name, level in self._levels.items():
            logging.getLogger(name).setLevel(level)
