"""A Dask cluster as an executor whose futures all end when the scheduler is lost."""

import asyncio
import logging
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from pyomo_models import InputError

from .errors import WorkersLost

if TYPE_CHECKING:
    from distributed import Client
    from distributed import Future as RemoteFuture

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_POLL_SECONDS = 0.02  # far below the time of any task
_PATIENCE_SECONDS = 2  # a worker that was started with the scheduler needs about this long
_ANSWER_SECONDS = 5  # a scheduler that runs answers in a fraction of this
# These log a traceback for what we report in one line.
_DASK_LOGS = ("distributed", "distributed.client")
_LOST = "The Dask scheduler was lost. Start it again."


def _worker_command(address: str) -> str:
    """The threads of one worker would take turns, since Pyomo is not thread-safe."""
    return f"`dask worker {address} --nworkers N --nthreads 1` for N cores"


def _nothing() -> None:
    """A function that only a process with this package can unpickle."""


async def _greet(address: str) -> None:
    """Dask's own timeout does not cover the handshake, which a web server never answers."""
    from distributed.comm import connect
    from distributed.security import Security

    arguments = Security().get_connection_args("client")
    connection = await asyncio.wait_for(connect(address, **arguments), _ANSWER_SECONDS)
    await connection.close()


def _connected(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask: pip install "dask[distributed]".') from None
    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread already runs a loop
            thread.submit(asyncio.run, _greet(address)).result()
        return Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
    except Exception as error:  # Dask's errors come in many classes
        reason = str(error).partition("\n")[0] or f"no reply in {_ANSWER_SECONDS} s"
        if address.startswith(("tls:", "wss:")):
            reason += "; such an address needs the certificates of `distributed.comm.tls`"
        raise InputError(
            f"No Dask scheduler answers at {address} ({reason}). Run `dask scheduler`, and take "
            "the address that it prints for itself, not for its dashboard. Then run "
            f"{_worker_command('ADDRESS')}."
        ) from None


class Cluster(Executor):
    """Dask's own executor can leave a future waiting for ever, so threads poll them here."""

    def __init__(self, address: str) -> None:
        self._client = _connected(address)
        self._address = address
        self._levels = {name: logging.getLogger(name).level for name in _DASK_LOGS}
        for name in _DASK_LOGS:
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        self._waiting: dict[Future, RemoteFuture] = {}  # whoever takes a future out ends it
        self._closed = threading.Event()
        self._check_scheduler()
        for job in (self._fetch, self._watch, self._warn_while_idle):
            threading.Thread(target=job, daemon=True).start()

    def _check_scheduler(self) -> None:
        try:
            self._client.run_on_scheduler(_nothing)
        except Exception as error:
            self.shutdown()
            raise InputError(
                f"The Dask scheduler at {self._address} cannot load this package ({error}). "
                "Install this version of it where the scheduler runs, as for each worker."
            ) from None

    def submit(
        self, fn: Callable[Arguments, Value], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Value]:
        future: Future[Value] = Future()
        future.set_running_or_notify_cancel()
        try:
            self._waiting[future] = self._client.submit(fn, *args, pure=False, **kwargs)
        except Exception as error:
            future.set_exception(self._blamed(error, from_task=False))
        return future

    def _blamed(self, error: BaseException, from_task: bool) -> BaseException:
        """Dask's own errors come in many classes. A task's error passes through."""
        if self._client.status != "running":
            return WorkersLost(_LOST)
        from_dask = type(error).__module__.startswith(("distributed", "concurrent", "asyncio"))
        from_network = isinstance(error, OSError) and not from_task
        if from_dask or from_network:
            return WorkersLost(
                f"The Dask scheduler or its workers were lost ({type(error).__name__})."
            )
        return error

    def _fail(self, future: Future, error: BaseException) -> None:
        if self._waiting.pop(future, None) is not None:
            future.set_exception(error)

    def _fetch(self) -> None:
        """Bring in each finished result, however long that takes."""
        while not self._closed.wait(_POLL_SECONDS):
            for future, remote in list(self._waiting.items()):
                if not remote.done():
                    continue
                try:
                    result = remote.result()
                except BaseException as error:
                    self._fail(future, self._blamed(error, from_task=remote.status == "error"))
                else:
                    if self._waiting.pop(future, None) is not None:
                        future.set_result(result)

    def _watch(self) -> None:
        """End all futures if the scheduler is lost, even one whose result is on its way."""
        while not self._closed.wait(_POLL_SECONDS):
            if self._client.status != "running":
                for future in list(self._waiting):
                    self._fail(future, WorkersLost(_LOST))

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
                    f"Where this package is installed, run {_worker_command(self._address)}.",
                    stacklevel=1,
                )
            warned = idle

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        self._client.close()
        for name, level in self._levels.items():
            logging.getLogger(name).setLevel(level)
