"""How every verifier rejects a file.

A comparison of Arb's balls is true only if it holds for all their points, so each check has the
form `require(what must be true)`.
"""

from collections.abc import Callable
from typing import Any

# Any, since a file may hold anything. Each field is checked before it is used.
Unchecked = dict[str, Any]
Tick = Callable[[int, int], None]  # is told how much is proved, of how much


class Rejected(Exception):
    """The certificate does not prove its claim."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)
