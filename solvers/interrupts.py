"""Carry Ctrl-C, or any other exception, safely past libraries that mishandle one.

Python raises a signal's exception wherever it happens to be. cyipopt drops some exceptions, crashes
after others and keeps the rest for every later solve. CasADi drops some, and can crash on one while
it builds an expression. So we wrap each signal's handler, the user's own too, and see what it
raises.
"""

import signal
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, wraps
from types import FrameType
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_SIGNALS = sorted(signal.valid_signals())


@dataclass
class Watch:
    """The first exception that arose during some work.

    While `holding`, handlers raise nothing, so the work should look at `error` often, and stop.
    """

    holding: bool
    error: BaseException | None = None

    def keep(self, error: BaseException) -> None:
        """Note an exception, to be raised when the work ends."""
        if self.error is None:
            self.error = error


_IN_FORCE: list[Watch] = []  # those of the main thread, the outermost first


@dataclass
class _Wrapped:
    """A signal's handler, whose exceptions a watch sees."""

    handler: Callable[[int, FrameType | None], object]
    watch: Watch

    def __call__(self, number: int, frame: FrameType | None) -> None:
        try:
            self.handler(number, frame)
        except BaseException as error:
            self.watch.keep(error)
            if not self.watch.holding:
                raise
        if self.watch.holding:
            _wrap_handlers(_SIGNALS, self.watch)  # the handler may have installed another


def _is_watched(handler: object, watch: Watch) -> bool:
    return isinstance(handler, _Wrapped) and handler.watch is watch


def _wrap_handlers(numbers: Sequence[int], watch: Watch) -> None:
    for number in numbers:
        handler = signal.getsignal(number)
        if callable(handler) and not _is_watched(handler, watch):
            signal.signal(number, _Wrapped(handler, watch))


def _unwrap_handlers(numbers: Sequence[int], watch: Watch) -> None:
    for number in numbers:
        handler = signal.getsignal(number)
        if isinstance(handler, _Wrapped) and handler.watch is watch:
            signal.signal(number, handler.handler)


def _gets_signals() -> bool:
    """Only the main thread runs handlers, and only it may change them."""
    return threading.current_thread() is threading.main_thread()


def stop_if_asked() -> None:
    """Raise an exception that is being held. Long work calls this where it is safe to stop."""
    for watch in _IN_FORCE:
        if watch.error is not None and _gets_signals():
            raise watch.error


def run(work: Callable[[], Value], watch: Watch) -> Value:
    """Do the work, and then raise the first exception that the watch has seen, if any.

    It is no context manager, since a signal could cut that off before its exit begins.
    """
    numbers = _SIGNALS if _gets_signals() else []
    in_force = _IN_FORCE if numbers else []
    outer = len(in_force)
    try:
        in_force.append(watch)
        _wrap_handlers(numbers, watch)
        return work()
    finally:
        watch.holding = False
        del in_force[outer:]
        try:
            _unwrap_handlers(numbers, watch)
        except BaseException as error:  # a signal came just now
            watch.keep(error)
            _unwrap_handlers(numbers, watch)
        if watch.error is not None:
            raise watch.error from None


def uninterrupted(work: Callable[[], Value]) -> Value:
    """Do a short piece of work whole, and raise a signal's exception afterwards."""
    return run(work, Watch(holding=True))


def held(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """The function, with a signal's exception held until it ends or calls `stop_if_asked`."""

    @wraps(function)
    def with_a_hold(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        return uninterrupted(partial(function, *arguments, **keywords))

    return with_a_hold
