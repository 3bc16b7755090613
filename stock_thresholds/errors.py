"""Bad input, and the failures that are not the user's fault."""

from pyomo_models import InputError as InputError


class SolveError(RuntimeError):
    """No trustworthy result was found. Nothing partial is returned in its place."""


class WorkersLost(SolveError):
    """The workers or their scheduler went away, so the same call may succeed later."""
