"""Where tasks run: in this process, in local processes, in a user's executor or on Dask."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, as_completed
from contextlib import contextmanager
from functools import lru_cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from pyomo_models import InputError
from pyomo_models.problem import whole_number

from .cluster import Cluster
from .errors import WorkersLost

Item = TypeVar("Item")
Value = TypeVar("Value")
Progress = Callable[[int, int], None]

MAX_JOBS = 256

_LOCK = threading.RLock()


def no_progress(done: int, total: int) -> None:
    """The `Progress` of a caller who wants none."""


@lru_cache(maxsize=1)
def _thread_pools(imported_modules: int) -> ThreadpoolController:
    """It knows only the libraries loaded so far, so it is made anew after any import."""
    return ThreadpoolController()


def _alone(task: Callable[[Item], Value], item: Item) -> Value:
    """Pyomo and CasADi are not thread-safe, and one BLAS thread keeps the digits the same."""
    with _LOCK, _thread_pools(len(sys.modules)).limit(limits=1):
        return task(item)


def completed(
    task: Callable[[Item], Value], items: Iterable[Item], executor: Executor | None
) -> Iterator[tuple[int, Value]]:
    """Yield (position, result) as each task ends."""
    if executor is None:
        yield from ((index, _alone(task, item)) for index, item in enumerate(items))
        return
    futures = {executor.submit(_alone, task, item): index for index, item in enumerate(items)}
    try:
        for future in as_completed(futures):
            if not future.cancelled() and not isinstance(future.exception(), WorkersLost):
                yield futures[future], future.result()
        for future in futures:  # a loss is raised last, so that all that finished is kept
            future.result()
    except CancelledError:
        raise WorkersLost("The executor cancelled the work, or lost its scheduler.") from None
    except BrokenExecutor:
        raise WorkersLost("A worker process died, perhaps out of memory. Use fewer jobs.") from None
    finally:
        # loky cannot kill its workers past a cancelled future, and killing them ends all work.
        if not any(kind.__module__.startswith("loky") for kind in type(executor).__mro__):
            for future in futures:
                future.cancel()


def in_order(
    task: Callable[[Item], Value],
    items: Sequence[Item],
    executor: Executor | None,
    progress: Progress | None = None,
) -> Iterator[Value]:
    """Yield the results as `map` would."""
    ended: dict[int, Value] = {}
    given = 0
    for done, (index, result) in enumerate(completed(task, items, executor), 1):
        ended[index] = result
        if progress:
            progress(done, len(items))
        while given in ended:
            yield ended.pop(given)
            given += 1


def check_jobs(jobs: int) -> None:
    """Refuse a bad number of processes."""
    whole_number("The number of jobs", jobs, 1, MAX_JOBS)


@contextmanager
def workers(
    jobs: int, executor: Executor | None = None, scheduler: str | None = None
) -> Iterator[Executor | None]:
    """The executor that the arguments ask for; None means this process."""
    check_jobs(jobs)
    places_given = [jobs > 1, executor is not None, scheduler is not None]
    if places_given.count(True) > 1:
        raise InputError("Give only one of jobs, an executor and a scheduler.")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(f"The executor must be a concurrent.futures.Executor, not {executor!r}.")
    if scheduler is not None:
        with Cluster(scheduler) as cluster:
            yield cluster
    elif jobs > 1:
        from .processes import LocalPool

        pool = LocalPool(jobs)
        try:
            yield pool
        finally:
            pool.shutdown(kill_workers=True)
    else:
        yield executor
