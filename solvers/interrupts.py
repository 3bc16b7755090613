"""Carry Ctrl-C, or any other exception, safely past libraries that mishandle one.

Python raises a signal's exception wherever it happens to be. cyipopt drops some exceptions, crashes
after others and keeps the rest for every later solve. CasADi drops some, and can crash on one while
it builds an expression. So we wrap each signal's handler, the user's own too, and see what it
raises.
"""

import importlib
import signal
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, wraps
from types import FrameType, ModuleType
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


def _is_held(error: BaseException) -> bool:
    """Show an exception to the watches, from the outermost in, until one of them holds it."""
    for watch in _IN_FORCE:
        watch.keep(error)
        if watch.holding:
            return True
    return False


@dataclass
class _Wrapped:
    """A signal's handler, whose exceptions the watches see. One serves all of them."""

    handler: Callable[[int, FrameType | None], object]

    def __call__(self, number: int, frame: FrameType | None) -> None:
        try:
            self.handler(number, frame)
        except BaseException as error:
            if not _is_held(error):
                raise
        if _IN_FORCE:
            _wrap_handlers()  # the handler may have installed another


def _wrap_handlers() -> None:
    for number in _SIGNALS:
        handler = signal.getsignal(number)
        if callable(handler) and not isinstance(handler, _Wrapped):
            signal.signal(number, _Wrapped(handler))


def _unwrap_handlers() -> None:
    for number in _SIGNALS:
        handler = signal.getsignal(number)
        if isinstance(handler, _Wrapped):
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
    gets_signals = _gets_signals()
    in_force = _IN_FORCE if gets_signals else []
    outer = len(in_force)
    try:
        in_force.append(watch)
        if gets_signals:
            _wrap_handlers()
        return work()
    finally:
        del in_force[outer:]
        is_wrapped = gets_signals and not outer
        while is_wrapped:
            try:
                _unwrap_handlers()
                is_wrapped = False
            except BaseException as error:  # a signal came just now
                watch.keep(error)
        if watch.error is not None:
            raise watch.error from None


def uninterrupted(work: Callable[[], Value]) -> Value:
    """Do a short piece of work whole, and raise a signal's exception afterwards."""
    return run(work, Watch(holding=True))


def imported(module: str) -> ModuleType:
    """Ctrl-C can turn into an ImportError, and the module would then seem to be absent."""
    return uninterrupted(partial(importlib.import_module, module))


def deferring(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """The function, with a signal's exception held until it ends or calls `stop_if_asked`."""

    @wraps(function)
    def with_a_hold(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        return uninterrupted(partial(function, *arguments, **keywords))

    return with_a_hold
