"""Run batches of starts on one model, here or on workers."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Generic, TypeVar

from solvers import Attempt, multistart

from ..parallel import Progress, completed
from .settings import Settings

Point = TypeVar("Point")

PLATEAU = 1 - 1e-4  # a start that ends above this has stalled

_BATCH = 8


class Runner(Generic[Point]):
    """Builds and compiles its model on first use, once here or once a task on workers."""

    def __init__(
        self,
        settings: Settings,
        build: Callable[[], Any],
        load: Callable[[Any, Point], None],
        read: Callable[[Any], tuple[Point, float]],
        **ipopt: Any,
    ) -> None:
        self._settings, self._build, self._load, self._read = settings, build, load, read
        self._ipopt = ipopt
        self._compiled: tuple[Any, Any] | None = None

    def __call__(self, starts: Sequence[Point]) -> list[Attempt[Point]]:
        if self._compiled is None:
            model = self._build()
            self._compiled = model, self._settings.backend(model, **self._ipopt)
        model, backend = self._compiled
        return multistart(
            backend, starts, lambda start: self._load(model, start), lambda: self._read(model)
        )

    def run(
        self, starts: Sequence[Point], executor: Executor | None, progress: Progress | None = None
    ) -> list[Attempt[Point]]:
        """The attempts in the order of the starts. Each depends on its own start alone."""
        if executor is not None:
            self._settings.check_portable()
        size = max(_BATCH, math.ceil(len(starts) / 64)) if executor else 1
        batches = [starts[n : n + size] for n in range(0, len(starts), size)]
        done: dict[int, list[Attempt[Point]]] = {}
        for index, attempts in completed(self, batches, executor):
            done[index] = attempts
            if progress:
                progress(len(done), len(batches))
        return [attempt for index in range(len(done)) for attempt in done[index]]


def agreeing(attempt: Attempt[Point], tolerance: float) -> Attempt[Point]:
    """Count an attempt as failed when the evaluator does not confirm the solver's objective."""
    if attempt.converged and not abs(attempt.value - attempt.objective) <= tolerance:
        return replace(attempt, converged=False, message="the evaluator disagrees with the solver")
    return attempt
