"""Make one Ctrl-C, or a plain kill, always end a command."""

import _thread
import signal
import sys
import threading
from types import FrameType

_RETRY_SECONDS = 0.05  # long enough to have left the code that could not raise


class Stopping:
    """Remembers a request to stop, since a library may turn it into another error."""

    asked = False

    @classmethod
    def install(cls) -> None:
        """Handle the signals from now on. One that the shell ignores stays ignored."""
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, cls._stop)
        # Unwind on a plain kill as on Ctrl-C, so that workers and scratch files go too.
        signal.signal(signal.SIGTERM, cls._stop)
        sys.unraisablehook = _ask_again

    @classmethod
    def _stop(cls, number: int, frame: FrameType | None) -> None:
        cls.asked = True
        raise KeyboardInterrupt


def _ask_again(dropped: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that arises in a finalizer or in some compiled code."""
    if dropped.exc_type is not KeyboardInterrupt:
        sys.__unraisablehook__(dropped)
        return
    timer = threading.Timer(_RETRY_SECONDS, _thread.interrupt_main, [signal.SIGTERM])
    timer.daemon = True
    timer.start()
