"""The environment variables of an executable that we start by name."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

# Within a group, a library falls back on the other names, so a user's one setting speaks for all.
THREADS = (("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), ("RAYON_NUM_THREADS",))
_STRAY_OPTIONS = ("ipopt_options",)  # Pyomo itself overwrites the like of other executables


@contextmanager
def our_environment() -> Iterator[None]:
    """An executable that starts meanwhile gets no stray options, and by default one thread.

    On a busy machine its threads wait for each other, and a small solve takes 20 times as long.
    """
    unset = [name for group in THREADS if os.environ.keys().isdisjoint(group) for name in group]
    stray = {name: os.environ.pop(name) for name in _STRAY_OPTIONS if name in os.environ}
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        yield
    finally:
        for name in unset:
            os.environ.pop(name, None)
        os.environ.update(stray)
